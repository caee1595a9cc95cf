"""Everything on its way to the engine, held to a rate that cannot make a block late.

Each MIDI port has a ration well above what hands and feet can send. What comes beyond it is dropped
unread, so a flooding device costs neither the audio nor the other ports anything.
"""

import itertools
import time
from collections import deque
from collections.abc import Iterator

import mido

from sideman.daemon.faults import Faults
from sideman.drummer.events import Control, Event, Midi, Onset

MESSAGES_A_SECOND, BURST = 600.0, 200.0
CLOCKS_A_SECOND = 200.0
EVENTS_A_SECOND = 1500
"""The most that the engine is given; a chord beyond a block's share waits for the next block."""
CALM_SECONDS = 0.25

ALL_NOTES_OFF = bytes((0xB0, 123, 0))
_CLOCK = 0xF8
_WANTED = frozenset((*range(0x80, 0xA0), *range(0xB0, 0xD0), 0xF2, _CLOCK, 0xFA, 0xFB, 0xFC))


class _Ration:
    def __init__(self, a_second: float) -> None:
        self._a_second, self._left, self._time = a_second, BURST, 0.0

    def take(self, now: float) -> bool:
        self._left, self._time = min(self._left + (now - self._time) * self._a_second, BURST), now
        if self._left < 1:
            return False
        self._left -= 1
        return True


class Inbox:
    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._controls: deque[tuple[int, float, Control]] = deque(maxlen=256)
        self._playing: deque[tuple[float, Event]] = deque(maxlen=1024)
        self._rations: dict[tuple[str, bool], _Ration] = {}
        self._tickets = itertools.count(1)
        self._flooded: float | None = None
        self.taken = 0
        """The ticket of the last control that the engine was given."""
        self.dropped = 0

    def control(self, name: str, value: float | str | None = None, moment: float | None = None) -> int:
        """Queue a control from any thread, and return its ticket."""
        ticket = next(self._tickets)
        self._controls.append(
            (ticket, time.monotonic() if moment is None else moment, Control(0, name, value))
        )
        return ticket

    def onset(self, moment: float, pitch: int, velocity: int) -> None:
        self._playing.append((moment, Onset(0, pitch, velocity)))

    def player_gone(self) -> None:
        """Release whatever an unplugged keyboard was holding."""
        self._playing.append((time.monotonic(), Midi(0, ALL_NOTES_OFF)))

    def midi(self, messages: list[tuple[float, str, list[int]]], now: float) -> None:
        """Take one poll's messages, on the audio thread."""
        for moment, port, data in messages:
            if data[0] not in _WANTED:
                continue
            key = (port, data[0] == _CLOCK)
            if key not in self._rations:
                if len(self._rations) > 256:  # ports long gone
                    self._rations.clear()
                self._rations[key] = _Ration(CLOCKS_A_SECOND if key[1] else MESSAGES_A_SECOND)
            if not self._rations[key].take(now):
                if self._flooded != now:
                    self._faults.report("flood", "Too much MIDI: some is ignored", port, brief=True)
                self.dropped, self._flooded = self.dropped + 1, now
            elif _is_whole(data):
                self._playing.append((moment, Midi(0, bytes(data))))
        if self._flooded is not None and now - self._flooded > CALM_SECONDS:
            self._flooded = None
            self.player_gone()  # some note-offs were among the dropped

    def take(self, seconds: float) -> Iterator[tuple[float, Event]]:
        """The events for a block this long, each with the moment at which it happened."""
        share = max(round(EVENTS_A_SECOND * seconds), 2)
        for _ in range(min(len(self._playing), share)):
            yield self._playing.popleft()
        for _ in range(min(len(self._controls), share // 2)):
            self.taken, moment, control = self._controls.popleft()
            yield moment, control


def _is_whole(data: list[int]) -> bool:
    try:
        mido.Message.from_bytes(data)
    except (ValueError, IndexError):
        return False
    return True
