"""Runs the engine in a process of its own, and starts another from its last report when it ends."""

from __future__ import annotations

import select
import time
from copy import copy
from typing import TYPE_CHECKING

from msgspec.structs import replace

from sideman.daemon.audio.host import SLIPPED, Host, without_dropped_song
from sideman.daemon.engine.engine_link import EngineLink
from sideman.daemon.engine.messages import Failure, Report
from sideman.daemon.engine.outbox import Outbox
from sideman.daemon.engine.worker import EngineSetup
from sideman.daemon.faults import Faults
from sideman.daemon.player import memory as shared
from sideman.daemon.player.fallback import LONGEST_FRAMES
from sideman.daemon.player.link import PlayerLink
from sideman.daemon.player.memory import SharedTimeline
from sideman.daemon.storage.recorder import GigRecorder
from sideman.daemon.storage.reloader import RING_SECONDS
from sideman.daemon.threads import Threads
from sideman.drivers import realtime
from sideman.drummer.events import Edit, Snapshot
from sideman.drummer.feed.engine import FeedingEngine
from sideman.drummer.feed.place import Place
from sideman.dsp.sounds import RATE

if TYPE_CHECKING:
    from sideman.daemon.midi.sender import Sender
    from sideman.drivers.midi import MidiPorts
    from sideman.drummer.setup.assets import Assets

_LAST_REPORT_MS = 300
_CATCH_UP_SECONDS = 0.02
_COUNTERS = ("notes_heard", "late_decisions")
"""The status fields that count on from one engine to the next."""


