"""Smooths one pot's readings, and keeps it from making its control jump.

When a song, a tap or a CC sets its control, the pot lets go. It picks the control up again when it is
turned through the value that the control now has.
"""

import math
import statistics
from collections import deque

SMOOTHING = 0.5
STILL_BAND = 0.008
TURNING_BAND = 0.002
"""How far it must move to count: further from rest, so that noise never starts it."""
END = 0.015
"""Real pots stop short of their ends."""
NEAR = 0.015
TURNING_SECONDS = 0.3


class Pot:
    """Positions and values both run from 0 to 1. With `in_charge` its first reading sets the control."""

    def __init__(self, in_charge: bool) -> None:
        self._raw: deque[float] = deque(maxlen=3)
        self._smooth = 0.0
        self._moved_from = 0.0
        self._moved_at = -math.inf
        self.position: float | None = None
        self.in_charge = in_charge

    def is_turning(self, now: float) -> bool:
        return now - self._moved_at < TURNING_SECONDS

    def let_go(self) -> None:
        self.in_charge = False

    def forget(self) -> None:
        """The ADC has gone: wherever the pot is when it comes back, that is no turn."""
        self._raw.clear()
        self.position = None
        self.in_charge = False

    def read(self, raw: float, value: float, now: float) -> float | None:
        """Take a reading while the control stands at `value`; return the control's new value, if any."""
        self._raw.append(raw)
        if len(self._raw) < 3:
            return None
        median = statistics.median(self._raw)
        before = self.position
        self._smooth = median if before is None else self._smooth + SMOOTHING * (median - self._smooth)
        position = min(max((self._smooth - END) / (1 - 2 * END), 0.0), 1.0)
        if before is None:
            self.position = position
            return position if self.in_charge else None
        turning = self.is_turning(now)
        if not turning and abs(value - before) > NEAR:
            self.let_go()
        least_move = TURNING_BAND if turning else STILL_BAND
        has_reached_an_end = turning and position != before and position in (0.0, 1.0)
        if abs(position - before) < least_move and not has_reached_an_end:
            return None
        self.position = position
        if not turning or abs(position - self._moved_from) >= STILL_BAND:  # noise gets nowhere
            self._moved_at = now
            self._moved_from = position
        if min(before, position) - NEAR <= value <= max(before, position) + NEAR:
            self.in_charge = True
        return position if self.in_charge else None
