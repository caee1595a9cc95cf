"""Runs one slow task at a time, in a child process, and keeps its news for the page to ask after."""

import asyncio
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from itertools import count
from typing import Any

import msgspec
from aiohttp import web
from msgspec import Struct

from sideman.web.editing.stored import ConflictError

MOST_REMEMBERED = 16


class Task(Struct):
    number: int
    kind: str
    news: str = "Starting"
    done: bool = False
    error: str = ""
    result: Any = None


async def start_worker(*arguments: str) -> asyncio.subprocess.Process:
    return await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "sideman.web.tasks.worker", *arguments),
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.PIPE,
        limit=2**22,
    )


async def end_worker(worker: asyncio.subprocess.Process) -> None:
    with suppress(ProcessLookupError):
        if worker.returncode is None:
            worker.kill()
    await worker.wait()


class Tasks:
    def __init__(self) -> None:
        self._tasks: dict[int, Task] = {}
        self._numbers = count(1)
        self._running: asyncio.Task[None] | None = None

    def find(self, number: str) -> Task:
        if not number.isdecimal() or int(number[:9]) not in self._tasks:
            raise web.HTTPNotFound
        return self._tasks[int(number[:9])]

    @property
    def current(self) -> Task | None:
        return next((task for task in self._tasks.values() if not task.done), None)

    def check_free(self) -> None:
        if task := self.current:
            raise ConflictError(f"the box is busy ({task.news}); try again when that is done")

    def start(self, kind: str, arguments: list[str], then: Callable[[Task], Awaitable[None]]) -> Task:
        """`then` is awaited when the worker has ended, well or badly, and before the task counts as done."""
        self.check_free()
        task = Task(next(self._numbers), kind)
        self._tasks[task.number] = task
        self._tasks.pop(task.number - MOST_REMEMBERED, None)
        self._running = asyncio.create_task(self._run(task, arguments, then))
        return task

    async def close(self, _app: web.Application) -> None:
        if self._running:
            self._running.cancel()
            with suppress(asyncio.CancelledError):
                await self._running

    async def _run(self, task: Task, arguments: list[str], then: Callable[[Task], Awaitable[None]]) -> None:
        try:
            await _follow(task, await start_worker(task.kind, *arguments))
        except (OSError, ValueError) as error:
            task.error = f"the {task.kind} task failed: {error}"
        finally:
            try:
                await then(task)
            finally:
                task.done = True


async def _follow(task: Task, worker: asyncio.subprocess.Process) -> None:
    assert worker.stdout
    try:
        async for line in worker.stdout:
            for key, value in msgspec.json.decode(line).items():
                setattr(task, key, value)
        if await worker.wait() and not task.error:
            task.error = f"the {task.kind} task ended early; the box may be short of memory"
    finally:
        await end_worker(worker)
