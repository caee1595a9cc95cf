"""Compares the last few beats with what the player has played before, at each place in the bar.

The networks know what most music does. This knows what this song does: a figure that has come off the beat
for eight bars is no slip, and one that returns a beat late is.
"""

import numpy as np

from sideman.base.jit import kernel
from sideman.listen.counting.beat_features import STEPS
from sideman.listen.tempo.model import Floats

REMEMBERED_BEATS = 96
UNSETTLED_BEATS = 14
"""The latest beats are no precedent, because they may have been counted wrongly."""

BY_TOUCH = np.array([1.0, 0.5, 0.5, 0.8, 0.4, 0.3, 0.0, 0.8, 0.0, 0.0, 0.0])
"""The weight of each thing that `describe_beat` says of a sixteenth."""
BY_NOTES = np.full(12, 0.6)
"""The same for the pitch classes that sound in it."""

_FADE = 0.25  # a beat
_ALIKE = 0.35  # a smaller difference than this is only a matter of touch
_UNKNOWN = -1


@kernel
def _compare(steps: Floats, places: Floats, differences: Floats, least: Floats) -> None:
    """Bring the difference at each lag up to date, and put the least for each place in `least`."""
    now = len(steps) - STEPS
    for lag in range(1, now + 1):
        difference = 0.0
        for step in range(now, now + STEPS):
            for i in range(steps.shape[1]):
                difference += (steps[step, i] - steps[step - lag, i]) ** 2
        differences[lag] += _FADE * (difference - differences[lag])
        place = int(places[now - lag])
        if lag > UNSETTLED_BEATS * STEPS and place != _UNKNOWN:
            least[place] = min(least[place], differences[lag])


class Precedent:
    def __init__(self, beats: int, weights: Floats = BY_TOUCH) -> None:
        self.odds = np.zeros(beats * STEPS)
        """The log odds that the last beat was at each sixteenth of the bar. All are 0 with no precedent."""
        self._weights = weights
        self._steps = np.zeros((REMEMBERED_BEATS * STEPS, len(weights)))
        self._places = np.full(REMEMBERED_BEATS * STEPS, float(_UNKNOWN))
        self._differences = np.zeros(REMEMBERED_BEATS * STEPS)

    def hear(self, features: Floats, beat: int | None) -> None:
        """Take a beat's sixteenths in order, and which beat of the bar the drummer took it for."""
        self._steps[:-STEPS] = self._steps[STEPS:]
        self._steps[-STEPS:] = features.reshape(STEPS, -1) * self._weights
        self._places[:-STEPS] = self._places[STEPS:]
        if beat is not None and 0 <= beat * STEPS < len(self.odds):
            self._places[-STEPS:] = beat * STEPS + np.arange(STEPS)
        else:  # also the extra beats of a long bar, which have no place in the usual one
            self._places[-STEPS:] = _UNKNOWN
        least = np.full(len(self.odds), np.inf)
        _compare(self._steps, self._places, self._differences, least)
        self.odds = -np.log(least + _ALIKE) if np.isfinite(least).all() else np.zeros(len(least))

    def forget(self, beats: int = REMEMBERED_BEATS) -> None:
        """This many of the latest beats were counted wrongly."""
        self._places[-beats * STEPS :] = _UNKNOWN
