"""The Set list tab's routes: reading, saving, undoing, trying a song, and spreadsheets in and out."""

import asyncio
from pathlib import Path
from typing import Annotated, Any

import msgspec
from aiohttp import web
from msgspec import Meta, Struct

from sideman.base.errors import SidemanError
from sideman.base.paths import home, setlist_path
from sideman.base.text import decode
from sideman.daemon.settings import Settings, load_settings
from sideman.drummer.settings import NO_SETLIST
from sideman.drummer.song.setlist_csv import MAX_SONGS, setlist_csv
from sideman.drummer.song.songs import Song, read_setlist
from sideman.web.drummer import Drummer
from sideman.web.editing.entries import Entry, checked, parse_entries, song_fields
from sideman.web.editing.setlist_file import SetListFile
from sideman.web.guards.paths import check_song_paths, confined
from sideman.web.routes.messages import one_line, read_body, read_json, respond


class _Version(Struct):
    version: str


class _Save(_Version):
    songs: Annotated[list[Entry], Meta(max_length=MAX_SONGS)]


class SetListRoutes:
    def __init__(self, drummer: Drummer) -> None:
        self._drummer = drummer
        self._saving = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/setlist", self._read),
            web.put("/api/setlist", self._save),
            web.post("/api/setlist/undo", self._undo),
            web.post("/api/setlist/try", self._try),
            web.post("/api/setlist/import", self._import),
            web.get("/api/setlist/export", self._export),
        ]

    async def _file(self) -> SetListFile:
        """The set list that the drummer plays, which its command line or the settings may name."""
        catalogue = await self._drummer.ask_if_there("catalogue")
        named = catalogue["setlist"] if catalogue else _settings().drummer.setlist
        if named == NO_SETLIST:
            raise SidemanError("the drummer was told to play no set list")
        return SetListFile(confined(Path(named) if named else setlist_path()))

    async def _read(self, _request: web.Request) -> web.Response:
        return respond(await asyncio.to_thread(_describe, await self._file()))

    async def _save(self, request: web.Request) -> web.Response:
        wanted = await read_json(request, _Save)
        file = await self._file()
        async with self._saving:
            await asyncio.to_thread(file.save, wanted.songs, wanted.version)
        await self._drummer.ask_if_there("reload")
        return await self._read(request)

    async def _undo(self, request: web.Request) -> web.Response:
        seen = await read_json(request, _Version)
        file = await self._file()
        async with self._saving:
            await asyncio.to_thread(file.undo, seen.version)
        await self._drummer.ask_if_there("reload")
        return await self._read(request)

    async def _try(self, request: web.Request) -> web.Response:
        """The drummer opens no file for it, so its paths need no check."""
        values = checked((await read_json(request, Entry)).values)
        if values.get("scene"):
            values["scene"] = str(home() / values["scene"])
        defaults = _settings().song
        if defaults.clock == "find" and "tempo" in values:  # as in a set list
            values.setdefault("clock", "fixed")
        song = msgspec.to_builtins(defaults) | {"name": "Trying a song"} | values
        return respond(await self._drummer.ask("order", order={"kind": "song", "song": song}))

    async def _import(self, request: web.Request) -> web.Response:
        """Read a file's songs. Nothing is saved until the page sends them back."""
        name = Path(request.query.get("name", "")[-200:].replace("\0", "") or "setlist.csv").name
        text = decode(await read_body(request), name)
        songs = await asyncio.to_thread(parse_entries, text, Path(name))
        if not songs:
            raise SidemanError(f"{name}: has no songs")
        for song in songs:
            check_song_paths(song, home())
        return respond({"songs": songs})

    async def _export(self, _request: web.Request) -> web.Response:
        path = (await self._file()).path
        defaults = _settings().song
        songs: list[Song] = await asyncio.to_thread(read_setlist, path, defaults) if path.exists() else []
        headers = {"Content-Disposition": 'attachment; filename="setlist.csv"'}
        return web.Response(
            body=setlist_csv(songs, defaults, path.parent), content_type="text/csv", headers=headers
        )


def _settings() -> Settings:
    """The drummer reports a mistake in them; the set list can be edited all the same."""
    try:
        return load_settings()
    except SidemanError:
        return Settings()


def _describe(file: SetListFile) -> dict[str, Any]:
    version = file.version()
    mistake = ""
    try:
        songs = file.entries()
    except SidemanError as error:
        songs = []
        mistake = one_line(error)
    return {
        "file": file.path.name,
        "version": version,
        "songs": songs,
        "mistake": mistake,
        "can_undo": file.can_undo(),
        "fields": song_fields(),
        "defaults": _settings().song,
    }
