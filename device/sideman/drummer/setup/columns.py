"""Works out further columns for the solver from each bar's strokes, beyond what the corpus stores."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.drums import Drum
from sideman.corpus.stroke_table import SNARES, TOMS, beat_of
from sideman.corpus.units import STEPS_PER_BEAT, Corpus
from sideman.drummer.setup.part_columns import other_kicks

Patterns = NDArray[np.uint64]

_AUDIBLE_VELOCITY = 30
_FLURRY = 3
_SAMPLE = 64


class Beats:
    """A corpus's strokes by unit and beat. Each method gives a `[unit, beat]` array."""

    def __init__(self, corpus: Corpus) -> None:
        strokes = corpus.strokes
        self.other_kicks = other_kicks(corpus)
        self.lengths = corpus.measures["beats"]
        self.shape = (len(corpus), int(self.lengths.max()))
        units = np.repeat(np.arange(len(corpus)), corpus.measures["count"])
        beats = np.clip(beat_of(strokes["position"]), 0, self.lengths[units] - 1)
        self._places = units * self.shape[1] + beats
        self._steps = np.rint(strokes["position"] * STEPS_PER_BEAT).astype(np.int64) % STEPS_PER_BEAT
        self._drums = strokes["drum"].copy()
        self._velocities = strokes["velocity"].copy()

    def _among(self, drums: Sequence[Drum], velocity: int) -> NDArray[np.intp]:
        chosen = np.zeros(256, bool)
        chosen[list(drums)] = True
        return np.flatnonzero(chosen[self._drums] & (self._velocities >= velocity))

    def count(self, drums: Sequence[Drum], velocity: int = 0) -> NDArray[np.intp]:
        places = self._places[self._among(drums, velocity)]
        return np.bincount(places, minlength=self.shape[0] * self.shape[1]).reshape(self.shape)

    def cells(self, drums: Sequence[Drum], velocity: int = 0) -> Patterns:
        """The sixteenths on which these drums are struck."""
        strokes = self._among(drums, velocity)
        cells = np.zeros(self.shape, np.uint64)
        bits = (1 << self._steps[strokes]).astype(np.uint64)
        np.bitwise_or.at(cells.reshape(-1), self._places[strokes], bits)
        return cells


def paired(one: Patterns, other: Patterns) -> Patterns:
    """Two patterns in one; in bars of over eight beats they overlap."""
    return one ^ (other << np.uint64(32) | other >> np.uint64(32))


def timekeeping(beats: Beats) -> Patterns:
    """The hi-hat's pattern and the ride's."""
    shifts = np.arange(beats.shape[1], dtype=np.uint64) * np.uint64(STEPS_PER_BEAT)
    hat = np.bitwise_or.reduce(beats.cells((Drum.HAT_CLOSED, Drum.HAT_OPEN)) << shifts, axis=1)
    ride = np.bitwise_or.reduce(beats.cells((Drum.RIDE, Drum.BELL)) << shifts, axis=1)
    return paired(hat, ride)


def shapes(beats: Beats) -> dict[str, NDArray[np.float64]]:
    """`gaps`: the share of beats with no stroke. `crash`: 1 for a lone crash in the first beat.

    `flurry`: 0 to 1 for the snare and tom strokes in the last two beats, which are all of a short fill.
    `other_kick`: 1 for a written groove that is not played with its own kick.
    """
    units = np.arange(beats.shape[0])
    last = beats.lengths - 1
    fullness = np.minimum(beats.count((*SNARES, *TOMS), _AUDIBLE_VELOCITY), _FLURRY) / _FLURRY
    crashes = beats.count((Drum.CRASH, Drum.CRASH_2))
    return {
        "other_kick": beats.other_kicks,
        "gaps": 1 - (beats.count(list(Drum)) > 0).sum(axis=1) / beats.lengths,
        "crash": ((crashes[:, 0] > 0) & (crashes.sum(axis=1) < beats.lengths)).astype(np.float64),
        "flurry": (2 * fullness[units, last] + fullness[units, np.maximum(last - 1, 0)]) / 3,
    }


def oddness(patterns: Patterns) -> NDArray[np.float64]:
    """0 for the pattern that has most in common with the others, 1 for one that has nothing."""
    others = patterns[:: max(len(patterns) // _SAMPLE, 1)]
    shared = np.bitwise_count(patterns[:, None] & others)
    either = np.bitwise_count(patterns[:, None] | others)
    alike = (shared / np.maximum(either, 1)).mean(axis=1)
    return 1 - alike / max(alike.max(), 1e-9)
