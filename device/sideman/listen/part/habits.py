"""Keeps what the player has done on each sixteenth of the bars before, and describes the coming bar by it."""

from collections import deque

import numpy as np

from sideman.corpus.units import STEPS_PER_BEAT
from sideman.listen.part.cues import BASS, BASS_LENGTH, CUES, DEPTH, NEW_BASS, STRUCK, Cues
from sideman.listen.sixteenths import Singles

KEPT_BARS = 128

_FADE = 0.65
_NEIGHBOURS = np.array([-4, -2, -1, 1, 2, 4, 8])
_USUAL_BPM = 110


class Habits:
    """For bars of `beats` beats. A bar of another length is cut or padded to that."""

    def __init__(self, beats: int) -> None:
        self.steps = beats * STEPS_PER_BEAT
        self.mean = np.zeros((self.steps, CUES), np.float32)
        """Of the bars that had notes. Older ones count for less."""
        self.heard_bars = 0
        self._weight = 0.0
        self._cues = Cues()
        self._bars: deque[Singles] = deque(maxlen=KEPT_BARS)
        self._places = np.eye(self.steps, dtype=np.float32)
        self._around = (np.arange(self.steps)[:, None] + _NEIGHBOURS) % self.steps

    def add(self, cells: Singles) -> None:
        bar = np.zeros_like(self.mean)
        cues = self._cues.of(cells)[: self.steps]
        bar[: len(cues)] = cues
        self._bars.append(bar)
        if bar[:, STRUCK].any():
            self.heard_bars += 1
            self._weight = _FADE * self._weight + 1
            self.mean += (bar - self.mean) / self._weight

    def back(self, bars: int) -> Singles:
        """The cues of an earlier bar, or the mean if it had no notes or is not known."""
        if 0 < bars <= len(self._bars) and self._bars[-bars][:, STRUCK].any():
            return self._bars[-bars]
        return self.mean

    def expected(self, repeats_bars: int) -> Singles:
        """The best guess at the coming bar's cues. `repeats_bars` is how far back it was played before."""
        if repeats_bars > 2:
            return 0.6 * self.back(repeats_bars) + 0.2 * self.back(2) + 0.2 * self.mean
        return 0.45 * self.back(2) + 0.25 * self.back(4) + 0.3 * self.mean

    def describe(self, repeats_bars: int, bpm: float) -> Singles:
        """A row for each sixteenth of the coming bar."""
        expected = self.expected(repeats_bars)
        bass = expected[:, BASS]
        latest = self.back(1)
        whole_bar = [
            np.clip(np.log2(bpm / _USUAL_BPM), -1, 1),
            bass[::4].mean(),
            bass[2::4].mean(),
            bass[1::2].mean(),
            expected[:, STRUCK].mean(),
            expected[:, NEW_BASS].mean(),
            latest[-2, NEW_BASS] * latest[-2, STRUCK],
        ]
        stands_out = expected[:, [BASS, BASS_LENGTH, DEPTH]] * (1 - bass[::2].mean())
        alike = np.tile(np.array(whole_bar, np.float32), (self.steps, 1))
        return np.concatenate(
            [self._places, expected, self.mean, bass[self._around], stands_out, alike], axis=1
        )
