"""Turns MIDI messages into controls: the built-in CCs, the user's bindings, and learning."""

from collections.abc import Mapping
from contextlib import suppress

from sideman.drummer.control.bindings import (
    ANY_PROGRAM,
    CHOSEN_BY_PROGRAM,
    FIRST_MODE_CC,
    Binding,
    read_bindings,
)
from sideman.drummer.control.controls import CONTROLS
from sideman.drummer.control.midi_values import Move, from_cc, from_key, inverse
from sideman.drummer.control.presses import PEDAL_CCS, Presses
from sideman.drummer.midi_messages import (
    CONTROL_CHANGE,
    PROGRAM_CHANGE,
    channel_of,
    is_note_off,
    is_note_on,
    kind_of,
)
from sideman.drummer.ports.names import lasting_name

__all__ = ["FIRST_MODE_CC", "MidiMap", "Move", "Source", "parse_bindings"]

Source = tuple[str, int]

_BUILT_IN = {spec.cc: name for name, spec in CONTROLS.items() if spec.cc is not None}
_NO_CONTROLS = (0, 32, 6, 38, 88, 96, 97, 98, 99, 100, 101)
"""Bank select, data entry, high-resolution velocity, and the choice of a parameter for data entry."""
_PRESSED_ON_A_PEDAL = ("tempo-up", "tempo-down", "transition", "accent")


def parse_bindings(bindings: Mapping[str, str]) -> dict[str, tuple[Source | None, bool]]:
    """Each control's source, and whether it is inverted. Raises ValueError, as msgspec expects."""
    return {
        name: ((binding.kind, binding.number), binding.inverted) if binding else (None, False)
        for name, binding in read_bindings(bindings).items()
    }


def _parts(message: bytes) -> tuple[str, int, int]:
    """A message's kind, number and value. The kind is empty if it can be no control."""
    if kind_of(message) == CONTROL_CHANGE and message[1] < FIRST_MODE_CC:
        return "cc", message[1], message[2]
    if kind_of(message) == PROGRAM_CHANGE:
        return "program", message[1], 127
    if is_note_on(message):
        return "note", message[1], message[2]
    if is_note_off(message):
        return "note", message[1], 0
    return "", 0, 0


