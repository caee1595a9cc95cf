"""Carries out the control socket's requests. It reads files and checks names before the engine sees them."""

import math
import time
from collections.abc import Callable
from typing import Any

import msgspec
from msgspec import Struct

from sideman.base.errors import SidemanError, describe
from sideman.base.text import printable
from sideman.daemon.audio.host import Host
from sideman.daemon.control.companions import Companions
from sideman.drummer.choosing.personality.edits import prepare_edit
from sideman.drummer.choosing.personality.library import installed
from sideman.drummer.control.controls import parse

MOST_MESSAGE_LETTERS = 400
PATIENCE_SECONDS = 1.0


class _Request(Struct, tag_field="do", forbid_unknown_fields=True):
    pass


class _Status(_Request, tag="status"):
    pass


class _Set(_Request, tag="set"):
    control: str
    value: str | float | None = None


class _Edit(_Request, tag="edit"):
    edit: str


class _Message(_Request, tag="message"):
    text: str


class _Reload(_Request, tag="reload"):
    pass


_decoder = msgspec.json.Decoder(_Status | _Set | _Edit | _Message | _Reload)


class Commands:
    def __init__(self, host: Host, status: Callable[[], dict[str, Any]], reload: Callable[[], None]) -> None:
        self._host = host
        self._status = status
        self._reload = reload
        self._companions = Companions(host, status)
        self.message = ("", -math.inf)
        """For the display: the text, and when it came."""

    def answer(self, line: bytes) -> dict[str, Any]:
        """The response to one request: the status after it has taken effect, or an `error`."""
        if (response := self._companions.answer(line)) is not None:
            return response
        try:
            self._carry_out(_decoder.decode(line))
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            return {"error": f"bad request: {error}"}
        except SidemanError as error:
            return {"error": printable(str(error))}
        except OSError as error:
            return {"error": printable(describe(error))}
        return self._status()

    def _carry_out(self, request: _Request) -> None:
        assets = self._host.assets
        if isinstance(request, _Status):
            self._host.catch_up()
        elif isinstance(request, _Set):
            typed = f"{request.value:g}" if isinstance(request.value, float) else request.value
            name, value = parse(request.control, typed)
            if name == "personality" and not str(value).isdecimal():
                value = self._read_personality(str(value))
            else:
                assets.check(name, value)
            self._set(name, value)
        elif isinstance(request, _Edit):
            if not request.edit:
                raise SidemanError("edit: needs KEY=VALUE")
            self._set("personality", self._edit(self._host.status.personality, request.edit))
        elif isinstance(request, _Message):
            self.message = (printable(request.text[:MOST_MESSAGE_LETTERS]), time.monotonic())
        elif isinstance(request, _Reload):
            self._reload()

    def _read_personality(self, name: str) -> str:
        """Read afresh, so that naming one again picks up an edit to its file."""
        try:
            return self._edit(name, "")
        except SidemanError:
            if name in self._host.assets.personalities and name not in installed():
                return name  # it came from a file elsewhere
            raise

    def _edit(self, name: str, edit: str) -> str:
        """Queue the edit, so that the gig records it. Return the personality's name."""
        event = prepare_edit(self._host.assets, name, edit)
        self._host.inbox.command(event)
        assert event.ready
        return event.ready[0]

    def _set(self, name: str, value: float | str | None) -> None:
        ticket = self._host.inbox.control(name, value)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self._host.applied < ticket and time.monotonic() < deadline:
            time.sleep(0.002)
