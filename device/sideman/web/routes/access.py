"""The routes that show the key to a second phone, and change it."""

from collections.abc import Callable

from aiohttp import web

from sideman.web.addresses import leave_codes
from sideman.web.guards.key import Key
from sideman.web.routes.messages import respond


class AccessRoutes:
    def __init__(
        self, key: Key, codes: Callable[[], list[dict[str, object]]], addresses: Callable[[], list[str]]
    ) -> None:
        self._key = key
        self._codes = codes
        self._addresses = addresses

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/access", self._show), web.post("/api/access/new-key", self._renew)]

    async def _show(self, _request: web.Request) -> web.Response:
        return respond({"addresses": self._addresses(), "codes": self._codes()})

    async def _renew(self, _request: web.Request) -> web.Response:
        key = self._key.renew()
        leave_codes(self._codes())
        return respond({"key": key})
