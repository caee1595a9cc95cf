"""Drum parts to fit and test on: excerpts of the Groove MIDI Dataset and of our own grooves, varied."""

import csv
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from bench.support.measuring import data
from sideman.corpus.building.notemap import drum_hits
from sideman.corpus.builtin import builtin_corpus
from sideman.corpus.drums import Drum
from sideman.corpus.recordings import hits
from sideman.corpus.stroke_table import HATS, beat_of
from sideman.dsp.beats import Floats
from sideman.dsp.midifile import read_midi
from sideman.dsp.sounds import Audio
from training.recordings.made_kits import RATE, Random, between, coloured

PART_OF = np.array([0, 1, 1, 1, 2, 2, 2, 3, 4, 3, 6, 6, 5, 5, 1, 5, 3, 3])
"""For each `Drum`, its column in `hits.PARTS`."""


@dataclass(frozen=True)
class Part:
    """`positions` are in beats from the first downbeat, in order."""

    positions: Floats
    drums: NDArray[np.intp]
    velocities: Floats
    bpm: float
    metre: int
    style: str

    @property
    def times(self) -> Floats:
        return self.positions * 60 / self.bpm

    def only(self, rows: np.ndarray) -> "Part":
        return replace(
            self, positions=self.positions[rows], drums=self.drums[rows], velocities=self.velocities[rows]
        )

    def beats(self, first: int, count: int) -> "Part":
        beat = beat_of(self.positions)
        part = self.only((beat >= first) & (beat < first + count))
        return replace(part, positions=part.positions - first)


@cache
def groove(*splits: str) -> list[Part]:
    """The performances of four bars or more in 3/4 or 4/4."""
    parts = []
    with (data() / "groove/info.csv").open() as file:
        for row in csv.DictReader(file):
            bpm, metre = float(row["bpm"]), {"4-4": 4, "3-4": 3}.get(row["time_signature"])
            if (
                metre
                and row["split"] in splits
                and row["beat_type"] == "beat"
                and float(row["duration"]) * bpm > 900
            ):
                times, drums, velocities = np.array(
                    drum_hits(read_midi(data() / "groove" / row["midi_filename"]))
                ).T
                parts.append(
                    Part(times * bpm / 60, drums.astype(np.intp), velocities, bpm, metre, row["style"])
                )
    return parts


@cache
def _our_own() -> list[Part]:
    """Each built-in groove bar, played three times and then varied."""
    corpus, parts = builtin_corpus(), []
    for unit, (bpm, metre) in enumerate(corpus.measures[["bpm", "beats"]].tolist()[:-1]):
        alike = (
            corpus.sources[unit] == corpus.sources[unit + 1] and corpus.measures["beats"][unit + 1] == metre
        )
        if corpus.roles[unit] == "groove" and metre in (3, 4) and alike:
            bars = [corpus.strokes_of(unit + (i % 4 == 3)) for i in range(12)]
            positions = np.concatenate([bar["position"] + float(i * metre) for i, bar in enumerate(bars)])
            strokes = np.concatenate(bars)
            drums, velocities = strokes["drum"].astype(np.intp), strokes["velocity"].astype(float)
            parts.append(Part(positions.astype(float), drums, velocities, bpm, metre, corpus.styles[unit]))
    return parts


@cache
def _odds() -> Floats:
    """Long performances are drawn more often, and those of rare styles."""
    parts = groove("train", "validation")
    styles = [part.style.split("/")[0] for part in parts]
    odds = np.array(
        [
            min(p.positions[-1], 400) ** 0.6 / styles.count(s) ** 0.2
            for p, s in zip(parts, styles, strict=True)
        ]
    )
    return odds / odds.sum()


