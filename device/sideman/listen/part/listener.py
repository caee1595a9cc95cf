"""Says, before each bar, on which sixteenths the player's part asks for the kick and for the snare.

In bars of four a network judges each sixteenth from the bass and the accents of the bars before;
`training.part.fit` makes it. In other metres the kick goes with the bass's long, low notes.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from sideman.corpus.recordings import nets
from sideman.listen.part.cues import BASS, BASS_LENGTH, DEPTH
from sideman.listen.part.habits import Habits
from sideman.listen.sixteenths import Singles

MODEL_PATH = Path(__file__).parent / "models/kick_and_snare.npz"
MODEL_BEATS = 4

# A stroke is asked for above these chances. One that is already being played needs `_HOLD` less.
_KICK_CHANCE = 0.44
_KICK_CHANCE_WITH_BASS = 0.36  # chosen on the tuning part of the Freedoom songs
_SNARE_CHANCE = 0.5
_HOLD = 0.1
_LEAST_BASS_NOTES = 0.5
_USUAL_BASS_SHARE = 0.5  # of the recent bars


class Fit(NamedTuple):
    """Patterns like a unit's, with a bit for each sixteenth. None asks for nothing."""

    kick: int | None = None
    snare: int | None = None


class PartListener:
    def __init__(self, beats: int) -> None:
        self._model = nets.load(MODEL_PATH)
        self._beats = beats
        self._habits = Habits(beats)
        self._asked = np.zeros((2, self._habits.steps, 2), bool)
        """For the last two bars, by sixteenth and drum."""

    def hear_bar(self, cells: Singles, bpm: float, repeats_bars: int = 0) -> Fit:
        """Hear the bar that has just ended. `repeats_bars` is how far back the coming one was played."""
        habits = self._habits
        habits.add(cells)
        if habits.mean[:, BASS].sum() < _LEAST_BASS_NOTES:
            return Fit(snare=_pattern(self._asked[1, :, 1]))  # the backbeat goes on while the bass rests
        chances = self._chances(bpm, repeats_bars) + _HOLD * self._asked.mean(axis=0)
        asked = chances > self._least_chances()
        self._asked = np.stack([self._asked[1], asked])
        return Fit(_pattern(asked[:, 0]), _pattern(asked[:, 1]))

    def _least_chances(self) -> Singles:
        """A kick that does not belong is harder to hear under a bass note than in a gap that was left."""
        least = np.tile(np.array([_KICK_CHANCE, _SNARE_CHANCE], np.float32), (self._habits.steps, 1))
        if self._beats == MODEL_BEATS:
            least[self._habits.mean[:, BASS] >= _USUAL_BASS_SHARE, 0] = _KICK_CHANCE_WITH_BASS
        return least

    def _chances(self, bpm: float, repeats_bars: int) -> Singles:
        if self._beats == MODEL_BEATS:
            return nets.chances(nets.run(self._model, self._habits.describe(repeats_bars, bpm)))
        expected = self._habits.expected(repeats_bars)
        kick = expected[:, BASS_LENGTH] * expected[:, DEPTH]
        kick[0] = 1
        if np.count_nonzero(kick > _KICK_CHANCE) >= self._beats:  # a walking bass says nothing of the kick
            kick[:] = 0
        return np.stack([kick, np.zeros_like(kick)], axis=1)


def _pattern(struck: np.ndarray) -> int | None:
    return sum(1 << step for step in np.flatnonzero(struck).tolist()) or None