class RemoteHost(Host):
    """One thread starts, hears and ends engines. The others use only what `Host` offers."""

    def __init__(
        self,
        assets: Assets,
        player: PlayerLink,
        faults: Faults,
        gigs: GigRecorder,
        snapshot: Snapshot | None,
        priority: int,
    ) -> None:
        super().__init__(assets, faults, SharedTimeline(player.memory))
        self._player = player
        self._gigs = gigs
        self._priority = priority
        self.outbox = Outbox(self.inbox)
        self.inbox.on_arrival = self.outbox.forward
        self.engine: EngineLink | None = None
        self._frozen: EngineLink | None = None
        self.engine_pid = 0
        """Between two engines, that of the last."""
        self.takeovers = 0
        self.reports = 0
        self._serial = 0
        self._place: Place | None = None
        self._downbeat: int | None = None
        self._counted = dict.fromkeys(_COUNTERS, 0)
        self._use(assets, snapshot)

    @property
    def frame(self) -> int:
        return self._player.frame

    def connect_midi(self, ports: MidiPorts, sender: Sender) -> None:
        priority = Threads(self._priority, self._faults).priority("MIDI in")

        def hear(messages: list[tuple[float, str, list[int]]], now: float) -> None:
            if priority and not realtime.has_priority():  # the thread is the driver's own
                realtime.set_priority(priority)
            self.inbox.midi(messages, now)

        ports.deliver_to(hear)
        self._player.hear_midi = sender.put_rows
        self._player.memory.counts[shared.WANTS_MIDI] = 1

    def catch_up(self) -> None:
        """Give the engine a moment to report on the notes that it has been sent."""
        serial = self.outbox.serial
        if self._serial >= serial:
            return
        self.outbox.ask_for_report()
        deadline = time.monotonic() + _CATCH_UP_SECONDS
        while self._serial < serial and time.monotonic() < deadline:
            time.sleep(0.001)

    def prepare(self, assets: Assets) -> None:
        self._player.share(assets)
        unheard_engine(assets, None)
        realtime.give_back_memory()  # or the next engine would keep a copy of what loading left over

    def tidy(self) -> None:
        realtime.give_back_memory()
        self._player.give_back_old_banks()

    def _use(self, assets: Assets, snapshot: Snapshot | None) -> None:
        """Show the status that an engine will start with."""
        if snapshot:
            snapshot = without_dropped_song(snapshot, assets)
        engine = unheard_engine(assets, snapshot)
        self._to_restore = snapshot
        self.orders = engine.orders_view
        self.status = engine.status()
        self.snapshot = engine.snapshot()
        self.assets = assets

    def start_engine(self) -> None:
        if self._place and self.frame - self._place.unplayed_frame > LONGEST_FRAMES:
            self.stop_drums()
        setup = EngineSetup(
            self.assets,
            self._to_restore,
            self._place,
            self._serial,
            self.part,
            self.ends_with_part,
            self._downbeat,
        )
        self._counted = {name: getattr(self.status, name) for name in _COUNTERS}
        self._has_reported = False
        self.engine = EngineLink(setup, self._player, self._priority)
        self.engine_pid = self.engine.process.pid
        self.outbox.connect(self.engine.channel)

    def end_engine(self, cause: str = "", is_frozen: bool = False) -> None:
        """Kill it, and read its last reports. A `cause` makes it a fault.

        A frozen one keeps its process number until the next one ends, for whoever froze it may yet signal it.
        """
        if self._frozen:
            self._frozen.close()
            self._frozen = None
        if not self.engine:
            return
        if cause:
            self.takeovers += 1
            self._faults.report("engine", SLIPPED, cause, brief=True)
        else:
            self._wait_for_last_report()
        self.engine.process.kill()
        self.hear_engine()
        counts = self._player.memory.counts
        self.outbox.disconnect(int(counts[shared.EVENTS_TAKEN]), int(counts[shared.EVENTS_DONE]))
        if is_frozen:
            self._frozen = self.engine
        else:
            self.engine.close()
        self.engine = None

    def _wait_for_last_report(self) -> None:
        """The engine reports notes only now and then, and the gig's file should have them all."""
        assert self.engine
        self.hear_engine()
        self.outbox.ask_for_report()
        waiting = select.poll()
        waiting.register(self.engine.channel.socket, select.POLLIN)
        waiting.poll(_LAST_REPORT_MS)

    def stop_drums(self) -> None:
        """Stop them without the engine, and see that no later engine plays on."""
        self._player.silence()
        self._place = None
        self.snapshot = replace(self.snapshot, playing=False)
        self._to_restore = self.snapshot
        self.status = replace(self.status, state="stopped", bar=0, beat=0, role="")

    def swap_assets_if_stopped(self) -> None:
        if not self.next_assets or self.status.state != "stopped" or not self._player.is_next_bank_ready:
            return
        if self.beats and self.frame / RATE - self.beats[-1].time < RING_SECONDS:
            return
        self.end_engine()
        if self.status.state == "stopped":  # else a song began at that very moment, and is taken over
            assets, keep = self.next_assets
            self.next_assets = None
            self._player.change_bank()
            assets.rehearsals.go_on_from(self.assets.rehearsals)
            self._use(assets, keep(self.snapshot))
        self.start_engine()

    def hear_engine(self) -> None:
        assert self.engine
        for message in self.engine.channel.receive():
            if isinstance(message, Failure):
                self._faults.report("engine", SLIPPED, message.cause, brief=True)
                self._faults.log()
            else:
                self._take(message)

    def _take(self, report: Report) -> None:
        if not self._has_reported:
            self._has_reported = True
            self._gigs.begin(report.began, self.assets.settings, self._restored_for_gig())
        for event in report.events:
            self._gigs.record(event)
            if isinstance(event, Edit) and event.ready:
                name, personality = event.ready
                self.assets.personalities[name] = personality
        self._gigs.advance(report.frame, report.snapshot)
        for kept in report.kept:
            self.assets.rehearsals.adopt(kept)
        if report.take:
            self.assets.rehearsals.copy_take(*report.take)
        counts = {name: getattr(report.status, name) + self._counted[name] for name in _COUNTERS}
        self.status = replace(report.status, **counts)
        self.snapshot = report.snapshot
        self.orders = report.orders
        self._to_restore = replace(report.snapshot, playing=False)
        self._place = report.place
        self._serial = report.serial
        self._downbeat = report.downbeat
        if self.part and report.downbeat is not None:
            self.part_ends = report.downbeat + self.part.frames
        if report.beats:
            self.beats = (*self.beats[-4:], *report.beats)
        self.applied = max(self.applied, self.outbox.settle(report.serial))
        self.reports += 1

    def _restored_for_gig(self) -> Snapshot:
        """A gig's file that begins in a song replays it from a downbeat."""
        if self._place:
            return self.snapshot
        return self._to_restore or self.snapshot

    def close(self) -> None:
        self.end_engine()


def unheard_engine(assets: Assets, snapshot: Snapshot | None) -> FeedingEngine:
    """An engine that is never heard. Making one here leaves less for each real one to work out or load."""
    silent = copy(assets)
    silent.scenes = {}
    engine = FeedingEngine(silent)
    if snapshot:
        engine.restore(snapshot)
    return engine