def excerpt(random: Random, seconds: float) -> Part:
    """A few bars at a new tempo, at times plainer, tighter, looped or on other cymbals. No test piece."""
    if random.random() < 0.2 and _our_own():
        part = _our_own()[random.integers(len(_our_own()))]
    else:
        part = groove("train", "validation")[random.choice(len(_odds()), p=_odds())]
    bpm = float(np.clip(part.bpm * np.exp(random.normal(0.02, 0.14)), 55, 245))
    bars, length = int(part.positions[-1] / part.metre), max(round(seconds * bpm / 60 / part.metre), 2)
    first = random.integers(max(bars - length, 0) + 1)
    part = replace(part.beats(first * part.metre, length * part.metre), bpm=bpm)
    if random.random() < 0.2:
        loop = part.metre * random.integers(1, 3)
        bar, passes = part.beats(0, loop), -(-length * part.metre // loop)
        part = bar.only(np.tile(np.arange(len(bar.drums)), passes))
        part = replace(part, positions=part.positions + np.repeat(np.arange(passes) * loop, len(bar.drums)))
    positions, drums = part.positions, part.drums.copy()
    if random.random() < 0.3 and not part.style.startswith(("jazz", "blues")):
        misses = np.rint(positions * 4) / 4 - positions
        positions = positions + np.where(np.abs(misses) < 0.07, misses, 0) * random.uniform(0.5, 1)
    if random.random() < 0.2:
        keeping_time = np.isin(drums, (Drum.HAT_CLOSED, Drum.HAT_OPEN, Drum.RIDE))
        drums[keeping_time] = random.choice(
            [Drum.HAT_CLOSED, Drum.HAT_OPEN, Drum.RIDE, Drum.RIDE, Drum.CRASH]
        )
    kept = part.velocities >= (random.uniform(40, 75) if random.random() < 0.35 else 22)
    kept &= (drums != Drum.HAT_PEDAL) | (random.random() < 0.5)
    kept &= (drums < Drum.HAT_CLOSED) | (drums == Drum.CRASH) | (random.random() < 0.93)
    part = replace(part, positions=positions, drums=drums).only(kept)
    return part.only(np.argsort(part.positions)) if kept.sum() >= 8 else excerpt(random, seconds)


def thinned(random: Random, part: Part) -> Part:
    """At times with some or all of its cymbals left out, so that they are heard and not assumed."""
    share = random.uniform(0.6, 3) if random.random() < 0.9 else 0.03
    kept = (part.drums < Drum.HAT_CLOSED) | (random.random(len(part.drums)) < share)
    return part.only(kept) if kept.sum() >= 4 else part


def played(random: Random, part: Part, times: Floats, kit: dict[Drum, Audio], seconds: float) -> Audio:
    """The part on a kit whose hi-hat strokes cut each other off."""
    out = np.zeros(int(seconds * RATE), np.float32)
    starts = (times * RATE).astype(int).clip(0, len(out))
    hats = np.append(starts[np.isin(part.drums, HATS)], len(out))
    curve, fade = random.uniform(1.0, 2.0), np.linspace(1, 0, RATE // 40, dtype=np.float32)
    takes = {
        drum: [kit[Drum(drum)], coloured(random, kit[Drum(drum)], 1.5)] for drum in np.unique(part.drums)
    }
    for start, drum, velocity in zip(starts, part.drums, part.velocities, strict=True):
        force = np.float32((velocity / 100) ** curve * between(random, 0.85, 1.15))
        sound = takes[drum][random.integers(2)][: len(out) - start] * force
        if drum in HATS and len(sound):
            ring = hats[hats.searchsorted(start, "right")] - start
            sound = sound[: ring + len(fade)]
            sound[ring:] *= fade[: len(sound[ring:])]
        out[start : start + len(sound)] += sound
    return out


def onsets_of(part: Part, times: Floats) -> tuple[Floats, Audio]:
    """Strokes within 30 ms as one onset, and each onset's velocity in each of `hits.PARTS`."""
    new = np.diff(times, prepend=-1) > 0.03
    velocities = np.zeros((new.sum(), len(hits.PARTS)), np.float32)
    np.maximum.at(velocities, (np.cumsum(new) - 1, PART_OF[part.drums]), part.velocities)
    return times[new], velocities


def misheard(random: Random, part: Part, times: Floats) -> hits.Hits:
    """What `find_hits` might make of a part, with its kinds of mistake: far faster than by way of sound."""
    times, velocities = onsets_of(part, times)
    for column in velocities.T:
        if column.any():
            column *= between(random, 85, 110) / max(np.percentile(column[column > 0], 80), 60)
    velocities *= np.exp(random.normal(0, 0.13, velocities.shape))
    chances = (velocities > 0) * random.uniform(0.7, 1.15, velocities.shape).clip(0, 1)
    chances[velocities[:, :3].max(axis=1) > 70, hits.HAT :] *= random.uniform(0, 2.0, 4).clip(0, 1)  # masked
    for _ in range(random.integers(4)):
        real, taken = (
            random.choice(3, 2, replace=False)
            if random.random() < 0.4
            else random.choice(range(3, 7), 2, replace=False)
        )
        moved = chances[:, real] * between(random, 0.1, 0.7) * random.uniform(0.3, 1.4, len(times))
        chances[:, real] -= moved
        chances[:, taken] += moved
        velocities[:, taken] = np.maximum(velocities[:, taken], velocities[:, real])
    chances += random.random(chances.shape) ** between(random, 6, 60) * 0.6
    velocities = np.where(velocities > 0, velocities, random.uniform(30, 90, velocities.shape)).clip(12, 127)
    heard = random.random(len(times)) > random.uniform(0, 0.06)
    tables = (table[heard].astype(np.float32) for table in (chances.clip(0, 1), velocities, velocities[:, 0]))
    return hits.Hits(times[heard], *tables)
