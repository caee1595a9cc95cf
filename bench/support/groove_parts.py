"""Reads the Groove MIDI Dataset as tables of strokes, for scoring and fitting the analysis of recordings."""

import csv
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bench.support.measuring import data
from bench.support.splits import part_of
from sideman.corpus.building.notemap import drum_hits
from sideman.corpus.recordings import hits
from sideman.corpus.stroke_table import beat_of
from sideman.dsp.beats import Floats
from sideman.dsp.midifile import Performance, read_midi
from sideman.dsp.sounds import Audio

_COLUMN_OF_DRUM = np.array([0, 1, 1, 1, 2, 2, 2, 3, 4, 3, 6, 6, 5, 5, 1, 5, 3, 3])
"""For each `Drum`, its column in `hits.PARTS`."""


@dataclass(frozen=True)
class DrumPart:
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

    def only(self, rows: np.ndarray) -> "DrumPart":
        return replace(
            self, positions=self.positions[rows], drums=self.drums[rows], velocities=self.velocities[rows]
        )

    def beats(self, first: int, count: int) -> "DrumPart":
        beat = beat_of(self.positions)
        part = self.only((beat >= first) & (beat < first + count))
        return replace(part, positions=part.positions - first)


@cache
def groove_parts(split_part: str) -> list[DrumPart]:
    """The grooves of four bars or more in 3/4 or 4/4, from the tuning or the held-out part of the set."""
    parts = []
    with (data() / "groove/info.csv").open() as table:
        for row in csv.DictReader(table):
            path = data() / "groove" / row["midi_filename"]
            bpm = float(row["bpm"])
            metre = {"4-4": 4, "3-4": 3}.get(row["time_signature"])
            long_enough = float(row["duration"]) * bpm > 900
            if metre and long_enough and row["beat_type"] == "beat" and part_of(path) == split_part:
                parts.append(_part(read_midi(path), bpm, metre, row["style"]))
    return parts


def sequenced_part(path: Path) -> DrumPart | None:
    """The drums of one of the sets of songs, from their first bar, if the song is in 4/4 throughout."""
    song = read_midi(path)
    if {song.metre, *(metre for _, metre in song.metres)} != {(4, 4)}:
        return None
    part = _part(song, song.bpm, 4, path.parent.name)
    return part.beats(int(beat_of(part.positions)[0]) // 4 * 4, int(part.positions[-1]) + 1)


def _part(performance: Performance, bpm: float, metre: int, style: str) -> DrumPart:
    times, drums, velocities = np.array(drum_hits(performance)).T
    return DrumPart(times * bpm / 60, drums.astype(np.intp), velocities, bpm, metre, style)


def onsets_of(part: DrumPart, times: Floats) -> tuple[Floats, Audio]:
    """Strokes within 30 ms as one onset, and each onset's velocity in each of `hits.PARTS`."""
    new = np.diff(times, prepend=-1) > 0.03
    velocities = np.zeros((new.sum(), len(hits.PARTS)), np.float32)
    np.maximum.at(velocities, (np.cumsum(new) - 1, _COLUMN_OF_DRUM[part.drums]), part.velocities)
    return times[new], velocities
