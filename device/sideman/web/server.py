"""Puts the guards and the routes together, and serves them until it is told to stop."""

import asyncio
import ipaddress
import logging
import signal
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress

from aiohttp import web

from sideman.base.errors import SidemanError
from sideman.web import addresses
from sideman.web.drummer import Drummer
from sideman.web.guards.connections import Connections
from sideman.web.guards.gate import Gate, add_headers
from sideman.web.guards.key import Key
from sideman.web.live import Live
from sideman.web.page_files import PageFiles
from sideman.web.routes.access import AccessRoutes
from sideman.web.routes.box import BoxRoutes
from sideman.web.routes.drummer import DrummerRoutes
from sideman.web.routes.grooves import GrooveRoutes
from sideman.web.routes.messages import MOST_REQUEST_BYTES, explain_refusals
from sideman.web.routes.play import PlayRoutes
from sideman.web.routes.setlist import SetListRoutes
from sideman.web.tasks.downloads import Downloads
from sideman.web.tasks.runner import Tasks

REFRESH_SECONDS = 3.0


class Site:
    def __init__(self, host: str, port: int, names: Sequence[str] = ()) -> None:
        self.host = host
        self.port = port
        self.key = Key()
        drummer = Drummer()
        files = PageFiles()
        downloads = Downloads()
        live = Live(self.key)
        tasks = Tasks()
        self._gate = Gate(self.key, names, files.has, downloads.has_ticket)
        app = web.Application(
            middlewares=[self._gate.check, explain_refusals], client_max_size=MOST_REQUEST_BYTES
        )
        app.on_response_prepare.append(add_headers)
        app.on_shutdown.extend([live.close, tasks.close])
        app.add_routes([web.get("/api/live", live.serve), web.get("/download/{ticket}", downloads.serve)])
        for tab in (
            files,
            PlayRoutes(drummer),
            SetListRoutes(drummer),
            GrooveRoutes(drummer),
            DrummerRoutes(drummer),
            BoxRoutes(drummer, tasks, downloads),
            AccessRoutes(self.key, self.codes, self.addresses),
        ):
            app.add_routes(tab.routes())
        self._app = app

    def addresses(self) -> list[str]:
        return addresses.addresses(self.host, self.port, self.key.text)

    def codes(self) -> list[dict[str, object]]:
        return addresses.codes(self.host, self.port, self.key.text)

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[None]:
        """With a `port` of 0, a free one is taken, and `port` then says which."""
        runner = web.AppRunner(
            self._app,
            access_log=None,  # the address that opens the page holds the key
            logger=_quiet_logger(),
            auto_decompress=False,
            keepalive_timeout=60,
            shutdown_timeout=2,
        )
        await runner.setup()
        assert runner.server
        connections = Connections(runner.server)
        self._gate.on_trust = lambda request: connections.trust(request.transport)
        try:
            listener = await self._listen(connections)
            try:
                yield
            finally:
                listener.close()
        finally:
            await runner.cleanup()

    async def _listen(self, connections: Connections) -> asyncio.Server:
        try:
            listener = await asyncio.get_running_loop().create_server(connections, self.host, self.port)
        except OSError as error:
            cause = str(error.strerror or error).rpartition(": ")[2].lower()
            raise SidemanError(f"--host {self.host} --port {self.port}: cannot listen: {cause}") from None
        self.port = listener.sockets[0].getsockname()[1]
        return listener


def _quiet_logger() -> logging.Logger:
    """aiohttp would log each malformed request with its text, so anyone could fill the log."""
    logger = logging.getLogger("sideman.web.http")
    logger.setLevel(logging.CRITICAL)
    return logger


async def serve(host: str, port: int, names: Sequence[str], on_ready: Callable[[Site], None]) -> None:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        raise SidemanError(f"--host: {host!r} is not an address, like 127.0.0.1 or 0.0.0.0") from None
    site = Site(host, port, names)
    told_to_stop = asyncio.Event()
    with suppress(NotImplementedError):  # Windows
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, told_to_stop.set)
    async with site.listening():
        on_ready(site)
        keeper = asyncio.create_task(_stay_findable(site))
        try:
            await told_to_stop.wait()
        finally:
            keeper.cancel()
            with suppress(asyncio.CancelledError):
                await keeper


async def _stay_findable(site: Site) -> None:
    """Keep the display's QR codes and the name `sideman.local` up with the key and the networks."""
    announcer = None
    if site.host == addresses.EVERYWHERE:
        from sideman.web.announcer import Announcer

        announcer = Announcer(site.port)
    known = None
    try:
        while True:
            with suppress(SidemanError, OSError):  # the card may be full
                facts = (site.addresses(), addresses.hotspot())
                if facts != known or not addresses.has_codes():
                    addresses.leave_codes(site.codes())
                    known = facts
            if announcer:
                await announcer.announce(addresses.own_addresses())
            await asyncio.sleep(REFRESH_SECONDS)
    finally:
        with suppress(SidemanError, OSError):
            addresses.leave_codes([])
        if announcer:
            await announcer.close()
