"""Serves the page's own files from a list made at the start, so that no request's path touches the disk."""

import zlib
from pathlib import Path

from aiohttp import web

FOLDER = Path(__file__).parent / "page"

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


class PageFiles:
    def __init__(self) -> None:
        self._files: dict[str, tuple[bytes, str]] = {}
        for path in FOLDER.rglob("*"):
            if path.suffix in _TYPES:
                self._files[f"/{path.relative_to(FOLDER).as_posix()}"] = (
                    path.read_bytes(),
                    _TYPES[path.suffix],
                )
        self._files["/"] = self._files.pop("/index.html")

    def has(self, path: str) -> bool:
        return path in self._files

    def routes(self) -> list[web.RouteDef]:
        return [web.get(path, self._serve) for path in self._files]

    async def _serve(self, request: web.Request) -> web.Response:
        data, content_type = self._files[request.path]
        headers = {"Cache-Control": "no-cache", "ETag": f'"{zlib.crc32(data):08x}"'}
        if request.headers.get("If-None-Match") == headers["ETag"]:
            return web.Response(status=304, headers=headers)
        return web.Response(body=data, content_type=content_type, charset="utf-8", headers=headers)
