"""Turns MIDI messages into controls: the CC map, remapping and learning.

The values of CCs 80 to 83 and 106 to 117 are BeatBuddy's, so a controller set up for one works here.
"""

import re
from collections.abc import Mapping
from contextlib import suppress

from sideman.base.errors import SidemanError
from sideman.base.other_names import both_given
from sideman.drummer.control.controls import CONTROLS, KNOB_BPM, OTHER_NAMES, control_name
from sideman.drummer.midi_messages import CONTROL_CHANGE, is_note_off, is_note_on, kind_of

Source = tuple[str, int]
Move = tuple[str, float | str | None]

FIRST_MODE_CC = 120
_BY_VALUE = ("tempo-up", "tempo-down", "tempo-msb", "tempo-lsb", "transition", "pin")
_ANY_VALUE = ("fill", "tap")
_BINDING = re.compile(r"(cc|note) *(\d{1,3})( +inverted)?")


def parse_bindings(bindings: Mapping[str, str]) -> dict[str, tuple[Source | None, bool]]:
    """Each control's source, and whether it is inverted. Raises ValueError, as msgspec expects."""
    _refuse_two_names(bindings)
    parsed = {}
    for control, text in bindings.items():
        try:
            name = control_name(control)
        except SidemanError as error:
            raise ValueError(f"controls: {error}") from None
        parsed[name] = _parse_binding(control, text)
    return parsed


def _refuse_two_names(bindings: Mapping[str, str]) -> None:
    written = {control.strip().lower() for control in bindings}
    for other, name in OTHER_NAMES.items():
        if other in written and name in written:
            raise ValueError(f"controls: {both_given(name, other)}")


def _parse_binding(control: str, text: str) -> tuple[Source | None, bool]:
    plain = text.strip().lower()
    if plain == "none":
        return None, False
    if found := _BINDING.fullmatch(plain):
        kind, number, inverted = found.groups()
        limit = FIRST_MODE_CC if kind == "cc" else 128
        if int(number) < limit:
            return (kind, int(number)), bool(inverted)
    raise ValueError(f"controls.{control}: {text!r} is not 'cc 0..119', 'note 0..127' or 'none'")


class MidiMap:
    def __init__(self, bindings: Mapping[str, str]) -> None:
        self.learning = ""
        self.learned: dict[str, str] = {}
        self._controls = {("cc", spec.cc): name for name, spec in CONTROLS.items() if spec.cc is not None}
        self._inverted: set[str] = set()
        self._last: dict[Source, int] = {}
        self._just_learned: Source | None = None
        self.bind(bindings)

    def bind(self, bindings: Mapping[str, str]) -> None:
        for name, (source, inverted) in parse_bindings(bindings).items():
            self._controls = {key: each for key, each in self._controls.items() if each != name}
            self._inverted.discard(name)
            if source:
                self._controls[source] = name
            if inverted:
                self._inverted.add(name)

    def relearn(self, learned: Mapping[str, str]) -> None:
        """Take back what was learned before a restart."""
        for name, binding in learned.items():
            with suppress(ValueError):
                self.bind({name: binding})
                self.learned[name] = binding

    def translate(self, message: bytes) -> list[Move] | None:
        """The moves that a message stands for, or None if it is not a control."""
        if kind_of(message) == CONTROL_CHANGE and message[1] < FIRST_MODE_CC:
            kind = "cc"
            value = message[2]
        elif is_note_on(message):
            kind = "note"
            value = message[2]
        elif is_note_off(message):
            kind = "note"
            value = 0
        else:
            return None
        source = (kind, message[1])
        if self.learning and (value or kind == "cc"):
            self._learn(source, value)
            return []
        name = self._controls.get(source)
        if name is None:
            return None
        if name in self._inverted:
            value = _inverse(kind, value)
        before = self._last.get(source, 0)
        self._last[source] = value
        just_learned = self._just_learned
        self._just_learned = None
        if source == just_learned and not value:
            return []
        return _from_key(name, value) if kind == "note" else _from_cc(name, value, before)

    def _learn(self, source: Source, value: int) -> None:
        """A pedal whose first message is 0 has the other polarity: it sends 0 when pressed."""
        kind, number = source
        binding = f"{kind} {number}"
        if value == 0 and CONTROLS[self.learning].kind in ("button", "switch"):
            binding += " inverted"
        self.learned.pop(self.learning, None)  # the latest must be bound last after a restart
        self.learned[self.learning] = binding
        self.bind({self.learning: binding})
        self.learning = ""
        self._just_learned = source


def _inverse(kind: str, value: int) -> int:
    if kind == "cc":
        return 127 - value
    return 0 if value else 127


def _from_key(name: str, velocity: int) -> list[Move]:
    spec = CONTROLS[name]
    if name == "footswitch":
        return [(name, float(velocity > 0))]
    if name == "transition":
        return [(name, 127.0 if velocity else 0.0)]
    if not velocity:
        return []
    if spec.kind in ("button", "switch") or name in ("tempo-up", "tempo-down"):
        return [(name, spec.default)]
    return _from_cc(name, velocity, 0)


def _from_cc(name: str, value: int, before: int) -> list[Move]:
    spec = CONTROLS[name]
    if name in _BY_VALUE:
        return [(name, float(value))]
    if name == "footswitch":
        return [(name, float(value >= 64))]
    if name in ("half-time", "double-time"):
        return [(name, float(value > 0))]
    if name == "pause":
        if value == 0 and before > 1:  # a momentary switch coming up
            return []
        return [(name, float(value) if value < 2 else None)]
    if name == "volume":
        return [(name, min(value / 100, 1.0))]
    if name == "tempo":
        slowest, fastest = KNOB_BPM
        return [(name, float(round(slowest + (fastest - slowest) * value / 127)))]
    if spec.kind == "number":
        return [(name, spec.least + (spec.most - spec.least) * value / 127)]
    if spec.words:
        return [(name, spec.words[value * len(spec.words) // 128])]
    if spec.kind == "name":
        return [(name, str(value))] if value and name != "learn" else []
    # Any value is a press for some, but a 0 after another value is only a momentary switch coming up.
    return [(name, None)] if value or (name in _ANY_VALUE and not before) else []
