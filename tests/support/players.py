"""Drives the tempo follower through a piece, scores its beats, and reads the public performances."""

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

    def __init__(self, bpm: float, beats_per_bar: int = 4, may_slow: bool = False, **options: Any) -> None:
        self.follower = Follower(bpm, beats_per_bar, 0.0, **options)
        self.follower.may_slow = may_slow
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
    folder = data / "performances"
    pieces = []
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
