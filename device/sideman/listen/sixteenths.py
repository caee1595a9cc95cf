"""Sums up the player's notes on the drummer's grid: one row of numbers, a cell, for each sixteenth."""

import numpy as np
from numpy.typing import NDArray

from sideman.corpus.units import STEPS_PER_BEAT

Singles = NDArray[np.float32]

CHROMA = slice(0, 12)
"""1 for each pitch class that was struck."""
NOTES, LOWEST, HIGHEST, LOUDEST, BASS_VELOCITY = range(12, 17)
COLUMNS = 17

_KEPT_BEATS = 256
_SILENCE = np.zeros((STEPS_PER_BEAT, COLUMNS), np.float32)


class Sixteenths:
    """Beats may be numbered from anywhere. Only the last `kept_beats` that had notes are remembered."""

    def __init__(self, kept_beats: int = _KEPT_BEATS) -> None:
        self._kept_beats = kept_beats
        self._beats: dict[int, Singles] = {}

    def hear(self, beat: float, pitch: int, velocity: int) -> None:
        whole, step = divmod(round(beat * STEPS_PER_BEAT), STEPS_PER_BEAT)
        if whole not in self._beats:
            self._beats[whole] = _SILENCE.copy()
            if len(self._beats) > self._kept_beats:
                del self._beats[next(iter(self._beats))]
        cell = self._beats[whole][step]
        if not cell[NOTES] or pitch < cell[LOWEST]:
            cell[LOWEST] = pitch
            cell[BASS_VELOCITY] = velocity
        cell[pitch % 12] = 1
        cell[NOTES] += 1
        cell[HIGHEST] = max(cell[HIGHEST], pitch)
        cell[LOUDEST] = max(cell[LOUDEST], velocity)

    def has_notes(self, beat: int) -> bool:
        return beat in self._beats

    def cells(self, first_beat: int, beats: int) -> Singles:
        """The cells of one or more beats, in order."""
        return np.concatenate([self._beats.get(first_beat + i, _SILENCE) for i in range(beats)])
