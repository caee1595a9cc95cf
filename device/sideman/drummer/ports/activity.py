"""Counts what each MIDI port sends, and which of its controls were obeyed or passed over."""

from collections import Counter

from sideman.drummer.events import PortStatus, Tally
from sideman.drummer.midi_messages import (
    CONTROL_CHANGE,
    PROGRAM_CHANGE,
    PULSE,
    SYSTEM,
    channel_of,
    is_note_on,
    kind_of,
)
from sideman.drummer.ports.names import lasting_name

_MOST_PORTS = 32
_MOST_TALLIES = 32
_SENDS = {CONTROL_CHANGE: "CCs", PROGRAM_CHANGE: "program changes", SYSTEM: "start and stop"}


def _label(message: bytes) -> str:
    if kind_of(message) == PROGRAM_CHANGE:
        return "program change"
    kind = "CC" if kind_of(message) == CONTROL_CHANGE else "note"
    return f"{kind} {message[1]}"


class Tallies:
    """How often each message came. Only the latest kinds are kept."""

    def __init__(self) -> None:
        self._tallies: dict[tuple[str, int, str], Tally] = {}

    def add(self, message: bytes, control: str) -> None:
        key = (_label(message), channel_of(message), control)
        before = self._tallies.pop(key, None)
        self._tallies[key] = Tally(*key, times=before.times + 1 if before else 1)
        if len(self._tallies) > _MOST_TALLIES:
            del self._tallies[next(iter(self._tallies))]

    def all(self) -> tuple[Tally, ...]:
        return tuple(self._tallies.values())


class PortActivity:
    def __init__(self) -> None:
        self.obeyed = Tallies()
        self.passed_over = Tallies()
        self._sends: set[str] = set()
        self._notes: Counter[int] = Counter()

    def hear(self, message: bytes) -> None:
        if is_note_on(message):
            self._sends.add("notes")
            self._notes[channel_of(message)] += 1
        elif message[0] == PULSE:
            self._sends.add("clock")
        elif kind_of(message) in _SENDS:
            self._sends.add(_SENDS[kind_of(message)])

    def status(self) -> PortStatus:
        return PortStatus(
            sends=tuple(sorted(self._sends)),
            notes_by_channel={str(channel): notes for channel, notes in sorted(self._notes.items())},
            obeyed=self.obeyed.all(),
            passed_over=self.passed_over.all(),
        )


class Activity:
    def __init__(self) -> None:
        self._ports: dict[str, PortActivity] = {}

    def of(self, port: str) -> PortActivity:
        name = lasting_name(port)
        if name not in self._ports:
            if len(self._ports) >= _MOST_PORTS:
                del self._ports[next(iter(self._ports))]
            self._ports[name] = PortActivity()
        return self._ports[name]

    def status(self) -> dict[str, PortStatus]:
        return {name: port.status() for name, port in self._ports.items()}
