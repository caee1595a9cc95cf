"""The Play tab's routes: the status, what is loaded, and the controls."""

from aiohttp import web
from msgspec import Struct

from sideman.base.errors import SidemanError
from sideman.drummer.control.controls import CONTROLS, KNOB_BPM, control_name
from sideman.web.drummer import Drummer
from sideman.web.editing.groove_grid import ROW_NAMES
from sideman.web.routes.messages import read_json, respond


class _Move(Struct, forbid_unknown_fields=True):
    control: str
    value: str | float | None = None


class PlayRoutes:
    def __init__(self, drummer: Drummer) -> None:
        self._drummer = drummer

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/status", self._status),
            web.get("/api/tables", self._tables),
            web.get("/api/catalogue", self._catalogue),
            web.post("/api/control", self._control),
        ]

    async def _status(self, _request: web.Request) -> web.Response:
        return respond(await self._drummer.ask("status"))

    async def _tables(self, _request: web.Request) -> web.Response:
        controls = {name: spec._asdict() for name, spec in CONTROLS.items()}
        return respond({"controls": controls, "knob_bpm": KNOB_BPM, "drums": ROW_NAMES})

    async def _catalogue(self, _request: web.Request) -> web.Response:
        return respond(await self._drummer.ask("catalogue"))

    async def _control(self, request: web.Request) -> web.Response:
        move = await read_json(request, _Move)
        name = control_name(move.control[:80])
        text = str(move.value).strip().lower()
        if name == "personality" and ("/" in text or "\\" in text or text.endswith(".toml")):
            raise SidemanError("personality: the page takes a name, not a file")
        return respond(await self._drummer.ask("set", control=name, value=move.value))
