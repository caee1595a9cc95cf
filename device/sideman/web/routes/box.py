"""The Box tab's routes: the doctor, uploads and what was found in them, kept gigs, and the backup."""

from contextlib import suppress
from pathlib import Path
from typing import Literal

import msgspec
from aiohttp import web
from msgspec import Struct

from sideman.base.errors import SidemanError
from sideman.base.paths import home
from sideman.web.drummer import Drummer
from sideman.web.editing.stored import ConflictError
from sideman.web.guards.paths import confined, plain_name
from sideman.web.routes.messages import read_json, respond
from sideman.web.tasks.downloads import Downloads
from sideman.web.tasks.found import found_files
from sideman.web.tasks.runner import Task, Tasks
from sideman.web.tasks.uploads import Upload

_CHUNK_BYTES = 2**18


class _Render(Struct):
    gig: str
    ending: Literal[".mid", ".wav"]


class BoxRoutes:
    def __init__(self, drummer: Drummer, tasks: Tasks, downloads: Downloads) -> None:
        self._drummer = drummer
        self._tasks = tasks
        self._downloads = downloads
        self._upload: Upload | None = None

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/files", self._files),
            web.get("/api/found", self._found),
            web.get("/api/tasks/{number}", self._task),
            web.post("/api/doctor", self._doctor),
            web.post("/api/reload", self._reload),
            web.post("/api/uploads", self._begin_upload),
            web.put("/api/uploads/{upload}", self._receive),
            web.post("/api/uploads/{upload}/import", self._import),
            web.post("/api/gigs/render", self._render),
            web.post("/api/backup", self._backup),
        ]

    async def _files(self, _request: web.Request) -> web.Response:
        """What the data folder holds, whether or not it is loaded."""
        gigs = [
            {"name": path.name, "bytes": path.stat().st_size} for path in reversed(_listed("gigs", ".gig"))
        ]
        return respond(
            {
                "gigs": gigs,
                "kits": [path.stem if path.is_file() else path.name for path in _listed("kits")],
                "scenes": [f"scenes/{path.name}" for path in _listed("scenes", ".toml")],
                "rehearsals": [f"rehearsals/{path.name}" for path in _listed("rehearsals")],
                "task": self._tasks.current,
            }
        )

    async def _found(self, _request: web.Request) -> web.Response:
        found = []
        for path in found_files():
            with suppress(OSError, msgspec.DecodeError):
                found.append(msgspec.json.decode(path.read_bytes()))
        return respond(found)

    async def _task(self, request: web.Request) -> web.Response:
        return respond(self._tasks.find(request.match_info["number"]))

    async def _doctor(self, _request: web.Request) -> web.Response:
        async def finish(_task: Task) -> None:
            """The findings are the worker's result."""

        return respond(self._tasks.start("doctor", [], finish))

    async def _reload(self, _request: web.Request) -> web.Response:
        return respond(await self._drummer.ask("reload"))

    async def _begin_upload(self, _request: web.Request) -> web.Response:
        self._tasks.check_free()
        if self._upload and self._upload.receiving:
            raise ConflictError("another upload is under way")
        self._upload = Upload()
        return respond({"upload": self._upload.name})

    def _upload_of(self, request: web.Request) -> Upload:
        if not self._upload or self._upload.name != request.match_info["upload"]:
            raise ConflictError("that upload is over; start it again")
        return self._upload

    async def _receive(self, request: web.Request) -> web.Response:
        chunks = request.content.iter_chunked(_CHUNK_BYTES)
        await self._upload_of(request).receive(request.query.get("name", ""), request.content_length, chunks)
        return respond({})

    async def _import(self, request: web.Request) -> web.Response:
        upload = self._upload_of(request)
        if upload.receiving or upload.is_empty:
            raise SidemanError("the upload is not complete")

        async def finish(task: Task) -> None:
            upload.discard()
            if task.result:
                await self._drummer.ask_if_there("reload")
                await self._drummer.ask_if_there("message", text=task.result["headline"][:200])

        task = self._tasks.start("import", [str(upload.folder)], finish)
        self._upload = None
        return respond(task)

    async def _render(self, request: web.Request) -> web.Response:
        wanted = await read_json(request, _Render)
        gig = confined(home() / "gigs" / plain_name(wanted.gig))
        if gig.suffix != ".gig" or not gig.is_file():
            raise SidemanError(f"{wanted.gig}: is not a kept gig")
        output = self._downloads.new_file(wanted.ending)

        async def finish(task: Task) -> None:
            if not task.error:
                task.result = {"address": self._downloads.offer(gig.stem + wanted.ending, output)}

        return respond(self._tasks.start("render", [str(gig), str(output)], finish))

    async def _backup(self, _request: web.Request) -> web.Response:
        return respond({"address": self._downloads.offer("sideman-backup.zip", None)})


def _listed(folder: str, ending: str = "") -> list[Path]:
    paths = sorted((home() / folder).glob(f"[!.]*{ending}"))
    return [path for path in paths if path.name.isprintable() and path.exists()]
