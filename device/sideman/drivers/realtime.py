"""Real-time priority and locked memory, where the system allows them, and processor time."""

import ctypes
import gc
import os
import resource
import time
from contextlib import suppress

_MCL_CURRENT = 1
_MCL_FUTURE = 2
_MCL_ONFAULT = 4


def set_priority(priority: int) -> bool:
    """Give the calling thread a first-in first-out priority; 0 makes it an ordinary thread."""
    allowed = resource.getrlimit(resource.RLIMIT_RTPRIO)[0]
    attempts = [priority]
    if 0 < allowed < priority:
        attempts.append(allowed)
    for attempt in attempts:
        policy = os.SCHED_FIFO if attempt else os.SCHED_OTHER
        with suppress(OSError):
            os.sched_setscheduler(0, policy, os.sched_param(attempt))
            return attempt > 0
    return False


def cpu_seconds_of(pid: int) -> float:
    """The processor time that all of a process's threads have used; 0 if it has gone."""
    clock = ctypes.c_int()
    with suppress(OSError):
        if not ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)):
            return time.clock_gettime(clock.value)
    return 0.0


def has_priority() -> bool:
    return os.sched_getscheduler(0) != os.SCHED_OTHER


def settle_memory() -> None:
    """Give back what loading left over, and exempt the rest from garbage collection, which is slow."""
    gc.unfreeze()
    give_back_memory()
    gc.freeze()


def give_back_memory() -> None:
    """Quick after `settle_memory`, as it looks only at what has been made since."""
    gc.collect()
    with suppress(AttributeError):  # only glibc has it
        ctypes.CDLL(None).malloc_trim(0)


def lock_memory() -> bool:
    """Keep every page that we have touched, or will touch, out of swap."""
    # Under a limit, locking future pages would make allocations fail in the middle of a song.
    if os.geteuid() and resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] != resource.RLIM_INFINITY:
        return False
    return bool(ctypes.CDLL(None).mlockall(_MCL_CURRENT | _MCL_FUTURE | _MCL_ONFAULT) == 0)


def unlock_memory() -> None:
    ctypes.CDLL(None).munlockall()
