"""Expects a stop that the player keeps making: a hit, and then two beats or more in which nothing sounds.

It must have been made twice, the same number of bars apart, or once at the same place in a passage that is
now being played again and once more anywhere. A held chord is not a stop, nor is a rest that never ends.
"""

from collections import deque

_KEPT_BARS = 128
_LEAST_BEATS = 2
_PERIODS = (2, 4, 8, 12, 16)


class Stops:
    def __init__(self) -> None:
        self._bars: deque[int] = deque(maxlen=_KEPT_BARS)
        """For each bar, the beat from which nothing sounded, or 0 if it had no stop."""

    def hear_bar(self, sounded: list[bool], repeats_bars: int = 0) -> int:
        """Hear on which beats of the last bar anything sounded. The coming bar's stop begins on this beat.

        0 means that none is expected.
        """
        self._bars.append(_stop_in(sounded))
        if self._bars[-1]:
            return 0  # silence in bar after bar is a sparse part
        for period in _PERIODS:
            if self._back(period) and self._back(period) == self._back(2 * period):
                return self._back(period)
        stop = self._back(repeats_bars)
        return stop if self._bars.count(stop) >= 2 else 0

    def _back(self, bars: int) -> int:
        return self._bars[-bars] if 0 < bars <= len(self._bars) else 0


def _stop_in(sounded: list[bool]) -> int:
    if not any(sounded):
        return 0
    silent_beats = sounded[::-1].index(True)
    return len(sounded) - silent_beats if silent_beats >= _LEAST_BEATS else 0
