"""Queues MIDI, onsets and controls for the engine, and limits their rate so that it is never swamped.

Each MIDI port has a rate limit well above what a player can send. Messages beyond it are dropped
unread, so a device that floods its port delays neither the beat nor the other ports.
"""

import itertools
import time
from collections import deque
from collections.abc import Callable, Iterator

from sideman.daemon.faults import Faults
from sideman.drummer.events import Control, Edit, Event, Midi, Onset, PortMidi
from sideman.drummer.midi_messages import ALL_NOTES_OFF, CONTINUE, POSITION, PULSE, START, STOP, is_whole
from sideman.drummer.orders.kinds import Order

MESSAGES_A_SECOND = 600.0
BURST = 200.0
CLOCKS_A_SECOND = 200.0
EVENTS_A_SECOND = 1500
"""The most that the engine is given; a chord beyond a block's share waits for the next block."""
CALM_SECONDS = 0.25

_NOTES = range(0x80, 0xA0)
_CONTROL_AND_PROGRAM_CHANGES = range(0xB0, 0xD0)
_WANTED = frozenset((*_NOTES, *_CONTROL_AND_PROGRAM_CHANGES, POSITION, PULSE, START, CONTINUE, STOP))


class _RateLimit:
    def __init__(self, a_second: float) -> None:
        self._a_second = a_second
        self._left = BURST
        self._time = 0.0

    def take(self, now: float) -> bool:
        """Count one message, and return whether it is within the limit."""
        self._left = min(self._left + (now - self._time) * self._a_second, BURST)
        self._time = now
        if self._left < 1:
            return False
        self._left -= 1
        return True


class Inbox:
    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._controls: deque[tuple[int, float, Control | Edit | Order]] = deque(maxlen=256)
        self._playing: deque[tuple[float, Event]] = deque(maxlen=1024)
        self._limits: dict[tuple[str, bool], _RateLimit] = {}
        self._tickets = itertools.count(1)
        self._flooded: float | None = None
        self.taken = 0
        """The ticket of the last control that the engine was given."""
        self.dropped = 0
        self.on_arrival: Callable[[], None] = lambda: None
        """Called on the thread that has just queued something."""

    def control(self, name: str, value: float | str | None = None, moment: float | None = None) -> int:
        """Queue a control from any thread, and return its ticket."""
        return self.command(Control(0, name, value), moment)

    def command(self, event: Control | Edit | Order, moment: float | None = None) -> int:
        if moment is None:
            moment = time.monotonic()
        ticket = next(self._tickets)
        self._controls.append((ticket, moment, event))
        self.on_arrival()
        return ticket

    def onset(self, moment: float, pitch: int, velocity: int) -> None:
        self._playing.append((moment, Onset(0, pitch, velocity)))
        self.on_arrival()

    def player_gone(self) -> None:
        """Release whatever an unplugged keyboard was holding."""
        self._playing.append((time.monotonic(), Midi(0, ALL_NOTES_OFF)))
        self.on_arrival()

    def midi(self, messages: list[tuple[float, str, list[int]]], now: float) -> None:
        """Take each message's time, port and bytes. Call it now and then with none, to end a flood."""
        for moment, port, data in messages:
            if data[0] not in _WANTED:
                continue
            limit = self._limit_for(port, is_clock=data[0] == PULSE)
            if not limit.take(now):
                self._drop(port, now)
            elif is_whole(data):
                self._playing.append((moment, PortMidi(0, bytes(data), port=port)))
        if self._flooded is not None and now - self._flooded > CALM_SECONDS:
            self._flooded = None
            self.player_gone()  # some note-offs were among the dropped
        self.on_arrival()

    def _limit_for(self, port: str, is_clock: bool) -> _RateLimit:
        key = (port, is_clock)
        if key not in self._limits:
            if len(self._limits) > 256:  # most belong to ports that are long gone
                self._limits.clear()
            self._limits[key] = _RateLimit(CLOCKS_A_SECOND if is_clock else MESSAGES_A_SECOND)
        return self._limits[key]

    def _drop(self, port: str, now: float) -> None:
        if self._flooded != now:
            self._faults.report("flood", "Too much MIDI: some is ignored", port, brief=True)
        self.dropped += 1
        self._flooded = now

    def take(self, seconds: float) -> Iterator[tuple[float, Event | Order]]:
        """The events for a block this long, each with the moment at which it happened."""
        share = max(round(EVENTS_A_SECOND * seconds), 2)
        for _ in range(min(len(self._playing), share)):
            yield self._playing.popleft()
        for _ in range(min(len(self._controls), share // 2)):
            self.taken, moment, control = self._controls.popleft()
            yield moment, control
