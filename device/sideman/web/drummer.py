"""Asks the running drummer, without holding up the server and without crowding its socket."""

import asyncio
from typing import Any

from sideman.base.errors import SidemanError
from sideman.daemon.control.client import ask

MOST_AT_ONCE = 3


class Drummer:
    def __init__(self) -> None:
        self._turns = asyncio.Semaphore(MOST_AT_ONCE)

    async def ask(self, do: str, **request: Any) -> dict[str, Any]:
        """Raises `NotRunningError` if there is no drummer, and `SidemanError` if it refuses."""
        async with self._turns:
            return await asyncio.to_thread(ask, {"do": do, **request})

    async def ask_if_there(self, do: str, **request: Any) -> dict[str, Any] | None:
        """For what also works with no drummer, such as editing files."""
        try:
            return await self.ask(do, **request)
        except SidemanError:
            return None
