"""Starts the threads of the daemon's processes at their priorities, and queues the solver's jobs.

The threads of one process share a GIL, which can be taken only from a thread that is running. So each is
real-time, a little below the audio: no other program can push one aside while it holds the GIL. The one
exception is the thread that reloads between songs, whose seconds of work would starve the kernel's own
sound threads.
"""

import queue
import threading
import time
from collections.abc import Callable

from sideman.daemon.faults import Faults, where
from sideman.drivers.realtime import set_priority

STEPS_BELOW_AUDIO = {
    "audio": 0,
    "MIDI out": 1,
    "engine": 2,
    "MIDI in": 2,
    "solver": 3,
    "capture": 3,
    "panel": 4,
}
OTHERS_BELOW_AUDIO = 10
HEAD_START_SECONDS = 0.003
SWITCH_SECONDS = 0.0005
"""How long a thread may have to ask for the GIL. Python's own 5 ms is a whole block."""


class Threads:
    def __init__(self, audio_priority: int, faults: Faults) -> None:
        self._audio_priority = audio_priority
        self._faults = faults
        self._threads: list[threading.Thread] = []
        self._stopping = False

    def priority(self, name: str) -> int:
        if name == "reloading" or not self._audio_priority:
            return 0
        below = STEPS_BELOW_AUDIO.get(name, OTHERS_BELOW_AUDIO)
        return max(self._audio_priority - below, 1)

    def start(self, name: str, step: Callable[[], None], pause_seconds: float = 0.0) -> None:
        """Call `step` over and over. If it raises, that is a fault, and it is called again."""

        def work() -> None:
            set_priority(self.priority(name))
            while not self._stopping:
                try:
                    step()
                except Exception as error:
                    self._faults.report(name, f"Fault in the {name}", where(error), brief=True)
                    time.sleep(0.002 if name in ("audio", "solver") else 0.25)
                if pause_seconds:
                    time.sleep(pause_seconds)

        thread = threading.Thread(target=work, name=name, daemon=True)
        self._threads.append(thread)
        thread.start()

    def stop(self, seconds: float = 2.0) -> list[str]:
        """Let each thread finish its step, and return the names of any that do not."""
        self._stopping = True
        deadline = time.monotonic() + seconds
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))
        return [thread.name for thread in self._threads if thread.is_alive()]


class Jobs:
    """The solver's work, done in order on a thread of its own. `step` waits for a job for `wait_seconds`."""

    def __init__(self, wait_seconds: float | None = 0.2) -> None:
        self._wait_seconds = wait_seconds
        self._waiting: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._submitted = 0
        self._done = 0
        self._submitted_at = 0.0

    def submit(self, job: Callable[[], None]) -> None:
        self._submitted = self._submitted + 1
        self._submitted_at = time.monotonic()
        self._waiting.put(job)

    def give_head_start(self) -> None:
        """A card with long periods takes audio in bursts, which would leave a new job no time at all."""
        while self._done < self._submitted and time.monotonic() - self._submitted_at < HEAD_START_SECONDS:
            time.sleep(0.0003)

    def step(self) -> None:
        try:
            job = self._waiting.get(timeout=self._wait_seconds)
        except queue.Empty:
            return
        try:
            job()
        finally:
            self._done += 1
