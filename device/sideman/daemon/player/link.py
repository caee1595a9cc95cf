"""The main process's hold on the player process: starts its keeper, hears its news, and gives it banks."""

import logging
import os
import pickle
import select
import socket
import weakref
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from sideman.base.errors import SidemanError
from sideman.daemon.children import Child
from sideman.daemon.faults import Faults
from sideman.daemon.player import memory as shared
from sideman.daemon.player.banks import Banks, SharedBank
from sideman.daemon.player.memory import new_memory, publish
from sideman.daemon.player.process import MIDI_MARK, PlayerSetup, keep
from sideman.daemon.settings import AudioSettings
from sideman.drummer.control.actions import gain
from sideman.drummer.setup.assets import Assets
from sideman.drummer.setup.bank import Bank
from sideman.dsp.commands import Rows
from sideman.dsp.sounds import RATE, Sounds

_LARGEST_DATAGRAM_BYTES = 2**16
_PATIENCE_SECONDS = 60.0
_LEAVING_SECONDS = 3.0


class PlayerLink:
    """Make it before any driver is opened. It returns when the player process has looked for a card."""

    def __init__(self, settings: AudioSettings, assets: Assets, faults: Faults) -> None:
        self._faults = faults
        self.memory = new_memory()
        self.doorbell = os.eventfd(0, os.EFD_NONBLOCK | os.EFD_CLOEXEC)
        self.news, theirs = socket.socketpair(type=socket.SOCK_DGRAM)
        self.news.setblocking(False)
        self._setup = PlayerSetup(settings, self.memory, Banks(), self.doorbell, theirs)
        self._banks: list[tuple[weakref.ref[Bank], SharedBank]] = []
        self.hear_midi: Callable[[Rows], None] = lambda rows: None
        self.pid = 0
        self.card = ""
        self.why_none = ""
        self.memory.counts[shared.BURST_FRAMES] = settings.period_frames
        self.memory.values[shared.VOLUME_GAIN] = gain(assets.settings.drummer.volume)
        self.memory.values[shared.ROOM_AMOUNT] = assets.settings.drummer.room
        self.share(assets)
        self.keeper = self._start_keeper()

    def wait_for_first_look(self) -> None:
        waiting = select.poll()
        waiting.register(self.news, select.POLLIN)
        for _ in range(20):
            if self.pid or not waiting.poll(1000 * _PATIENCE_SECONDS):
                break
            self.hear_news()
        if not self.pid:
            raise SidemanError("the player process did not start")

    def _start_keeper(self) -> Child:
        return Child("sideman keeper", lambda: keep(self._setup), self._setup.descriptors)

    def replace_keeper(self) -> None:
        """Call when it has ended. Its player process has gone with it."""
        keeper = self._start_keeper()
        self.keeper.collect()
        self.keeper = keeper
        self._report_ended()

    @property
    def frame(self) -> int:
        return int(self.memory.counts[shared.FRAME])

    @property
    def underruns(self) -> int:
        return int(self.memory.counts[shared.UNDERRUNS])

    @property
    def load(self) -> float:
        """The share of real time spent making blocks, over the last second or so."""
        return float(self.memory.values[shared.LOAD])

    @property
    def worst_block_seconds(self) -> float:
        return float(self.memory.values[shared.WORST_BLOCK_SECONDS])

    @property
    def is_leaving(self) -> bool:
        return bool(self.memory.counts[shared.LEAVING])

    def status(self) -> dict[str, object]:
        return {
            "audio": self.card,
            "seconds": round(self.frame / RATE, 3),
            "underruns": self.underruns,
            "load": round(self.load, 4),
            "worst_block_ms": round(1000 * self.worst_block_seconds, 3),
            "worst_delay_ms": round(1000 * float(self.memory.values[shared.WORST_DELAY_SECONDS]), 3),
            "fallback_beats": int(self.memory.counts[shared.FALLBACK_BEATS]),
            "player_pid": self.pid,
        }

    def leave(self) -> None:
        """End the sound, and with it the player process and its keeper."""
        self.memory.counts[shared.LEAVING] = 1

    def start(self) -> None:
        self.memory.counts[shared.STARTED] = 1

    def silence(self) -> None:
        """Stop the drums dead, without the engine."""
        self.memory.counts[shared.SILENCED_ROW] = self.memory.counts[shared.HEAD]

    def share(self, assets: Assets) -> None:
        """Move the sounds into shared memory, and have the player process make ready to play them."""
        shared_bank = self._setup.banks.add(assets.bank.sounds, assets.settings.drummer.voices)
        assets.bank.sounds = shared_bank.sounds
        self._banks.append((weakref.ref(assets.bank), shared_bank))
        publish(self.memory.counts, shared.NEXT_BANK, shared_bank.offset)

    @property
    def is_next_bank_ready(self) -> bool:
        return bool(self.memory.counts[shared.READY_BANK] == self.memory.counts[shared.NEXT_BANK])

    def change_bank(self) -> None:
        """Call between one engine's end and the next one's start."""
        counts = self.memory.counts
        counts[shared.FIRST_ROW] = counts[shared.HEAD]
        publish(counts, shared.WANTED_BANK, counts[shared.NEXT_BANK])

    def give_back_old_banks(self) -> None:
        """Whoever still holds an old bank gets its sounds back in memory of their own."""
        while self._banks[0][1].offset < self.memory.counts[shared.PLAYING_BANK]:
            held, shared_bank = self._banks.pop(0)
            if (bank := held()) and bank.sounds is shared_bank.sounds:
                bank.sounds = Sounds(bank.sounds.pool.copy(), bank.sounds.index.copy())
            self._setup.banks.give_back(shared_bank)

    def hear_news(self) -> None:
        with suppress(BlockingIOError):
            while True:
                datagram = self.news.recv(_LARGEST_DATAGRAM_BYTES)
                if datagram.startswith(MIDI_MARK):
                    self.hear_midi(np.frombuffer(datagram[1:]).reshape(-1, 3))
                else:
                    self._hear(pickle.loads(datagram))

    def _hear(self, news: tuple[object, ...]) -> None:
        match news:
            case ("card", int(pid), str(card), str(why_none)):
                self.card = card
                self.why_none = why_none
                self.pid = pid
            case ("fault", str(key), str(text), str(detail), bool(brief)):
                self._faults.report(key, text, detail, brief)
            case ("cleared", str(key)):
                self._faults.clear(key)
            case ("log", str(name), int(level), str(text)):
                logging.getLogger(name).log(level, "%s", text)
            case ("ended",):
                self._report_ended()

    def _report_ended(self) -> None:
        self._faults.report("player", "Sound dropped out", "the player process was started again", brief=True)

    def close(self) -> None:
        self.leave()
        if not self.keeper.has_ended(_LEAVING_SECONDS):
            self.keeper.kill()
        self.keeper.collect()
        self.news.close()
        self._setup.news.close()
        self._setup.banks.close()
        os.close(self.doorbell)
