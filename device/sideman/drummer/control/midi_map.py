"""MIDI into controls: the CC map, remapping and learning.

The values of CCs 80 to 83 and 106 to 117 are BeatBuddy's, so a controller set up for one works here.
"""

import re
from collections.abc import Mapping
from contextlib import suppress

from sideman.base.errors import SidemanError
from sideman.drummer.control.controls import CONTROLS, KNOB_BPM, control_name

Source = tuple[str, int]
Move = tuple[str, float | str | None]

FIRST_MODE_CC = 120
_BY_VALUE = ("tempo-up", "tempo-down", "tempo-msb", "tempo-lsb", "transition", "pin")
_ANY_VALUE = ("fill", "tap")
_HELD = ("footswitch", "half-time", "double-time")
_BINDING = re.compile(r"(cc|note) *(\d{1,3})( +inverted)?")


def parse_bindings(bindings: Mapping[str, str]) -> dict[str, tuple[Source | None, bool]]:
    """Each control's source, and whether it is inverted. Raises ValueError, as msgspec expects."""
    parsed: dict[str, tuple[Source | None, bool]] = {}
    for control, text in bindings.items():
        try:
            name = control_name(control)
        except SidemanError as error:
            raise ValueError(f"controls: {error}") from None
        if text.strip().lower() == "none":
            parsed[name] = (None, False)
            continue
        found = _BINDING.fullmatch(text.strip().lower())
        if not found or int(found[2]) >= (FIRST_MODE_CC if found[1] == "cc" else 128):
            raise ValueError(f"controls.{control}: {text!r} is not 'cc 0..119', 'note 0..127' or 'none'")
        parsed[name] = ((found[1], int(found[2])), bool(found[3]))
    return parsed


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
        status = message[0] & 0xF0
        if status == 0xB0 and message[1] < FIRST_MODE_CC:
            source, value = ("cc", message[1]), message[2]
        elif status in (0x80, 0x90):
            source, value = ("note", message[1]), message[2] if status == 0x90 else 0
        else:
            return None
        if self.learning and (value or source[0] == "cc"):
            self._learn(source, value)
            return []
        if (name := self._controls.get(source)) is None:
            return None
        if name in self._inverted:
            value = 127 - value if source[0] == "cc" else 0 if value else 127
        before, self._last[source] = self._last.get(source, 0), value
        just_learned, self._just_learned = self._just_learned, None
        if source == just_learned and not value:
            return []
        return _from_key(name, value) if source[0] == "note" else _from_cc(name, value, before)

    def _learn(self, source: Source, value: int) -> None:
        """A pedal whose first message is 0 has the other polarity: it sends 0 when pressed."""
        inverted = value == 0 and CONTROLS[self.learning].kind in ("button", "switch")
        binding = f"{source[0]} {source[1]}{' inverted' * inverted}"
        self.learned.pop(self.learning, None)  # the latest must be bound last after a restart
        self.learned[self.learning] = binding
        self.bind({self.learning: binding})
        self.learning, self._just_learned = "", source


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
    if name in _HELD:
        return [(name, float(value >= 64 if name == "footswitch" else value > 0))]
    if name == "pause":
        released = value == 0 and before > 1
        return [] if released else [(name, float(value) if value < 2 else None)]
    if name == "volume":
        return [(name, min(value / 100, 1.0))]
    if name == "tempo":
        return [(name, float(round(KNOB_BPM[0] + (KNOB_BPM[1] - KNOB_BPM[0]) * value / 127)))]
    if spec.kind == "number":
        return [(name, spec.least + (spec.most - spec.least) * value / 127)]
    if spec.words:
        return [(name, spec.words[value * len(spec.words) // 128])]
    if spec.kind == "name":
        return [(name, str(value))] if value and name != "learn" else []
    # Any value is a press for some, but a 0 after another value is only a momentary switch coming up.
    return [(name, None)] if value or (name in _ANY_VALUE and not before) else []
