"""The Grooves tab's routes. The page holds a file's text, and these turn it into grids and back."""

import asyncio
import base64
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from aiohttp import web
from msgspec import Meta, Struct

from sideman.base.errors import SidemanError
from sideman.base.paths import home
from sideman.base.text import decode, read_text
from sideman.corpus.builtin import FOLDER as BUILTIN_FOLDER
from sideman.corpus.grooves.notation import DYNAMICS, ENDING, Groove, parse_grooves
from sideman.corpus.grooves.perform import perform
from sideman.drummer.orders.kinds import MOST_STROKES, PACKED_STROKE, TICKS_PER_BEAT
from sideman.web.drummer import Drummer
from sideman.web.editing.groove_grid import Grid, grid_of
from sideman.web.editing.groove_text import with_grid
from sideman.web.editing.stored import StoredFile
from sideman.web.guards.paths import confined, plain_name
from sideman.web.routes.messages import one_line, read_json, respond

_ENDINGS = (ENDING, ".txt")


class _Text(Struct):
    name: Annotated[str, Meta(max_length=400)]
    text: str


class _Place(_Text):
    index: Annotated[int, Meta(ge=0)]


class _Change(_Place):
    grid: Grid | None


class _Save(_Text):
    version: str


class GrooveRoutes:
    def __init__(self, drummer: Drummer) -> None:
        self._drummer = drummer

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/grooves", self._list),
            web.get("/api/grooves/file", self._open),
            web.put("/api/grooves/file", self._save),
            web.post("/api/grooves/read", self._read),
            web.post("/api/grooves/write", self._write),
            web.post("/api/grooves/play", self._play),
            web.post("/api/grooves/stop", self._stop),
        ]

    async def _list(self, _request: web.Request) -> web.Response:
        folder = home() / "grooves"
        own = [path for path in sorted(folder.rglob("[!.]*")) if path.suffix.lower() in _ENDINGS]
        return respond(
            {
                "own": [path.relative_to(folder).as_posix() for path in own if str(path).isprintable()],
                "builtin": list(_builtin()),
                "dynamics": list(DYNAMICS),
            }
        )

    async def _open(self, request: web.Request) -> web.Response:
        """A file with a mistake opens too, so that it can be mended."""
        name = request.query.get("name", "")
        version = ""
        if "builtin" in request.query and name in _builtin():
            text = read_text(_builtin()[name])
        else:
            file = _own(name)
            version = file.version()
            text = read_text(file.path)
        try:
            opened = await asyncio.to_thread(_grids, text, name)
        except SidemanError as error:
            opened = {"text": text, "grids": [], "mistake": one_line(error)}
        return respond(opened | {"version": version})

    async def _save(self, request: web.Request) -> web.Response:
        wanted = await read_json(request, _Save)
        file = _own(wanted.name)
        await asyncio.to_thread(_grooves, wanted)
        file.replace(wanted.text.encode(), wanted.version)
        await self._drummer.ask_if_there("reload")
        return respond({"version": file.version()})

    async def _read(self, request: web.Request) -> web.Response:
        given = await read_json(request, _Text)
        return respond(await asyncio.to_thread(_grids, _as_read(given), given.name))

    async def _write(self, request: web.Request) -> web.Response:
        change = await read_json(request, _Change)
        text = await asyncio.to_thread(with_grid, _as_read(change), change.name, change.index, change.grid)
        return respond(await asyncio.to_thread(_grids, text, change.name))

    async def _play(self, request: web.Request) -> web.Response:
        place = await read_json(request, _Place)
        grooves = await asyncio.to_thread(_grooves, place)
        if place.index >= len(grooves):
            raise SidemanError(f"{place.name}: has no groove {place.index + 1}")
        order = await asyncio.to_thread(_loop_order, grooves[place.index])
        return respond(await self._drummer.ask("order", order=order))

    async def _stop(self, _request: web.Request) -> web.Response:
        return respond(await self._drummer.ask("order", order={"kind": "stop"}))


def _builtin() -> dict[str, Path]:
    return {path.name: path for path in sorted(BUILTIN_FOLDER.glob(f"*{ENDING}"))}


def _own(name: str) -> StoredFile:
    path = home().joinpath("grooves", *map(plain_name, name.split("/")))
    if path.suffix.lower() not in _ENDINGS:
        raise SidemanError(f"{name[:80]}: the name must end in {ENDING}")
    return StoredFile(confined(path))


def _as_read(given: _Text) -> str:
    return decode(given.text.encode(), given.name)


def _grooves(given: _Text) -> list[Groove]:
    return parse_grooves(_as_read(given), given.name)


def _grids(text: str, name: str) -> dict[str, Any]:
    return {"text": text, "grids": [grid_of(groove) for groove in parse_grooves(text, name)]}


def _loop_order(groove: Groove) -> dict[str, Any]:
    """The groove as the drummer would perform it, at the middle one of its dynamics."""
    count = len(groove.bars())
    played = perform([replace(groove, dynamics=(groove.dynamics[len(groove.dynamics) // 2],))], "")
    numbers = [number for number, notes in enumerate(groove.bars()) if notes]  # `perform` skips empty bars
    packed = [
        PACKED_STROKE.pack(round((number * groove.beats + position + 1) * TICKS_PER_BEAT), drum, velocity)
        for number, bar in zip(numbers, played, strict=False)
        for position, drum, velocity, _ in bar.strokes.tolist()
    ]
    if len(packed) > MOST_STROKES:
        raise SidemanError(f"a groove of over {MOST_STROKES:,} strokes can be played only once it is saved")
    strokes = base64.b64encode(b"".join(packed)).decode()
    return {"kind": "loop", "strokes": strokes, "beats": count * groove.beats, "bpm": groove.bpm}
