"""Remembers the last bars that were heard, and how like each was to those before it.

Every table has the latest bar in its last row. A *lag* is a number of bars back, and column 0 is a lag of 1.
"""

import numpy as np

from sideman.listen.form.summary import (
    QUARTERS,
    TEXTURES,
    VIEW_COLUMNS,
    VIEW_STARTS,
    Summary,
    summarise,
)
from sideman.listen.sixteenths import Singles

LAGS = 128
RECENT_BARS = 16
DEGREES = 8
"""The seven of a major scale, and any other note."""

_VIEW_WIDTHS = np.diff([*VIEW_STARTS, VIEW_COLUMNS])
_KEY_FADE = 0.9
_MAJOR = np.array([1.2, -1, 1, -1, 1.1, 0.7, -1, 1.1, -0.8, 1, -0.8, 0.7], np.float32)
_KEYS = np.stack([np.roll(_MAJOR, key) for key in range(12)])
_DEGREE_OF = (0, 7, 1, 7, 2, 3, 7, 4, 7, 5, 7, 6)


def push(table: Singles, row: Singles | float) -> None:
    """Drop a table's oldest row, and put a new one last."""
    table[:-1] = table[1:]
    table[-1] = row


class History:
    def __init__(self) -> None:
        self.bars = 0
        self.likeness = np.zeros((RECENT_BARS, len(VIEW_STARTS), LAGS), np.float32)
        """By bar, view and lag, from 0 to 1."""
        self.textures = np.zeros((RECENT_BARS, QUARTERS, TEXTURES), np.float32)
        self.onsets = np.zeros((RECENT_BARS, QUARTERS), np.float32)
        self.degrees = np.zeros((RECENT_BARS, QUARTERS, DEGREES), np.float32)
        """Which degree of the key was in the bass."""
        self._views = np.zeros((LAGS, QUARTERS, VIEW_COLUMNS), np.float32)
        self._chroma = np.zeros(12, np.float32)

    def add(self, cells: Singles) -> None:
        bar = summarise(cells, self.textures[-1, -1] if self.bars else None)
        self._chroma = _KEY_FADE * self._chroma + np.sqrt(bar.chroma)
        if not self.bars:
            self.textures[:] = bar.texture
        lengths = np.sqrt(_by_view((bar.views * bar.views).sum(axis=0)) + 1e-6)
        views = bar.views / np.repeat(lengths, _VIEW_WIDTHS)
        push(self.likeness, _by_view(np.einsum("bqc,qc->bc", self._views, views))[::-1].T)
        push(self.textures, bar.texture)
        push(self.onsets, bar.onsets)
        push(self.degrees, self._degrees_of(bar))
        push(self._views, views)
        self.bars += 1

    def _degrees_of(self, bar: Summary) -> Singles:
        key = int((_KEYS @ self._chroma).argmax())
        degrees = np.zeros((QUARTERS, DEGREES), np.float32)
        for quarter, pitch_class in enumerate(bar.bass):
            if pitch_class >= 0:
                degrees[quarter, _DEGREE_OF[(pitch_class - key) % 12]] = 1
        return degrees


def _by_view(values: Singles) -> Singles:
    return np.add.reduceat(values, VIEW_STARTS, axis=-1)
