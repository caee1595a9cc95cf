"""The daemon's main process: starts the player and the engine, and connects the other drivers to them."""

from __future__ import annotations

import gc
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack
from importlib import import_module
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from msgspec import structs

from sideman.base.errors import SidemanError
from sideman.base.paths import home
from sideman.daemon import monitor
from sideman.daemon.audio.output import NoSoundCardError
from sideman.daemon.control.commands import Commands
from sideman.daemon.control.runtime import make_runtime_folder
from sideman.daemon.control.server import AlreadyRunningError, Server
from sideman.daemon.engine.remote_host import RemoteHost
from sideman.daemon.faults import Faults
from sideman.daemon.peripherals import Peripherals
from sideman.daemon.player import player
from sideman.daemon.player.link import PlayerLink
from sideman.daemon.settings import Settings
from sideman.daemon.storage import reloader
from sideman.daemon.storage.recorder import GigRecorder
from sideman.daemon.storage.rehearsal_files import save_rehearsals
from sideman.daemon.storage.state import State
from sideman.daemon.supervisor import Supervisor
from sideman.daemon.threads import SWITCH_SECONDS, Threads
from sideman.drivers import pins, realtime, samples, systemd
from sideman.drummer.setup.assets import Assets, load_assets
from sideman.dsp.sounds import RATE

if TYPE_CHECKING:
    from sideman.drummer.offline.input import PlayerInput

__all__ = ["Daemon", "NoSoundCardError", "play"]

RING_FRAMES = 2 * RATE

_THREADS_WITH_DRIVERS = {"MIDI out", "MIDI ports", "capture"}

_log = logging.getLogger(__name__)


def play(settings: Settings, part: PlayerInput) -> None:
    """Play along to a part in real time, until it ends. Raises `NoSoundCardError` before any sound."""
    settings = structs.replace(settings, song=part.settings.song, drummer=part.settings.drummer)
    overrides = song_of(part)
    if settings.song.style:
        overrides["style"] = settings.song.style
    with Daemon(settings, load_assets(settings, **overrides), part=part, overrides=overrides) as daemon:
        daemon.run()


def song_of(part: PlayerInput) -> dict[str, Any]:
    """The tempo and metre that every song must take in order to be in time with a part."""
    return {"tempo": part.settings.song.tempo, "metre": part.settings.song.metre}


def warm_up() -> None:
    """Load all that the other processes need, so that each has it from the moment it is forked."""
    samples.warm_up()
    player.warm_up()
    import_module("sideman.drummer.answers.responder")


