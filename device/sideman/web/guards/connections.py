"""Limits connections. One that has not shown the key is closed soon, and is the first to make room."""

import asyncio
from collections.abc import Callable

MOST_CONNECTIONS = 128
MOST_STRANGERS_PER_ADDRESS = 32
STRANGER_SECONDS = 20.0


class Connections:
    def __init__(self, make_handler: Callable[[], asyncio.Protocol]) -> None:
        self._make_handler = make_handler
        self._trusted: set[asyncio.BaseTransport] = set()
        self._strangers: dict[asyncio.BaseTransport, tuple[str, asyncio.TimerHandle]] = {}
        """The oldest first, each with its address and the timer that will close it."""

    def __call__(self) -> asyncio.Protocol:
        return _Counted(self, self._make_handler())

    def trust(self, transport: asyncio.BaseTransport | None) -> None:
        if transport in self._strangers:
            self.forget(transport)
            self._trusted.add(transport)

    def admit(self, transport: asyncio.BaseTransport) -> None:
        address = (transport.get_extra_info("peername") or ("",))[0]
        timer = asyncio.get_running_loop().call_later(STRANGER_SECONDS, self._close, transport)
        self._strangers[transport] = (address, timer)
        alike = [each for each, (other, _) in self._strangers.items() if other == address]
        if len(alike) > MOST_STRANGERS_PER_ADDRESS:
            self._close(alike[0])
        elif len(self._strangers) + len(self._trusted) > MOST_CONNECTIONS:
            self._close(next(iter(self._strangers)))

    def forget(self, transport: asyncio.BaseTransport) -> None:
        self._trusted.discard(transport)
        if stranger := self._strangers.pop(transport, None):
            stranger[1].cancel()

    def _close(self, transport: asyncio.BaseTransport) -> None:
        self.forget(transport)
        assert isinstance(transport, asyncio.WriteTransport)
        transport.abort()


class _Counted(asyncio.Protocol):
    """Passes everything on to aiohttp's handler."""

    def __init__(self, connections: Connections, handler: asyncio.Protocol) -> None:
        self._connections = connections
        self._handler = handler

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = transport
        self._handler.connection_made(transport)
        self._connections.admit(transport)

    def connection_lost(self, error: Exception | None) -> None:
        self._connections.forget(self._transport)
        self._handler.connection_lost(error)

    def data_received(self, data: bytes) -> None:
        self._handler.data_received(data)

    def eof_received(self) -> bool | None:
        return self._handler.eof_received()

    def pause_writing(self) -> None:
        self._handler.pause_writing()

    def resume_writing(self) -> None:
        self._handler.resume_writing()
