"""Every stroke of many bars in flat columns, so that a whole corpus is measured in a few array passes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.drums import Drum
from sideman.corpus.units import EARLY_BEATS, STROKE, Bar, Corpus

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

SNARES = (Drum.SNARE, Drum.RIMSHOT, Drum.STICK, Drum.CLAP)
TOMS = (Drum.TOM_HIGH, Drum.TOM_MID, Drum.TOM_LOW)
HATS = (Drum.HAT_CLOSED, Drum.HAT_OPEN, Drum.HAT_PEDAL)
CRASHES = (Drum.CRASH, Drum.CRASH_2)
CYMBALS = (*HATS, *CRASHES, Drum.RIDE, Drum.BELL, Drum.TAMBOURINE, Drum.SHAKER)


def beat_of(position: NDArray[np.floating]) -> Ints:
    """The beat that each position belongs to. A stroke exactly a thirty-second ahead stays behind."""
    return np.ceil(position.astype(np.float64) + (EARLY_BEATS - 1e-5)).astype(np.int64) - 1


class StrokeTable:
    """`beats` and `source` have a row for each bar; the other columns have one for each stroke."""

    def __init__(self, bars: Sequence[Bar]) -> None:
        counts = np.array([len(bar.strokes) for bar in bars], np.int64)
        joined = b"".join(bar.strokes.astype(STROKE, copy=False).tobytes() for bar in bars)
        strokes = np.frombuffer(joined, STROKE)
        order = np.lexsort((strokes["position"], np.repeat(np.arange(len(bars)), counts)))
        self._fill([bar.source for bar in bars], [bar.beats for bar in bars], counts, strokes[order])

    @classmethod
    def of_corpus(cls, corpus: Corpus) -> "StrokeTable":
        table = cls([])
        counts = corpus.measures["count"].astype(np.int64)
        table._fill(corpus.sources, corpus.measures["beats"].tolist(), counts, corpus.strokes)
        return table

    def _fill(self, sources: list[str], beats: list[int], counts: Ints, strokes: NDArray[np.void]) -> None:
        self.size = len(counts)
        self.counts = counts
        self.beats = np.array(beats, np.int64)
        self.source = numbered(list(zip(sources, beats, strict=True)))
        self.unit = np.repeat(np.arange(self.size), counts)
        self.strokes = strokes
        self.position = self.strokes["position"].astype(np.float64)
        self.drum = self.strokes["drum"].astype(np.int64)
        self.velocity = self.strokes["velocity"].astype(np.float64)
        self.beat = np.clip(beat_of(self.position), 0, self.beats[self.unit] - 1)
        self.widest = int(self.beats.max(initial=1))

    def among(self, drums: Sequence[Drum]) -> NDArray[np.bool_]:
        """Which strokes are on one of these drums."""
        chosen = np.zeros(256, bool)
        chosen[list(drums)] = True
        return chosen[self.drum]

    def by_bar(self, weights: NDArray[np.generic]) -> Floats:
        """Sum a value for each stroke over each bar."""
        return np.bincount(self.unit, weights.astype(np.float64), self.size).astype(np.float64)

    def by_beat(self, weights: Floats) -> Floats:
        """Sum it over each beat, as `[bar, beat]`."""
        sums = np.bincount(self.unit * self.widest + self.beat, weights, self.size * self.widest)
        return sums.reshape(self.size, self.widest).astype(np.float64)

    def around(self, values: Floats, lags: Sequence[int]) -> Floats:
        """Each bar's neighbours' rows along a new last axis; NaN where its source has none."""
        others = np.arange(self.size)[:, None] + np.array(lags)
        inside = np.clip(others, 0, self.size - 1)
        rows = values[inside]
        rows[(others != inside) | (self.source[inside] != self.source[:, None])] = np.nan
        return np.moveaxis(rows, 1, -1)


def numbered(keys: Sequence[object]) -> Ints:
    """The same number for equal keys, counted in order of first appearance."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)


def middle(values: Floats) -> Floats:
    """The lower median along the last axis, passing over NaN; NaN where there is nothing else."""
    place = np.maximum((~np.isnan(values)).sum(-1, keepdims=True) - 1, 0) // 2
    return np.take_along_axis(np.sort(values), place, -1)[..., 0]
