"""Knows which ports are instruments, and whether a port may use the built-in CCs and program changes."""

from collections.abc import Collection
from typing import Literal

from sideman.drummer.midi_messages import PROGRAM_CHANGE, channel_of, kind_of
from sideman.drummer.ports.names import lasting_name, longest_match
from sideman.drummer.settings import EngineSettings

Role = Literal["instrument", "controller"]
MOST_INSTRUMENTS = 64


def named_role(port: str, settings: EngineSettings) -> Role | None:
    """The role that the settings give a port. If both lists name it, the longer name wins."""
    as_instrument = longest_match(port, settings.keyboards.instruments)
    as_controller = longest_match(port, settings.keyboards.controllers)
    if as_controller > as_instrument:
        return "controller"
    return "instrument" if as_instrument else None


def role_of(port: str, settings: EngineSettings, instruments: Collection[str]) -> Role:
    """`instruments` are the lasting names of the ports that have played notes."""
    has_played = lasting_name(port) in instruments
    return named_role(port, settings) or ("instrument" if has_played else "controller")


def guards(port: str, settings: EngineSettings) -> bool:
    """Whether the port's own controls are passed over if it is an instrument."""
    if role := named_role(port, settings):
        return role == "instrument"
    return settings.format > 1


class Roles:
    """Throughout, an empty `port` is a file, whose controls are obeyed."""

    def __init__(self, settings: EngineSettings) -> None:
        self._settings = settings
        self.instruments: tuple[str, ...] = ()

    def hear_note(self, port: str) -> bool:
        """Take the port for an instrument, and return whether that is news."""
        name = lasting_name(port)
        if not name or name in self.instruments:
            return False
        self.instruments = (*self.instruments, name)[-MOST_INSTRUMENTS:]
        return True

    def obeys(self, port: str, message: bytes) -> bool:
        if kind_of(message) == PROGRAM_CHANGE and not self._settings.keyboards.program_changes:
            return False
        if self.always_obeys(port, message):
            return True
        return role_of(port, self._settings, self.instruments) == "controller"

    def always_obeys(self, port: str, message: bytes) -> bool:
        """Whether the message would be obeyed even after the port had played a note."""
        if not port or channel_of(message) == self._settings.keyboards.control_channel:
            return True
        return not guards(port, self._settings)
