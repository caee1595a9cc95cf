"""Finds the backbeat, and keeps it on one drum.

An electronic snare pad sends snare, rimshot or cross-stick by where the stick happened to land, so one
backbeat hops between three sounds. Rimshots become snare strokes. A cross-stick stays one only where the
bars around it use it too, and there the backbeat goes to whichever of the two mostly has it. A cross-stick
that is mostly off the backbeat, as in bossa nova, plays a part of its own and is left as it is.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.drums import Drum
from sideman.corpus.stroke_table import Floats, Ints, StrokeTable
from sideman.corpus.units import EARLY_BEATS

GHOST_VELOCITY = 40
"""A snare stroke up to this is a ghost note."""

_NEARBY_BARS = 8
_VOTING_BARS = 16  # further, since a short passage on the other drum would be hopped into and out of
_STICK_BARS = 0.6
_STICK_STROKES = 0.2
"""A cross-stick groove has one in this share of its bars, and as this share of the snare's full strokes."""


class SnareStrokes:
    """The strokes on the snare drum, which are `rows` of the table."""

    def __init__(self, table: StrokeTable) -> None:
        self._table = table
        self.rows = np.flatnonzero(table.among((Drum.SNARE, Drum.RIMSHOT, Drum.STICK)))
        self.unit = table.unit[self.rows]
        self.drum = table.drum[self.rows]
        self.velocity = table.velocity[self.rows]
        beat = table.beat[self.rows]
        self.is_full = (self.velocity > GHOST_VELOCITY) | (self.drum == Drum.STICK)
        is_on_beat = np.abs(table.position[self.rows] - beat) < EARLY_BEATS
        self.is_backbeat = self.is_full & is_on_beat & (beat % 2 == 1)

    def steadied(self, is_fill: NDArray[np.bool_]) -> Ints:
        """The drum that each should be. `is_fill` has a row for each bar."""
        is_stick = self.drum == Drum.STICK
        sticks = self._by_bar(is_stick)
        bars = self._nearby(np.ones(len(sticks)))
        has_stick = self._nearby(np.minimum(sticks, 1)) >= _STICK_BARS * bars
        has_stick &= self._nearby(sticks) >= _STICK_STROKES * self._nearby(self._by_bar(self.is_full))
        stick_backbeats = self._by_bar(self.is_backbeat & is_stick)
        votes = self._nearby(2 * stick_backbeats - self._by_bar(self.is_backbeat), _VOTING_BARS)
        stick_leads = has_stick & (votes > 0)
        stays_stick = is_stick & has_stick[self.unit]
        has_own_part = has_stick & (self._nearby(2 * stick_backbeats - sticks) < 0)
        is_led = self.is_backbeat & ~(is_fill | has_own_part)[self.unit]
        stays_stick[is_led] = stick_leads[self.unit[is_led]]
        return np.where(stays_stick, Drum.STICK, Drum.SNARE)

    def _by_bar(self, chosen: NDArray[np.bool_]) -> Floats:
        return np.bincount(self.unit[chosen], minlength=self._table.size).astype(np.float64)

    def _nearby(self, values: Floats, reach_bars: int = _NEARBY_BARS) -> Floats:
        """The sum over each bar and those around it in its take."""
        bars = np.arange(len(values))
        changes = np.flatnonzero(np.diff(self._table.source, prepend=-1, append=-1))
        first = np.maximum(bars - reach_bars, np.repeat(changes[:-1], np.diff(changes)))
        end = np.minimum(bars + reach_bars + 1, np.repeat(changes[1:], np.diff(changes)))
        sums = np.concatenate([[0], np.cumsum(values)])
        return sums[end] - sums[first]
