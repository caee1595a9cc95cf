"""Runs in the guest, as root: calls the stage that the kernel's command line names, and keeps its output."""

import os
import signal
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path

from hardware import SHARE, say, succeeds


def keep_journal() -> None:
    succeeds(f"journalctl -b --no-pager -o short-monotonic >{SHARE}/{os.environ['STAGE']}.journal")


def cut_the_power() -> None:
    """Nothing is stopped, synced or unmounted."""
    say("stage finished")
    Path("/proc/sysrq-trigger").write_text("b")
    time.sleep(60)


def run_stage(*stages: Callable[[], None]) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # so that a stage can finish while the guest shuts down
    name = dict(word.partition("=")[::2] for word in Path("/proc/cmdline").read_text().split())["stage"]
    os.environ["STAGE"] = name
    with (SHARE / f"{name}.output").open("w") as output:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(output.fileno(), stream.fileno())
    try:
        {stage.__name__: stage for stage in stages}[name]()
        say("stage finished")
    except Exception:
        say(f"FAIL {traceback.format_exc()}")
    keep_journal()
