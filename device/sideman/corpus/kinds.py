"""Steady, variation or fill: how far a bar departs from its neighbours in the same source.

In a fill the hands leave the cymbals for the snare and toms, and stay there up to the bar line. A
variation changes the kick and snare pattern, or adds a few strokes, and keeps time.
"""

import numpy as np

from sideman.corpus.descriptors import patterns
from sideman.corpus.drums import Drum
from sideman.corpus.stroke_table import SNARES, TOMS, Floats, StrokeTable, middle

FILL_STROKES = 2.5
"""How many full strokes more than usual, in the last two beats, make a fill."""
STEADY_LIKENESS = 0.6
"""A bar less like its neighbours than this is a variation, as is one less alike than they are."""

_NEIGHBOURS = (-4, -3, -2, -1, 1, 2, 3, 4)
_TIMEKEEPERS = (Drum.HAT_CLOSED, Drum.HAT_OPEN, Drum.RIDE, Drum.BELL)


def kinds(table: StrokeTable) -> list[str]:
    """Each bar's kind. A bar with no neighbours is steady."""
    force = _force(table)
    departure = _departure(table, force)
    likeness = _likeness(table, force)
    usual = middle(table.around(likeness, range(-4, 5)))
    varied = (likeness < np.maximum(usual - 0.12, STEADY_LIKENESS)) | (departure >= FILL_STROKES * 0.6)
    return np.where(departure >= FILL_STROKES, "fill", np.where(varied, "variation", "steady")).tolist()


def _force(table: StrokeTable) -> Floats:
    """Each stroke's velocity against the strong strokes around it, so that quiet playing counts alike."""
    strongest = np.zeros(table.size)
    np.maximum.at(strongest, table.unit, table.velocity)
    usual = middle(table.around(strongest, range(-2, 3)))
    return np.minimum(table.velocity / np.maximum(usual, 1)[table.unit], 1)


def _departure(table: StrokeTable, force: Floats) -> Floats:
    """Snare and tom strokes gained, and timekeeping lost, at the end of the bar."""

    def more_than_usual(weights: Floats) -> tuple[Floats, Floats]:
        own = table.by_beat(weights)
        usual = middle(table.around(own, _NEIGHBOURS))
        usual = np.where(np.isnan(usual), own, usual)
        return own - usual, usual

    gained, busy = more_than_usual(force * (table.among(SNARES) + 1.5 * table.among(TOMS)))
    time, usual_time = more_than_usual(table.among(_TIMEKEEPERS).astype(np.float64))
    lost = np.maximum(-time, 0) / np.maximum(usual_time, 1)
    change = (gained + lost * np.clip(gained, 0, 1)) / np.maximum(busy, 1) ** 0.5
    bars = np.arange(table.size)
    last = change[bars, table.beats - 1]
    before = change[bars, np.maximum(table.beats - 2, 0)]
    return last + np.clip(before, 0, 1 + 2 * np.maximum(last, 0))


def _likeness(table: StrokeTable, force: Floats) -> Floats:
    """The share of kick and snare strokes in common with the most alike bar, up to two away."""
    found = patterns(table, force >= 0.45)
    both = np.stack([found["kick"], found["snare"]], axis=1)
    others = table.around(np.arange(table.size, dtype=np.float64), (-2, -1, 1, 2))
    theirs = both[np.nan_to_num(others).astype(np.int64)]
    shared = np.bitwise_count(theirs & both[:, None]).sum(-1)
    either = np.bitwise_count(theirs | both[:, None]).sum(-1)
    alike = np.where(either > 0, shared / np.maximum(either, 1), 1)
    return np.where(np.isnan(others).all(1), 1, np.where(np.isnan(others), 0, alike).max(1))
