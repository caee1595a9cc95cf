"""One engine's process: how the main process starts and holds it, and its loop."""

import os
import select
import sys
from contextlib import suppress

from sideman.daemon.children import Child
from sideman.daemon.engine.messages import Channel, Failure, channel_pair
from sideman.daemon.engine.worker import EngineSetup, Worker
from sideman.daemon.faults import Faults, where
from sideman.daemon.player.link import PlayerLink
from sideman.daemon.player.memory import Memory
from sideman.daemon.threads import SWITCH_SECONDS, Jobs, Threads
from sideman.drivers import realtime


class EngineLink:
    def __init__(self, setup: EngineSetup, player: PlayerLink, priority: int) -> None:
        self.channel, theirs = channel_pair()
        with theirs.socket:
            self.process = Child(
                "sideman engine",
                lambda: run_engine(setup, player.memory, theirs, player.doorbell, priority),
                (theirs.socket.fileno(), player.doorbell),
            )

    def close(self) -> None:
        self.channel.socket.close()
        self.process.collect()


def run_engine(setup: EngineSetup, memory: Memory, link: Channel, doorbell: int, priority: int) -> None:
    """Return only if the engine fails."""
    try:
        sys.setswitchinterval(SWITCH_SECONDS)
        threads = Threads(priority, Faults())
        if realtime.set_priority(threads.priority("engine")):
            realtime.lock_memory()
        jobs = Jobs(wait_seconds=None)
        threads.start("solver", jobs.step)
        worker = Worker(setup, memory, link, jobs)
        waiting = select.poll()
        waiting.register(link.socket, select.POLLIN)
        waiting.register(doorbell, select.POLLIN)
        worker.step(has_events=True)
        while True:
            ready = dict(waiting.poll())
            if doorbell in ready:
                with suppress(BlockingIOError):
                    os.eventfd_read(doorbell)
            worker.step(has_events=link.socket.fileno() in ready)
    except Exception as error:
        link.send(Failure(where(error)))
