"""Reads and writes a binding, such as `note 36 channel 10`: the MIDI message that works a control."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from sideman.base.errors import SidemanError
from sideman.base.other_names import both_given
from sideman.drummer.control.controls import OTHER_NAMES, control_name
from sideman.drummer.ports.names import lasting_name, longest_match

FIRST_MODE_CC = 120
ANY_PROGRAM = -1
CHOSEN_BY_PROGRAM = ("song", "style", "kit", "personality")

_BINDING = re.compile(
    r"""
    (?P<kind>cc|note|program)[ ]*(?P<number>\d{1,3})?
    (?P<inverted>[ ,]+inverted)?
    (?:[ ,]+(?:on[ ]+)?(?:channel|ch)[ ]*(?P<channel>\d{1,2}))?
    (?P<inverted_after>[ ,]+inverted)?
    (?:[ ,]+(?:on[ ]+)?port[ ]+(?P<port>.+))?
    """,
    re.VERBOSE | re.IGNORECASE,
)


class Binding(NamedTuple):
    kind: str
    """`cc`, `note` or `program`."""
    number: int
    channel: int = 0
    """0 is every channel."""
    port: str = ""
    """Part of a port's name; empty is every port."""
    inverted: bool = False

    def __str__(self) -> str:
        words = [self.kind]
        if self.number != ANY_PROGRAM:
            words.append(str(self.number))
        if self.channel:
            words.append(f"channel {self.channel}")
        if self.inverted:
            words.append("inverted")
        if self.port:
            words.append(f"port {self.port}")
        return " ".join(words)

    def is_for(self, kind: str, number: int, port: str, whole_name: bool) -> bool:
        """Whether it binds this message on some channel. A file has no port, and passes for any."""
        if kind != self.kind or self.number not in (number, ANY_PROGRAM):
            return False
        if not self.port or not port:
            return True
        if whole_name:
            return lasting_name(port) == self.port
        return longest_match(port, [self.port]) > 0


def read_bindings(bindings: Mapping[str, str]) -> dict[str, Binding | None]:
    """Each control's binding, or None for `none`. Raises ValueError, as msgspec expects."""
    _refuse_two_names(bindings)
    parsed = {}
    for control, text in bindings.items():
        try:
            name = control_name(control)
        except SidemanError as error:
            raise ValueError(f"controls: {error}") from None
        try:
            parsed[name] = _binding(name, text.strip())
        except ValueError as error:
            raise ValueError(f"controls.{control}: {text!r} {error}") from None
    return parsed


def _refuse_two_names(bindings: Mapping[str, str]) -> None:
    written = {control.strip().lower() for control in bindings}
    for other, name in OTHER_NAMES.items():
        if other in written and name in written:
            raise ValueError(f"controls: {both_given(name, other)}")


def _binding(control: str, text: str) -> Binding | None:
    if text.lower() == "none":
        return None
    found = _BINDING.fullmatch(text)
    if not found or not _is_in_range(control, found["kind"].lower(), found["number"]):
        raise ValueError(
            "is not 'cc 0..119', 'note 0..127' or 'none', nor like 'program 5' or 'note 36 channel 10'"
        )
    if found["channel"] and not 1 <= int(found["channel"]) <= 16:
        raise ValueError("has a channel that is not from 1 to 16")
    return Binding(
        kind=found["kind"].lower(),
        number=int(found["number"] or ANY_PROGRAM),
        channel=int(found["channel"] or 0),
        port=found["port"] or "",
        inverted=bool(found["inverted"] or found["inverted_after"]),
    )


def _is_in_range(control: str, kind: str, number: str | None) -> bool:
    if number is None:
        return kind == "program" and control in CHOSEN_BY_PROGRAM
    return int(number) < (FIRST_MODE_CC if kind == "cc" else 128)
