"""Players for the tempo follower: the public performances, and made ones that are hard in known ways."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from mir_eval.beat import f_measure, trim_beats
from numpy.typing import NDArray

from sideman.dsp.midifile import read_midi
from sideman.listen.tempo.follower import Follower

LOOKAHEAD_S = 0.0625
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Piece:
    bpm: float
    beats_per_bar: int
    notes: Floats  # rows of seconds, pitch, velocity
    beats: Floats
    path: Path | None = None


class Session:
    """A follower driven as the engine drives it: each beat is fixed a lookahead before it sounds."""

    def __init__(self, bpm: float, beats_per_bar: int = 4, **options: Any) -> None:
        self.follower = Follower(bpm, beats_per_bar, 0.0, **options)
        self.beats: list[float] = []
        self._next_s = 0.0

    def wait(self, until_s: float) -> None:
        while self._next_s - LOOKAHEAD_S <= until_s:
            self.beats.append(self._next_s)
            self.follower.commit(self._next_s)
            self._next_s = self.follower.predict(self._next_s - LOOKAHEAD_S)[0]

    def play(self, time_s: float, pitch: int, velocity: int) -> None:
        self.wait(time_s)
        self.follower.hear(time_s, pitch, velocity)
        self._next_s = max(self.follower.predict(time_s)[0], time_s + LOOKAHEAD_S)


def follow(piece: Piece, **options: Any) -> Floats:
    """The beats that the follower plays to a piece."""
    session = Session(piece.bpm, piece.beats_per_bar, **options)
    for time_s, pitch, velocity in piece.notes.tolist():
        session.play(time_s, int(pitch), int(velocity))
    session.wait(piece.beats[-1] + LOOKAHEAD_S)
    return np.array(session.beats)


def accuracy(piece: Piece, played: Floats) -> float:
    """Beat F-measure within 70 ms, from 5 s on."""
    return float(f_measure(trim_beats(piece.beats), trim_beats(played)))


def lurch(played: Floats) -> float:
    """The mean difference between successive beat lengths, in percent."""
    lengths = np.diff(played)
    return float(100 * np.mean(np.abs(np.diff(lengths)) / lengths[:-1]))


def performances(data: Path, name: str) -> list[Piece]:
    """One of the public sets: pop, jazz or classical."""
    folder, pieces = data / "performances", []
    for row in csv.DictReader((folder / "index.csv").read_text().splitlines()):
        if row["set"] == name:
            path = folder / row["file"]
            events = read_midi(path).events
            notes = [(time, *raw[1:]) for time, raw in events if raw[0] >> 4 == 9 and raw[2]]
            beats = np.loadtxt(path.with_suffix(".beats"))[:, 0]
            pieces.append(
                Piece(float(row["start_bpm"]), int(row["beats_per_bar"]), np.array(notes), beats, path)
            )
    return pieces


def entered_late(piece: Piece, share: float, stretch: float = 1.0) -> Piece:
    """The piece from the bar line `share` of the way through it, with its times stretched."""
    first = int(len(piece.beats) * share) // piece.beats_per_bar * piece.beats_per_bar
    beats = (piece.beats[first:] - piece.beats[first]) * stretch
    notes = piece.notes[piece.notes[:, 0] > piece.beats[first] - 0.03]
    notes[:, 0] = np.maximum(notes[:, 0] - piece.beats[first], 0) * stretch
    return replace(piece, bpm=60 * 8 / beats[8], notes=notes, beats=beats, path=None)


def _score(rng: np.random.Generator, bars: int, beats: int, parts: int, pushes: float) -> Floats:
    """Runs and figures over a bass, as beat, pitch, velocity. Some phrases push their bass off the beat."""
    notes, pitch = [], 70
    for phrase in range(0, bars, 4):
        busy, walking, inner = (
            rng.choice([1, 1, 0.8, 0.5]),
            rng.choice([0, 0.3, 0.6, 0.9]),
            rng.choice([0, 0.4, 1]),
        )
        cut = parts if rng.random() < 0.75 else int(rng.choice([2, 3, 4, 6] if parts > 2 else [1, 2, 3]))
        figure = rng.integers(-7, 8, 2 * cut) if rng.random() < 0.5 else None
        strong = int(rng.integers(cut)) if phrase and rng.random() < pushes else 0
        for beat in range(phrase * beats, min(phrase + 4, bars) * beats):
            if beat % beats == 0:
                root = rng.integers(-4, 5)
            for step in range(cut):
                pitch = int(np.clip(pitch + rng.choice([-4, -2, -1, 1, 2, 3]), 58, 86))
                tune = pitch if figure is None else 70 + root + figure[beat % 2 * cut + step]
                if rng.random() < (busy**0.3 if step == strong else busy):
                    notes.append((beat + step / cut, tune, rng.normal(62 + 3 * (step == strong), 8)))
                bass = walking * inner * (1 if 2 * step == cut or cut == 3 else 0.3)
                if rng.random() < (max(walking, 0.7 * (beat % beats == 0)) if step == strong else bass):
                    for _ in range(rng.integers(1, 3)):
                        notes.append((beat + step / cut, 48 + root + rng.integers(-5, 8), rng.normal(58, 8)))
    return np.array(notes)


def _rubato(rng: np.random.Generator, sixteenths: int, bpm: float, amount: float) -> Floats:
    """The time of each sixteenth: sway, drift, an arch to each phrase, and a breath now and then."""
    sway = drift = 0.0
    stretch = np.zeros(sixteenths)
    for i in range(sixteenths):
        sway, drift = 0.8 * sway + rng.normal(0, 0.02), 0.997 * drift + rng.normal(0, 0.003)
        stretch[i] = amount * (sway + drift + 0.03 * ((i % 64 / 32 - 1) ** 2 - 1 / 3))
        if i % 4 == 3 and rng.random() < amount**2 * (0.12 if i % 16 == 15 else 0.015):
            stretch[i] += np.log1p(rng.exponential(0.08) * bpm / 15)
    return np.concatenate([[0], np.cumsum(np.exp(stretch) * 15 / bpm)])


def study(seed: int, rubato: float, pushes: float, seconds: float = 50) -> Piece:
    """A made piano study. `rubato` near 1 is free playing; `pushes` is the share of syncopated phrases."""
    rng = np.random.default_rng(seed)
    bpm, beats = rng.uniform(60, 170), int(rng.choice([3, 4, 4]))
    bars = int(seconds * bpm / 60 / beats)
    notes = _score(rng, bars, beats, int(rng.choice([2, 3, 4, 4])), pushes)
    times = _rubato(rng, bars * beats * 4, bpm, rubato * rng.uniform(0.6, 1.6))
    notes[:, 0] = np.interp(notes[:, 0] * 4, np.arange(len(times)), times) + rng.normal(0, 0.011, len(notes))
    notes[:, 0] = np.maximum(notes[:, 0], 0)
    return Piece(60 * 8 / times[32], beats, notes[notes[:, 0].argsort()], times[:-1:4])


def duet(bpm: float, late_s: float, phase: float, tempo: float, seed: int, seconds: float = 300) -> Floats:
    """The drummer's beats with a player who follows the drummer in turn, and has no tempo of their own.

    The player feels in time when `late_s` after the drums. After each beat they take `phase` of their
    error off the next beat, and `tempo` of it off every beat to come.
    """
    rng, session = np.random.default_rng(seed), Session(bpm)
    time_s, length_s, beat = 0.0, 60 / bpm, 0
    while time_s < seconds:
        struck_s = time_s + rng.normal(0, 0.01)
        session.play(struck_s, 43 + beat % 4, 80)
        session.play(struck_s, 64, 80)
        session.wait(time_s + 0.35 * length_s)
        error_s = time_s - late_s - min(session.beats[-2:], key=lambda heard_s: abs(heard_s - time_s))
        length_s -= tempo * error_s
        step_s = length_s * rng.normal(1, 0.012) - phase * error_s
        if rng.random() < 0.7:
            session.play(time_s + step_s / 2 + rng.normal(0, 0.01), 67, 70)
        time_s, beat = time_s + step_s, beat + 1
    return np.array(session.beats)
