"""Kills imports from a stick, and counts the kills that did harm.

After a kill, every item must be the old one or the new one, whole, and importing again must finish the job.
Half of the kills come at a chosen step on the file system, and half at a moment on the clock.
`count_harm` adds an audit hook, which cannot be removed, so call it in a process of its own.
"""

import os
import shutil
import signal
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from sideman.daemon.stick.data_folder import files_of
from sideman.daemon.stick.importer import import_stick
from tests.support.sticks import saved, write_stick

_STEPS = {"open", "os.rename", "os.remove", "os.rmdir", "os.mkdir", "os.link"}


def _at_each_step(act: Callable[[int], None]) -> None:
    """Call `act` with the number of each step that this process takes on the file system."""
    steps = count()

    def hook(event: str, _: object) -> None:
        if event in _STEPS:
            act(next(steps))

    sys.addaudithook(hook)


def _killed(work: Callable[[], object], step: int | None = None, seconds: float = 0) -> bool:
    """Do `work` in a child that dies with no chance to tidy up. False if it finished first."""

    def die_at_step(now: int) -> None:
        if now == step:
            os.kill(os.getpid(), signal.SIGKILL)

    child = os.fork()
    if child == 0:
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds)  # with no handler, the alarm ends it at once
            _at_each_step(die_at_step)
            work()
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


def count_harm(scratch: Path, kills: int) -> tuple[int, int]:
    """How many kills left something damaged or lost, and how many left a job that would not finish."""
    stick = scratch / "stick"
    before = scratch / "before"
    home = scratch / "home"
    write_stick(stick, 1)
    import_stick(stick, before)
    write_stick(stick, 2)
    again = partial(import_stick, stick, home)
    steps: list[int] = []
    shutil.copytree(before, home)
    _at_each_step(steps.append)
    began = time.monotonic()
    again()
    seconds = time.monotonic() - began
    total_steps = len(steps)
    old = saved(before)
    new = saved(home)
    assert all(a is not None and a != b for a, b in zip(old, new, strict=True))
    random = np.random.default_rng(0)
    lost = 0
    unfinished = 0
    done = 0
    while done < kills:
        shutil.rmtree(home)
        shutil.copytree(before, home)
        share = random.uniform(0.01, 1)
        if done % 2:
            killed = _killed(again, seconds=share * seconds)
        else:
            killed = _killed(again, step=int(share * total_steps))
        if not killed:
            continue
        done += 1
        kept = {file.read_bytes() for file in files_of(home).values() if ".importing" not in file.parts}
        replaceable = [file for file in files_of(before).values() if "corpora" not in file.parts]
        whole = all(now in pair for now, *pair in zip(saved(home), old, new, strict=True))
        if not whole or any(file.read_bytes() not in kept for file in replaceable):
            lost += 1
        if again().problems or saved(home) != new or files_of(home / ".importing"):
            unfinished += 1
    return lost, unfinished
