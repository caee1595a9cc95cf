"""Downloads too large for a page to hold. A browser cannot send the key with one, so it gets a ticket."""

import asyncio
import secrets
import shutil
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from aiohttp import web

from sideman.base.paths import home
from sideman.web.editing.stored import ConflictError
from sideman.web.tasks.runner import end_worker, start_worker

TICKET_SECONDS = 300.0
MOST_TICKETS = 4


class _Download(NamedTuple):
    name: str
    file: Path | None
    """None is a backup, which is made as it is sent and so needs no room on the card."""


class Downloads:
    def __init__(self) -> None:
        self._folder = home() / ".downloads"
        self._tickets: dict[str, _Download] = {}
        self._is_backing_up = False
        shutil.rmtree(self._folder, ignore_errors=True)

    def new_file(self, ending: str) -> Path:
        self._folder.mkdir(parents=True, exist_ok=True)
        return self._folder / f"{secrets.token_hex(8)}{ending}"

    def offer(self, name: str, file: Path | None) -> str:
        """The address at which it waits, for five minutes."""
        address = f"/download/{secrets.token_urlsafe(18)}"
        if len(self._tickets) >= MOST_TICKETS:
            self._withdraw(next(iter(self._tickets)))
        self._tickets[address] = _Download(name, file)
        asyncio.get_running_loop().call_later(TICKET_SECONDS, self._withdraw, address)
        return address

    def has_ticket(self, address: str) -> bool:
        return address in self._tickets

    def _withdraw(self, address: str) -> None:
        download = self._tickets.pop(address, None)
        if download and download.file:
            download.file.unlink(missing_ok=True)

    async def serve(self, request: web.Request) -> web.StreamResponse:
        if request.path not in self._tickets:
            raise web.HTTPNotFound
        name, file = self._tickets[request.path]
        headers = {
            "Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}",
            "Content-Type": "application/octet-stream",
        }
        if file:
            return web.FileResponse(file, headers=headers)
        if self._is_backing_up:
            raise ConflictError("a backup is being sent already")
        self._is_backing_up = True
        try:
            return await _send_backup(request, web.StreamResponse(headers=headers))
        finally:
            self._is_backing_up = False


async def _send_backup(request: web.Request, response: web.StreamResponse) -> web.StreamResponse:
    await response.prepare(request)
    if request.method == "HEAD":
        return response
    worker = await start_worker("backup")
    assert worker.stdout
    try:
        while chunk := await worker.stdout.read(2**16):
            await response.write(chunk)
        if await worker.wait() and request.transport:
            request.transport.abort()  # so that the browser does not keep half a backup as a whole one
    finally:
        await end_worker(worker)
    return response
