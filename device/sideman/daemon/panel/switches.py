"""Reads buttons and jacks: handles contact bounce, long presses, and pedals of either polarity."""

import math

from sideman.drivers import pins

BOUNCE_SECONDS = 0.03
HOLD_SECONDS = 0.6
REPEAT_SECONDS = 0.12
MISWIRED_SECONDS = 20.0
FIND_SECONDS = 1.2

_HOLDS = {"tap": "find", "next-style": "page-code", "trade": "keep-rehearsal"}


class Debouncer:
    """Accepts a change after two like readings in a row, then ignores the contacts while they bounce."""

    def __init__(self, closed: bool) -> None:
        self.closed = closed
        self.since = -math.inf
        """When the last accepted change began."""
        self._first_seen: float | None = None

    def changed(self, closed: bool, now: float) -> bool:
        if closed == self.closed or now - self.since < BOUNCE_SECONDS:
            self._first_seen = None
        elif self._first_seen is None:
            self._first_seen = now
        else:
            self.closed = closed
            self.since = self._first_seen
            self._first_seen = None
            return True
        return False


class Button:
    """One that also has a long press acts when it comes up; any other, when it goes down.

    TAP must be on time, and one tap does no harm, so it acts when it goes down and has a long press too.
    """

    def __init__(self, wiring: pins.ButtonPin, closed: bool, shutdown_seconds: float) -> None:
        self.gpio = wiring.gpio
        self._control = wiring.control
        self._hold = _HOLDS.get(wiring.control, wiring.hold)
        self._hold_seconds = shutdown_seconds if wiring.hold == "shutdown" else HOLD_SECONDS
        if self._hold in ("find", "keep-rehearsal"):
            self._hold_seconds = FIND_SECONDS
        if not self._hold_seconds:
            self._hold = ""
        self._contact = Debouncer(closed)
        self._hold_due = math.inf
        self.is_repeating = False

    def read(self, closed: bool, now: float) -> tuple[str, float] | None:
        """What the button asks for, if anything, and the moment at which it did."""
        contact = self._contact
        at_once = self._hold in ("", "repeat", "find")
        if contact.changed(closed, now):
            self.is_repeating = False
            was_short = self._hold_due < math.inf
            self._hold_due = math.inf
            if closed and self._hold:
                self._hold_due = now + self._hold_seconds
            if closed and at_once:
                return self._control, contact.since
            if not closed and not at_once and was_short:
                return self._control, contact.since
        elif now >= self._hold_due:
            if self._hold == "repeat":
                self.is_repeating = True
                self._hold_due = now + REPEAT_SECONDS
                return self._control, now
            self._hold_due = math.inf
            return self._hold, now
        return None


class Jack:
    """With `auto` polarity, the way that the pedal rests is up: at the start, and after any long stay."""

    def __init__(self, gpio: int, closed: bool, polarity: str) -> None:
        self.gpio = gpio
        self._auto = polarity == "auto"
        self._closed_at_rest = closed if self._auto else polarity == "normally-closed"
        self._contact = Debouncer(closed)

    def read(self, closed: bool, now: float) -> tuple[bool, float] | None:
        """Whether the pedal went down or came up, if either, and the moment at which it did."""
        contact = self._contact
        if contact.changed(closed, now):
            return closed != self._closed_at_rest, contact.since
        if self._auto and contact.closed != self._closed_at_rest and now - contact.since > MISWIRED_SECONDS:
            self._closed_at_rest = contact.closed
            return False, now
        return None
