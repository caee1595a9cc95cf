"""Answers to the name `sideman.local` by multicast DNS, on whatever networks the box has just now."""

import logging

from zeroconf import Error, IPVersion, ServiceInfo
from zeroconf.asyncio import AsyncZeroconf

from sideman.web.guards.gate import MDNS_NAME

_SERVICE = "_http._tcp.local."

_log = logging.getLogger(__name__)


class Announcer:
    def __init__(self, port: int) -> None:
        self._port = port
        self._announced: list[str] = []
        self._responders: list[AsyncZeroconf] = []

    async def announce(self, addresses: list[str]) -> None:
        """Call it now and then: a box that has just booted has no address yet."""
        if addresses == self._announced:
            return
        await self.close()
        self._announced = addresses
        if not addresses:
            return
        service = ServiceInfo(
            _SERVICE, f"Sideman.{_SERVICE}", self._port, server=f"{MDNS_NAME}.", parsed_addresses=addresses
        )
        try:
            responder = AsyncZeroconf(interfaces=addresses, ip_version=IPVersion.V4Only)
            self._responders.append(responder)
            await responder.async_register_service(service, allow_name_change=True)
        except (OSError, Error) as error:
            _log.warning("cannot answer to %s (%r); use the address with numbers", MDNS_NAME, error)

    async def close(self) -> None:
        while self._responders:
            await self._responders.pop().async_close()