class MidiMap:
    def __init__(self, bindings: Mapping[str, str]) -> None:
        self.learning = ""
        self.learned: dict[str, str] = {}
        self.is_version_1 = False
        """Replay a version 1 gig: any CC is learned, with no channel, and every message is a press."""
        self._bindings: dict[str, Binding | None] = {}
        self._last: dict[str, int] = {}
        self._presses: dict[str, Presses] = {}
        self._just_learned = ""
        self._from_settings = bindings
        self.bind(bindings)

    def bind(self, bindings: Mapping[str, str]) -> None:
        for name, binding in read_bindings(bindings).items():
            for other, taken in self._bindings.items():
                if binding and taken and taken._replace(inverted=binding.inverted) == binding:
                    self._bindings[other] = None
            self._bindings.pop(name, None)  # the latest is looked at first
            self._bindings[name] = binding
            self._presses.pop(name, None)

    def relearn(self, learned: Mapping[str, str]) -> None:
        """Take back what was learned before a restart."""
        for name, binding in learned.items():
            with suppress(ValueError):
                self.bind({name: binding})
                self.learned[name] = binding

    def forget(self, name: str) -> None:
        """Leave the bindings as they would be if this control had never been learned."""
        self.learned.pop(name, None)
        self._presses.pop(name, None)
        self._bindings = {}
        self.bind(self._from_settings)
        self.relearn(dict(self.learned))

    def users_control(self, message: bytes, port: str = "") -> str:
        """The control that the user has bound this message to, or is learning it for; else empty."""
        kind, number, value = _parts(message)
        if self._can_learn(kind, number, value):
            return self.learning
        bound = self._bound(kind, number, port)
        for channel in (channel_of(message), 0):
            for name, binding in bound:
                if binding.channel == channel:
                    return name
        return ""

    def built_in_control(self, message: bytes, port: str = "") -> str:
        """The control that this message works unless the user has moved either of them; else empty."""
        kind, number, _ = _parts(message)
        if kind == "program":
            return "song"
        name = _BUILT_IN.get(number, "") if kind == "cc" else ""
        if not name or name in self._bindings or self._bound(kind, number, port):
            return ""
        return name

    def translate(self, message: bytes, port: str = "", frame: int | None = None) -> list[Move] | None:
        """The moves that a message stands for, or None if it is not a control.

        Without its `frame`, a message cannot be told to be part of an earlier press.
        """
        kind, number, value = _parts(message)
        name = self.users_control(message, port) or self.built_in_control(message, port)
        if not name:
            return None
        is_learned_now = self._can_learn(kind, number, value)
        if is_learned_now:
            self._learn(Binding(kind, number, channel_of(message), lasting_name(port)), value)
        if kind == "program" and name in CHOSEN_BY_PROGRAM:
            return [] if is_learned_now else [(name, str(number + 1))]
        binding = self._bindings.get(name)
        if binding and binding.inverted:
            value = inverse(kind, value)
        if frame is None or self.is_version_1:
            return [] if is_learned_now else self._moves(name, kind, value)
        presses = self._presses.setdefault(name, Presses(kind == "cc" and number in PEDAL_CCS))
        if presses.is_echo(value if kind == "cc" else bool(value), (port, channel_of(message)), frame):
            return []
        if is_learned_now:
            presses.spend(value, frame)
            return []
        if kind == "cc":
            return self._cc_moves(name, number, value, frame)
        return self._moves(name, kind, value)

    def _cc_moves(self, name: str, number: int, value: int, frame: int) -> list[Move]:
        presses = self._presses[name]
        is_pedal_press = name in _PRESSED_ON_A_PEDAL and number in PEDAL_CCS
        if CONTROLS[name].kind not in ("button", "switch") and not is_pedal_press:
            return self._moves(name, "cc", value)
        if name == "footswitch":
            presses.is_continuous = True
        pressed = presses.hear(value, frame)
        self._just_learned = ""
        if pressed is None:
            return []
        if presses.is_continuous and not pressed:
            self._last[name] = 127  # a pedal coming up is never a press
        return self._moves(name, "note" if is_pedal_press else "cc", pressed)

    def _moves(self, name: str, kind: str, value: int) -> list[Move]:
        before = self._last.get(name, 0)
        self._last[name] = value
        just_learned = self._just_learned
        self._just_learned = ""
        if name == just_learned and not value:
            return []
        if kind == "cc":
            return from_cc(name, value, before)
        if kind == "program" and name in ("footswitch", "transition"):  # it has no release of its own
            return from_key(name, value) + from_key(name, 0)
        return from_key(name, value)

    def _bound(self, kind: str, number: int, port: str) -> list[tuple[str, Binding]]:
        """The bindings of this message on any channel, the latest first."""
        return [
            (name, binding)
            for name, binding in reversed(self._bindings.items())
            if binding and binding.is_for(kind, number, port, whole_name=name in self.learned)
        ]

    def _can_learn(self, kind: str, number: int, value: int) -> bool:
        if not self.learning:
            return False
        if kind == "cc":
            return number not in _NO_CONTROLS or self.is_version_1
        if kind == "program":
            return self.learning in CHOSEN_BY_PROGRAM and not self.is_version_1
        return value > 0

    def _learn(self, binding: Binding, value: int) -> None:
        """A pedal whose first message is 0 has the other polarity: it sends 0 when pressed."""
        if value == 0 and CONTROLS[self.learning].kind in ("button", "switch"):
            binding = binding._replace(inverted=True)
        if binding.kind == "program":
            binding = binding._replace(number=ANY_PROGRAM)
        if self.is_version_1:
            binding = binding._replace(channel=0)
        self.learned.pop(self.learning, None)  # the latest must be bound last after a restart
        self.learned[self.learning] = str(binding)
        self.bind({self.learning: str(binding)})
        self._just_learned = self.learning
        self.learning = ""
