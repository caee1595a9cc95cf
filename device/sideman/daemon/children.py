"""Forks the daemon's other processes, and sees that none outlives its parent.

A child starts with all that its parent has loaded and compiled, in the same pages of memory, so it is ready
in milliseconds. It holds the reading end of a pipe, and has Linux kill it when the parent's end closes. That
also works if the parent is killed, and if the child is frozen.
"""

import fcntl
import gc
import os
import select
import signal
import time
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NoReturn

_USUAL_GC_THRESHOLD = 700


class Child:
    """Runs `work` in a new process, in which only the `kept` descriptors and standard error stay open."""

    def __init__(self, name: str, work: Callable[[], None], kept: Iterable[int]) -> None:
        lifeline, self._lifeline = os.pipe()
        self.ended, alive = os.pipe()
        """Becomes readable when the child has ended."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)  # the child uses no other thread's locks
                self.pid = os.fork()
            if not self.pid:
                _become_child(name, work, lifeline, {lifeline, alive, *kept})
        except OSError:
            self._close()
            raise
        finally:
            os.close(lifeline)
            os.close(alive)
        self.began = time.monotonic()

    def has_ended(self, wait_seconds: float = 0.0) -> bool:
        waiting = select.poll()
        waiting.register(self.ended, select.POLLIN)
        return bool(waiting.poll(1000 * wait_seconds))

    def kill(self) -> None:
        """Call `collect` afterwards. Until then its number cannot go to another process."""
        with suppress(ProcessLookupError):
            os.kill(self.pid, signal.SIGKILL)
        self.has_ended(wait_seconds=1.0)

    def collect(self) -> None:
        with suppress(ChildProcessError):
            os.waitpid(self.pid, 0 if self.has_ended() else os.WNOHANG)
        self._close()

    def _close(self) -> None:
        os.close(self._lifeline)
        os.close(self.ended)


def _become_child(name: str, work: Callable[[], None], lifeline: int, kept: set[int]) -> NoReturn:
    status = 1
    try:
        gc.freeze()  # what belongs to the parent must never be finalised here
        gc.set_threshold(_USUAL_GC_THRESHOLD)
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process, and the parent acts
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        _close_all_but(kept)
        if _hold_lifeline(lifeline):
            _set_name(name)
            work()
            status = 0
    finally:
        os._exit(status)


def _close_all_but(kept: set[int]) -> None:
    """Each is pointed at nothing and not freed, as an object may still hold its number."""
    nothing = os.open(os.devnull, os.O_RDWR)
    for descriptor in map(int, os.listdir("/proc/self/fd")):  # noqa: PTH208
        if descriptor not in (*kept, 2, nothing):
            os.dup2(nothing, descriptor)


def _hold_lifeline(lifeline: int) -> bool:
    """False means that the parent has already gone."""
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC | os.O_NONBLOCK)
    try:
        os.read(lifeline, 1)
    except BlockingIOError:
        return True
    return False


def _set_name(name: str) -> None:
    """As `top` and `ps -e` show it."""
    with suppress(OSError), open("/proc/self/comm", "w") as comm:  # noqa: PTH123
        comm.write(name)