class Daemon:
    """Entering it starts the sound, the engine and the threads; `run` then watches the engine until the end.

    `overrides` are what the command line set in every song. No pot takes those at the start.
    A daemon that `serves` listens on the control socket.
    """

    def __init__(
        self,
        settings: Settings,
        assets: Assets,
        *,
        part: PlayerInput | None = None,
        seconds: float | None = None,
        wait_for_card: bool = False,
        overrides: Mapping[str, object] = MappingProxyType({}),
        complaints: Collection[str] = (),
        read_settings: Callable[[], tuple[Settings, list[str]]] | None = None,
        power_off: Callable[[], None] = systemd.power_off,
        serves: bool = True,
    ) -> None:
        warm_up()
        self._seconds = seconds
        self._power_off = power_off
        self._leaving = False
        self._powering_off = False
        faults = Faults()
        self.faults = faults
        faults.replace("files", [*complaints, *assets.faults])
        self._threads = Threads(settings.audio.priority, faults)
        with ExitStack() as opened:
            self._server = self._listen(may_share=part is not None) if serves else None
            if self._server:
                opened.callback(self._server.close)
            realtime.settle_memory()
            opened.callback(gc.unfreeze)
            self.player = PlayerLink(settings.audio, assets, faults)
            self.output = self.player  # it has the card and the counts that these two names once held
            self.loop = self.player
            processes = opened.enter_context(ExitStack())
            processes.callback(self.player.close)
            self._processes = processes
            self.player.wait_for_first_look()
            if not self.player.card and not wait_for_card:
                raise NoSoundCardError(f"no sound card: {self.player.why_none}")
            runtime = self._server.path.parent if self._server else None
            self._state = None if part else State(runtime, settings, faults)
            snapshot = self._state.recall() if self._state else None
            self._gigs = GigRecorder(home() / "gigs", round(settings.gigs.keep_mb * 2**20), faults)
            host = RemoteHost(assets, self.player, faults, self._gigs, snapshot, settings.audio.priority)
            processes.callback(host.close)
            self.host = host
            self._monitor = monitor.Monitor(host, faults)
            host.part = part
            host.ends_with_part = seconds is None
            self._supervisor = Supervisor(host, self.player, faults)
            reread = read_settings or (lambda: (settings, []))
            self._reloader = reloader.Reloader(reread, host, self._state, faults, overrides)
            self._commands = Commands(host, self.status, self._reloader.ask)
            self.peripherals = Peripherals(
                settings,
                host,
                faults,
                pots_in_charge=self._pots_in_charge(overrides),
                shut_down=self._ask_power_off,
                message=lambda: self._commands.message,
            )
            opened.callback(self.peripherals.close)
            realtime.give_back_memory()  # garbage that is frozen would hold these assets for ever
            self._opened = opened.pop_all()

    def _pots_in_charge(self, overrides: Mapping[str, object]) -> set[str]:
        """The pots whose positions set their controls at the start."""
        if self.host.snapshot.playing:
            return set()
        if self.host.assets.has_setlist:
            return {"volume"}
        return set(pins.POTS) - set(overrides)

    def _listen(self, may_share: bool) -> Server | None:
        try:
            return Server(make_runtime_folder(), lambda line: self._commands.answer(line))
        except (SidemanError, OSError) as error:
            if isinstance(error, AlreadyRunningError) and not may_share:
                raise
            _log.info("`sideman ctl` cannot reach this drummer: %s", error)
            return None

    def __enter__(self) -> Daemon:
        gc.freeze()
        self._switch_seconds = sys.getswitchinterval()
        sys.setswitchinterval(SWITCH_SECONDS)
        threads = self._threads
        self._realtime = realtime.set_priority(threads.priority("main"))
        self._locked = False
        if self._realtime:
            self._locked = realtime.lock_memory()
        if threads.priority("audio") and not self._realtime:
            _log.info("real-time priority is not allowed here: other programs may make the sound drop out")
        self.host.start_engine()
        self.player.start()
        threads.start("supervisor", self._supervisor.step)
        self.peripherals.start(threads)
        threads.start("saving", self._save, 0.4)
        threads.start("reloading", self._reloader.step, reloader.PAUSE_SECONDS)
        if self._server:
            threads.start("control socket", self._server.step)
        self.faults.log()
        systemd.notify("READY=1")
        _log.info("ready")
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        systemd.notify("STOPPING=1")
        self.player.leave()
        stuck = self._threads.stop()
        self._processes.close()
        if "saving" not in stuck:
            self._save(leaving=kind in (None, KeyboardInterrupt))
            self._gigs.close()
        if _THREADS_WITH_DRIVERS.isdisjoint(stuck):  # a stuck thread may still be using its driver
            self._opened.close()
        self.faults.log()
        realtime.set_priority(0)
        realtime.unlock_memory()
        sys.setswitchinterval(self._switch_seconds)

    def run(self) -> None:
        """Until a signal, `leave`, or the end of the part or of the seconds."""
        with ExitStack() as handlers:
            if threading.current_thread() is threading.main_thread():
                handler_before = signal.signal(signal.SIGTERM, self.leave)
                handlers.callback(signal.signal, signal.SIGTERM, handler_before)
            while not self._leaving:
                frames_left = self._frames_left()
                if frames_left <= 0:
                    break
                self._monitor.step()
                time.sleep(min(monitor.PAUSE_SECONDS, frames_left / RATE))

    def reload(self) -> None:
        """Pick up new files at the next stop."""
        self._reloader.ask()

    def leave(self, *_: object) -> None:
        self._leaving = True

    def _frames_left(self) -> float:
        host = self.host
        if self._seconds is not None:
            return self._seconds * RATE - host.frame
        return RATE if host.part_ends is None else host.part_ends + RING_FRAMES - host.frame

    def _save(self, leaving: bool = False) -> None:
        if self._state:
            self._state.keep(self.host.snapshot, leaving)
        self._gigs.flush()
        if kept := save_rehearsals(self.host.assets.rehearsals, self.faults):
            self._commands.message = (kept, time.monotonic())
        if self._powering_off and self.host.status.state == "stopped":
            self._powering_off = False
            try:
                self._power_off()
            except OSError as error:
                self._commands.message = ("", 0.0)
                self.faults.report("power", "Cannot shut down", str(error), brief=True)

    def _ask_power_off(self) -> None:
        self.host.inbox.control("stop")
        self._commands.message = ("Shutting down. Unplug in 15 seconds.", time.monotonic())
        self._powering_off = True

    def status(self) -> dict[str, Any]:
        engine = structs.asdict(self.host.status)
        del engine["ports"]  # `midi_ports` has them, with their roles
        return {
            **engine,
            "settings_format": self.host.assets.settings.format,
            **self.player.status(),
            **self.peripherals.status(),
            "pid": os.getpid(),
            "engine_pid": self.host.engine_pid,
            "takeovers": self.host.takeovers,
            "midi_dropped": self.host.inbox.dropped,
            "realtime": self._realtime,
            "memory_locked": self._locked,
            "reload_pending": self._reloader.pending,
            "message": self._commands.message[0],
            "faults": self.faults.texts(),
        }
