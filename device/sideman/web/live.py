"""Pushes the drummer's status to every open page. One poll serves them all, for as long as any is open."""

import asyncio
import time
from contextlib import suppress
from typing import Any

import msgspec
from aiohttp import web

from sideman.base.errors import SidemanError
from sideman.daemon.control.client import ask
from sideman.web.guards.gate import offered_key, refusal
from sideman.web.guards.key import Key
from sideman.web.remedies import remedy_for

POLL_SECONDS = 0.025
RETRY_SECONDS = 0.25
HEARTBEAT_SECONDS = 1.0
STALLED_SECONDS = 5.0
MOST_PAGES = 24
KEY_CHANGED = 4401

_ALWAYS_CHANGING = ("seconds", "load", "worst_block_ms")


class Live:
    def __init__(self, key: Key) -> None:
        self._key = key
        self._pages: dict[web.WebSocketResponse, asyncio.Event] = {}
        self._poller: asyncio.Task[None] | None = None
        self._latest: dict[str, Any] = {}

    async def serve(self, request: web.Request) -> web.StreamResponse:
        if len(self._pages) >= MOST_PAGES:
            return refusal(503, f"{MOST_PAGES} pages are open already")
        page = web.WebSocketResponse(protocols=["sideman"], heartbeat=10, max_msg_size=256, compress=False)
        await page.prepare(request)
        has_news = asyncio.Event()
        self._pages[page] = has_news
        if self._poller and not self._poller.done():
            has_news.set()
        else:
            self._latest = {}
            self._poller = asyncio.create_task(self._poll())
        sender = asyncio.create_task(self._send(page, has_news, offered_key(request)))
        try:
            async for _ in page:
                pass
        finally:
            del self._pages[page]
            sender.cancel()
        return page

    async def close(self, _app: web.Application) -> None:
        for page in list(self._pages):
            await page.close(code=1001)

    async def _send(self, page: web.WebSocketResponse, has_news: asyncio.Event, key: str) -> None:
        """A slow page skips to the latest status, and delays no other."""
        with suppress(ConnectionError, TimeoutError):
            while await has_news.wait() and self._key.matches(key):
                has_news.clear()
                if self._latest:
                    message = msgspec.json.encode(self._latest | {"now": time.monotonic()})
                    await asyncio.wait_for(page.send_str(message.decode()), STALLED_SECONDS)
        await page.close(code=1001 if self._key.matches(key) else KEY_CHANGED)

    async def _poll(self) -> None:
        told: dict[str, Any] = {}
        told_at = 0.0
        while self._pages:
            began = time.monotonic()
            self._latest = await asyncio.to_thread(_watch)
            news = _without_jitter(self._latest)
            if news != told or began - told_at > HEARTBEAT_SECONDS:
                told = news
                told_at = began
                for has_news in self._pages.values():
                    has_news.set()
            pause_seconds = RETRY_SECONDS if "absent" in self._latest else POLL_SECONDS
            await asyncio.sleep(max(began + pause_seconds - time.monotonic(), POLL_SECONDS / 5))


def _watch() -> dict[str, Any]:
    try:
        status = ask({"do": "watch"})
    except SidemanError as error:
        return {"absent": str(error)}
    return status | {"remedies": [remedy_for(fault) for fault in status["faults"]]}


def _without_jitter(status: dict[str, Any]) -> dict[str, Any]:
    """The moments move by microseconds with the sound card's clock, which is no news."""
    news = {key: value for key, value in status.items() if key not in _ALWAYS_CHANGING}
    news["recent_beats"] = [beat["time"] for beat in status.get("recent_beats", ())]
    if status.get("loop"):
        news["loop"] = status["loop"]["frame"]
    return news
