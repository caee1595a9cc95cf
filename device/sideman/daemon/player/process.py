"""The player process, and the keeper that starts another when it dies or freezes.

The keeper is forked before any driver is opened and has one thread, so each player process starts clean.
Neither writes to a file or to the log: their news goes to the main process, and is dropped if that is stuck.
"""

import gc
import logging
import os
import pickle
import socket
import sys
import time
from contextlib import suppress
from typing import NamedTuple

from sideman.daemon.audio.output import Output
from sideman.daemon.children import Child
from sideman.daemon.faults import Faults
from sideman.daemon.player import memory as shared
from sideman.daemon.player.banks import Banks
from sideman.daemon.player.loop import PlayerLoop
from sideman.daemon.player.memory import Memory
from sideman.daemon.player.player import Player
from sideman.daemon.settings import AudioSettings
from sideman.daemon.threads import SWITCH_SECONDS, Threads
from sideman.drivers import realtime

MIDI_MARK = b"m"
"""Opens a datagram of MIDI rows. Any other is a pickled tuple: a word, and what goes with it."""

FROZEN_SECONDS = 3.0
"""Longer than a card may hang before it is given up."""
_WATCH_SECONDS = 0.5
_LOOK_SECONDS = 0.25
_LEAST_SECONDS_BETWEEN_STARTS = 0.2


class PlayerSetup(NamedTuple):
    settings: AudioSettings
    memory: Memory
    banks: Banks
    doorbell: int
    news: socket.socket

    @property
    def descriptors(self) -> tuple[int, ...]:
        return self.banks.descriptor, self.doorbell, self.news.fileno()

    def send(self, datagram: bytes) -> None:
        with suppress(OSError):
            self.news.send(datagram, socket.MSG_DONTWAIT)

    def tell(self, *news: object) -> None:
        self.send(pickle.dumps(news))


class _ToldFaults(Faults):
    def __init__(self, setup: PlayerSetup) -> None:
        super().__init__()
        self._setup = setup

    def report(self, key: str, text: str, detail: str = "", brief: bool = False) -> None:
        self._setup.tell("fault", key, text, detail, brief)

    def clear(self, key: str) -> None:
        self._setup.tell("cleared", key)


class _ToldLog(logging.Handler):
    def __init__(self, setup: PlayerSetup) -> None:
        super().__init__()
        self._setup = setup

    def emit(self, record: logging.LogRecord) -> None:
        self._setup.tell("log", record.name, record.levelno, record.getMessage())


def keep(setup: PlayerSetup) -> None:
    """The keeper's work."""
    log = logging.getLogger("sideman")
    log.handlers = [_ToldLog(setup)]
    log.propagate = False
    realtime.set_priority(Threads(setup.settings.priority, Faults()).priority("keeper"))
    counts = setup.memory.counts
    while not counts[shared.LEAVING]:
        player = Child("sideman player", lambda: _play(setup), setup.descriptors)
        _watch(player, setup.memory)
        player.kill()
        player.collect()
        if not counts[shared.LEAVING]:
            setup.tell("ended")
            time.sleep(max(player.began + _LEAST_SECONDS_BETWEEN_STARTS - time.monotonic(), 0))


def _watch(player: Child, memory: Memory) -> None:
    """Return when it has ended or is frozen. Time counts only while the keeper itself runs."""
    heartbeat = -1
    still_seconds = 0.0
    while still_seconds < FROZEN_SECONDS and not player.has_ended(_WATCH_SECONDS):
        still_seconds += _WATCH_SECONDS
        if memory.counts[shared.HEARTBEAT] != heartbeat or not memory.counts[shared.STARTED]:
            heartbeat = memory.counts[shared.HEARTBEAT]
            still_seconds = 0.0


def _play(setup: PlayerSetup) -> None:
    gc.disable()  # it makes no cycles but those of a card's errors, which the card finder collects
    sys.setswitchinterval(SWITCH_SECONDS)
    settings = setup.settings
    faults = _ToldFaults(setup)
    threads = Threads(settings.priority, faults)
    player = Player(
        setup.memory,
        setup.banks,
        settings.period_frames,
        setup.doorbell,
        lambda rows: setup.send(MIDI_MARK + rows),
    )
    output = Output(settings, faults)
    loop = PlayerLoop(player, setup.memory, output, settings, faults)
    told: tuple[str, str] | None = None

    def look() -> None:
        nonlocal told
        output.look()
        player.prepare_next_bank()
        card = (str(output.card or ""), output.why_none)
        if card != told:
            told = card
            setup.tell("card", os.getpid(), *card)
        if not output.card:
            gc.collect()

    look()
    counts = setup.memory.counts.data
    while not counts[shared.STARTED] and not counts[shared.LEAVING]:
        time.sleep(0.005)
    threads.start("card finder", look, _LOOK_SECONDS)
    if realtime.set_priority(threads.priority("audio")):
        realtime.lock_memory()
    while not counts[shared.LEAVING]:
        loop.step()
    threads.stop(0.0)
    output.close()
