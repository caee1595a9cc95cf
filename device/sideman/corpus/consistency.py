"""Checks that the tables of a corpus agree with each other, before anything plays it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.drums import Drum
from sideman.corpus.units import MAX_BEATS, SILENT_SLICE, Corpus


def fits_together(corpus: Corpus) -> bool:
    """Kernels index with these numbers unchecked, so none may point outside its table."""

    def within(values: NDArray[Any], least: float, most: float) -> bool:
        return bool(((values >= least) & (values <= most)).all())

    def spans(rows: NDArray[np.void], start: str, length: str, size: int) -> bool:
        return all(within(each, 0, size) for each in (rows[start], rows[length], rows[start] + rows[length]))

    columns = (corpus.sources, corpus.styles, corpus.roles, corpus.kinds, corpus.measures)
    return (
        all(len(column) == len(corpus) for column in columns)
        and within(corpus.measures["beats"], 1, MAX_BEATS)
        and within(corpus.measures["bpm"], 1e-3, 1e6)
        and spans(corpus.measures, "first", "count", len(corpus.strokes))
        and within(corpus.strokes["position"], -1, MAX_BEATS + 1)
        and within(corpus.strokes["drum"], 0, len(Drum) - 1)
        and within(corpus.strokes["velocity"], 0, 127)
        and within(corpus.strokes["slice"], SILENT_SLICE, len(corpus.slices) - 1)
        and spans(corpus.slices.index, "start", "frames", len(corpus.slices.pool))
    )
