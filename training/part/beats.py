"""Draws two bars of kick and snare: from a model-written list of common beats, or from the Groove dataset."""

import csv
from typing import NamedTuple

import numpy as np

from bench.support.measuring import data
from bench.support.splits import TUNING, part_of
from sideman.dsp.midifile import read_midi

BAR_STEPS = 16
STEPS = 2 * BAR_STEPS

# How common each is, and its sixteenths. Those past 15 are in a second bar.
_KICKS = (
    (14, "0 8"), (13, "0 6 8"), (11, "0 8 10"), (6, "0 6 8 14"), (4, "0 6 8 10"), (3, "0 8 14"), (3, "0 10"),
    (8, "0 4 8 12"), (3, "0 6"), (3, "0 6 10"), (2, "0 2 8 10"), (2, "0 7 8"), (2, "0 7 8 10"), (2, "0 7 10"),
    (2, "0 3 8 10"), (2, "0 3 6 10"), (1, "0 3 8 11"), (1, "0 2 8"), (1, "0 2 6 10"), (2, "0 8 10 14"),
    (1, "0 3 6 8"), (1, "0 7 8 15"), (1, "0 6 10 14"), (1, "0 3 10"), (1, "0 6 12"), (1, "0 2 7 10"),
    (5, "0 8 16 24 26"), (4, "0 6 8 16 22 26"), (3, "0 8 14 22 24"), (2, "0 6 8 14 18 24 26"),
    (2, "0 8 10 16 22 24 30"), (2, "0 8 14 24 26"), (1, "6 8 14 22 24 30"),
)  # fmt: skip
_HALF_TIME_KICKS = ("0", "0 6", "0 14", "0 4", "0 6 14", "0 3 6", "0 6 16 20 30")
_HALF_TIME_FROM_BPM = 115
_STYLES = ("rock", "pop", "soul", "funk", "hiphop", "country", "dance", "punk")
_GROOVE_NOTES = ((36,), (37, 38, 40))


class Beat(NamedTuple):
    kick: np.ndarray
    snare: np.ndarray
    bpm: float
    half_time: bool = False


def steps_of(text: str) -> np.ndarray:
    steps = [int(step) for step in text.split()]
    struck = np.zeros(STEPS, bool)
    struck[steps] = True
    if max(steps) < BAR_STEPS:
        struck[BAR_STEPS:] = struck[:BAR_STEPS]
    return struck


def written_beat(rng: np.random.Generator) -> Beat:
    bpm = float(np.clip(108 * 2 ** rng.normal(0, 0.38), 58, 190))
    if bpm > _HALF_TIME_FROM_BPM and rng.random() < 0.12:
        return Beat(steps_of(rng.choice(_HALF_TIME_KICKS)), steps_of("8"), bpm, half_time=True)
    shares = np.array([share for share, _ in _KICKS], float)
    kick = steps_of(_KICKS[rng.choice(len(_KICKS), p=shares / shares.sum())][1])
    if bpm > 135 and kick[1::2].any():  # too fast for sixteenths on one pedal
        return written_beat(rng)
    return Beat(kick, steps_of("4 12"), bpm)


def drummed_beats() -> list[list[Beat]]:
    """For each performance in Groove's tuning part, its pairs of bars that have a backbeat."""
    with (data() / "groove/info.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["beat_type"] == "beat"]
    performances = []
    for row in rows:
        path = data() / "groove" / row["midi_filename"]
        if row["style"].startswith(_STYLES) and row["time_signature"] == "4-4" and part_of(path) == TUNING:
            hits = [(at_s, *message[1:]) for at_s, message in read_midi(path).events if message[0] >> 4 == 9]
            performances.append(_pairs_of_bars(np.array(hits), float(row["bpm"])))
    return [beats for beats in performances if beats]


def _pairs_of_bars(hits: np.ndarray, bpm: float) -> list[Beat]:
    steps = np.rint(hits[:, 0] * bpm / 15).astype(int)
    struck = np.zeros((2, (steps.max() // STEPS + 1) * STEPS), bool)
    for drum, notes in enumerate(_GROOVE_NOTES):
        own = np.isin(hits[:, 1], notes) & (hits[:, 2] > 0)
        if own.any():
            struck[drum, steps[own & (hits[:, 2] >= 0.6 * np.percentile(hits[own, 2], 80))]] = True
    pairs = zip(*struck.reshape(2, -1, STEPS), strict=True)
    return [Beat(kick, snare, bpm) for kick, snare in pairs if kick.sum() >= 3 and 2 <= snare.sum() <= 6]
