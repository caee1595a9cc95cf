"""The Drummer tab's routes: the live personality and its edits, saving it, and the corpus's bars."""

import asyncio
import base64
import re
from typing import Annotated, Any, Literal

from aiohttp import web
from msgspec import Meta, Struct

from sideman.base.errors import SidemanError
from sideman.base.paths import home
from sideman.drummer.choosing.personality import signals
from sideman.web.drummer import Drummer
from sideman.web.editing.personality_text import edit, personality_file
from sideman.web.editing.stored import StoredFile
from sideman.web.guards.paths import confined
from sideman.web.routes.messages import read_json, respond

_SIGNALS = {"distance": signals.NUMBERS, "pattern": signals.PATTERNS, "match": signals.WORDS}
_POINT_BYTES = 6


class _ConstraintChange(Struct):
    name: str
    key: Literal["weight", "target", "map"]
    value: float | str | dict[str, Any] | None


class _Mapping(Struct, forbid_unknown_fields=True):
    signal: str
    invert: bool = False
    curve: list[tuple[float, float]] = []


class _MappingChange(Struct):
    constraint: str
    sets: Literal["target", "weight"]
    mapping: _Mapping | None


class _Save(Struct):
    name: str
    replace: bool = False


class _Unit(Struct):
    unit: Annotated[int, Meta(ge=0, le=2**24)]


class DrummerRoutes:
    def __init__(self, drummer: Drummer) -> None:
        self._drummer = drummer
        self._editing = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/personality", self._read),
            web.post("/api/personality/constraint", self._change_constraint),
            web.post("/api/personality/mapping", self._change_mapping),
            web.post("/api/personality/save", self._save),
            web.get("/api/corpus/points", self._points),
            web.post("/api/corpus/bar", self._bar),
        ]

    async def _read(self, _request: web.Request) -> web.Response:
        return respond(await self._drummer.ask("get-personality") | {"signals": _SIGNALS})

    async def _entries(self, table: str) -> list[dict[str, Any]]:
        return (await self._drummer.ask("get-personality"))["personality"][table]

    async def _change_constraint(self, request: web.Request) -> web.Response:
        change = await read_json(request, _ConstraintChange)
        async with self._editing:
            constraints = await self._entries("constraint")
            changed = next((each for each in constraints if each["name"] == change.name), None)
            if changed is None:
                raise SidemanError(f"there is no constraint {change.name[:80]!r}")
            changed[change.key] = change.value
            is_simple = re.fullmatch(r"[\w-]+", change.name) and change.name not in ("pick", "domain")
            if is_simple and change.value is not None:
                await self._drummer.ask("edit", edit=edit(f"{change.name}.{change.key}", change.value))
            else:
                await self._drummer.ask("edit", edit=edit("constraint", constraints))
        return await self._read(request)

    async def _change_mapping(self, request: web.Request) -> web.Response:
        """Add, change or take away the controller that maps a signal to a target or weight."""
        change = await read_json(request, _MappingChange)
        place: dict[str, Any] = {"kind": "capture", "constraint": change.constraint, "sets": change.sets}
        async with self._editing:
            controllers = await self._entries("controller")
            old = next((each for each in controllers if place.items() <= each.items()), None)
            if old and not change.mapping:
                controllers.remove(old)
            elif change.mapping:
                if not old:
                    old = place | {"name": f"set-{change.constraint}-{change.sets}"}
                    controllers.append(old)
                mapping = change.mapping
                old.update(signal=mapping.signal, invert=mapping.invert, curve=mapping.curve)
            await self._drummer.ask("edit", edit=edit("controller", controllers))
        return await self._read(request)

    async def _save(self, request: web.Request) -> web.Response:
        """The personality that was edited goes back to its file, and the drummer plays the new one."""
        wanted = await read_json(request, _Save)
        name = wanted.name.strip().lower()
        if not re.fullmatch(r"\w[\w '-]{0,39}", name) or name.isdecimal():
            raise SidemanError("a personality's name has 1 to 40 letters, digits, spaces or hyphens")
        file = StoredFile(confined(home() / "personalities" / f"{name}.toml"))
        async with self._editing:
            live = await self._drummer.ask("get-personality")
            text = personality_file(live["personality"], live["name"])
            file.replace(text.encode(), file.version() if wanted.replace else "")
            await self._drummer.ask_if_there("set", control="personality", value=live["name"])
            await self._drummer.ask("set", control="personality", value=name)
        return await self._read(request)

    async def _points(self, _request: web.Request) -> web.Response:
        """In pieces, so that the drummer is never busy with them for long."""
        points = b""
        while True:
            piece = await self._drummer.ask("points", first=len(points) // _POINT_BYTES)
            points += base64.b64decode(piece["points"])
            if not piece["points"] or len(points) >= piece["bars"] * _POINT_BYTES:
                return respond(piece | {"points": points})

    async def _bar(self, request: web.Request) -> web.Response:
        """Describe a bar, and play it unless the drummer is in a song."""
        unit = (await read_json(request, _Unit)).unit
        if bar := await self._drummer.ask_if_there("order", order={"kind": "unit", "unit": unit}):
            return respond(bar | {"heard": True})
        return respond(await self._drummer.ask("bar", unit=unit) | {"heard": False})
