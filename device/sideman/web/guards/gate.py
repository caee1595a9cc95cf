"""The check that every request passes: its Host, its Origin, and the key."""

import ipaddress
import socket
from collections.abc import Callable, Iterable
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from sideman.web.guards.guesses import Guesses, TooManyGuessesError
from sideman.web.guards.key import Key

MDNS_NAME = "sideman.local"
KEY_PROTOCOL = "key."
"""A browser cannot give a WebSocket a header of its own, so the key comes in a subprotocol, after this."""

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self'; object-src 'none'; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Server": "Sideman",
}


def refusal(status: int, cause: str, **headers: str) -> web.Response:
    return web.json_response({"error": cause}, status=status, headers=headers)


def offered_key(request: web.Request) -> str:
    scheme, _, key = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return key.strip()
    for protocol in request.headers.get("Sec-WebSocket-Protocol", "").split(","):
        if protocol.strip().startswith(KEY_PROTOCOL):
            return protocol.strip().removeprefix(KEY_PROTOCOL)
    return ""


class Gate:
    """`is_public` knows the paths of the page's own files, and `has_ticket` those of waiting downloads."""

    def __init__(
        self,
        key: Key,
        names: Iterable[str],
        is_public: Callable[[str], bool],
        has_ticket: Callable[[str], bool],
    ) -> None:
        own_name = socket.gethostname().lower()
        self._names = {"localhost", MDNS_NAME, own_name, f"{own_name}.local", *map(str.lower, names)}
        self._key = key
        self._is_public = is_public
        self._has_ticket = has_ticket
        self._guesses = Guesses()
        self.on_trust: Callable[[web.Request], None] = lambda request: None

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "").lower()
        if not self._is_this_box(host, request):
            return refusal(403, "that is not this box's name; use its address, or start it with --name")
        if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}":
            return refusal(403, "another site may not use this box")
        if self._is_public(request.path):
            return await handler(request)
        try:
            is_allowed = await self._is_allowed(request)
        except TooManyGuessesError:
            return refusal(429, "too many wrong keys; wait a moment", **{"Retry-After": "5"})
        if not is_allowed:
            return refusal(401, "this needs the box's key", **{"WWW-Authenticate": "Bearer"})
        self.on_trust(request)
        return await handler(request)

    async def _is_allowed(self, request: web.Request) -> bool:
        address = request.remote or ""
        if key := offered_key(request):
            return await self._guesses.judge(address, lambda: self._key.matches(key))
        if request.path.startswith("/download/"):
            return await self._guesses.judge(address, lambda: self._has_ticket(request.path))
        return False

    def _is_this_box(self, host: str, request: web.Request) -> bool:
        """A name that anyone else controls could be pointed at the box, and so let their site in."""
        try:
            name = (urlsplit(f"//{host}").hostname or "").removesuffix(".")
            if "@" in host or "/" in host:
                return False
            if name in self._names:
                return True
            address = ipaddress.ip_address(name)
            reached = ipaddress.ip_address(request.get_extra_info("sockname", ("",))[0])
        except ValueError:
            return False
        return address == reached or (address.is_loopback and reached.is_loopback)


async def add_headers(_request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
