"""The engine's process: it wakes for an event or when something is due, acts, and feeds the player process.

It keeps time by the player process's frames alone, and sleeps until that process rings its doorbell. An event
is dated at the start of the next block. If that block is made before the engine has acted, the sound's attack
is still on time, and only its lead is cut short.
"""

from __future__ import annotations

import math
from collections import deque
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from sideman.daemon.audio.part_events import PartEvents
from sideman.daemon.engine.messages import Arrival, Channel, Report
from sideman.daemon.engine.scene_feed import SceneFeed
from sideman.daemon.player import memory as shared
from sideman.daemon.player.memory import Memory, SharedTimeline, append_rows
from sideman.daemon.threads import Jobs
from sideman.drummer.events import Beat, Control, Edit, Event, Onset, PortMidi, Snapshot
from sideman.drummer.feed.engine import FeedingEngine
from sideman.drummer.feed.place import Place
from sideman.drummer.midi_messages import is_note_on
from sideman.drummer.orders.kinds import Order
from sideman.dsp.commands import Row
from sideman.dsp.sounds import RATE

if TYPE_CHECKING:
    from sideman.drummer.offline.input import PlayerInput
    from sideman.drummer.setup.assets import Assets

STALE_FRAMES = RATE // 2
"""A note that has waited longer than this for a frozen engine is left out."""
REPORT_FRAMES = RATE
REPORT_FRAMES_AFTER_A_NOTE = RATE // 4
_MOST_WAITING_ROWS = shared.RING_ROWS - shared.KEPT_ROWS


class EngineSetup(NamedTuple):
    assets: Assets
    snapshot: Snapshot | None
    place: Place | None
    serial: int
    """Of the last event that the snapshot reflects."""
    part: PlayerInput | None = None
    ends_with_part: bool = True
    downbeat: int | None = None


class Worker:
    def __init__(self, setup: EngineSetup, memory: Memory, link: Channel, jobs: Jobs) -> None:
        self._memory = memory
        self._counts = memory.counts.data
        self._timeline = SharedTimeline(memory)
        self._link = link
        self._jobs = jobs
        self._serial = setup.serial
        engine = FeedingEngine(setup.assets, jobs.submit, self._counts[shared.FRAME])
        self._engine = engine
        self._began = engine.frame
        if setup.snapshot:
            engine.restore(setup.snapshot)
        self._part = None
        if setup.part:
            self._part = PartEvents(setup.part, engine, setup.ends_with_part, setup.downbeat)
            engine.advance(engine.frame + bool(setup.place))  # so that it knows the file's bars
        if setup.place:
            engine.resume(setup.place)
        self._scenes = SceneFeed(engine.scenes, memory)
        self._rows: list[Row] = []
        self._beats: deque[Beat] = deque(maxlen=16)
        self._events: deque[Event | Order] = deque(maxlen=2**16)
        self._changes = engine.changes
        self._report_due = -math.inf
        self._rehearsals = setup.assets.rehearsals
        self._rehearsals.unsaved.clear()  # those are the main process's

    def step(self, has_events: bool) -> None:
        engine = self._engine
        frame = self._counts[shared.FRAME]
        horizon = frame + self._counts[shared.BURST_FRAMES]
        if has_events:
            self._run_until(frame)
            engine.advance(frame)
            self._take_events()
        self._run_until(horizon)
        self._feed()
        if self._scenes.due < horizon:
            engine.advance(math.floor(self._scenes.due) + 1)
        self._scenes.make(engine.frame)
        if self._report_due < horizon or engine.changes != self._changes:
            self._report(frame)
        self._counts[shared.EVENTS_DONE] = self._serial  # after the report, or a moved control could be lost
        wake_frame = min(self._due, self._scenes.due, self._report_due)
        self._counts[shared.WAKE_FRAME] = frame if self._rows else math.floor(wake_frame)

    @property
    def _due(self) -> float:
        return min(self._engine.due, self._part.due) if self._part else self._engine.due

    def _run_until(self, end: int) -> None:
        """Go no further than the last thing that is due, so that the next event is not dated late."""
        engine = self._engine
        while (due := self._due) < max(end, engine.frame + 1):
            until = max(math.floor(due), engine.frame) + 1
            if self._part:
                for event in self._part.take(engine.frame, until):
                    self._send(event)
            self._jobs.give_head_start()
            engine.advance(until)

    def _take_events(self) -> None:
        now = self._engine.frame
        if self._part:
            for event in self._part.take(now, now + 1):
                self._send(event)
        arrival: Arrival | None
        for arrival in self._link.receive():
            if arrival is None:  # a last report is wanted
                self._report_due = -math.inf
                continue
            self._serial = arrival.serial
            self._counts[shared.EVENTS_TAKEN] = arrival.serial
            late = 0
            if self._counts[shared.FRAME]:  # else there is no timeline yet
                late = max(round(now - self._timeline.frame_at(arrival.moment)), 0)
            if late < STALE_FRAMES or not _is_note(arrival.event):
                self._send(arrival.event._replace(frame=now, late=late))
            if isinstance(arrival.event, Control | Edit):
                self._report_due = -math.inf
        if self._link.has_hung_up:
            raise EOFError("the main process has closed the link")

    def _send(self, event: Event | Order) -> None:
        self._engine.send(event)
        self._events.append(event)
        self._report_due = min(self._report_due, event.frame + REPORT_FRAMES_AFTER_A_NOTE)

    def _feed(self) -> None:
        rows, beats = self._engine.take_rows()
        self._rows += rows
        if self._rows and append_rows(self._memory, self._rows[-_MOST_WAITING_ROWS:]):
            self._rows.clear()
        if beats:
            self._beats += beats
            self._report_due = -math.inf

    def _report(self, frame: int) -> None:
        """It never waits for the main process: what cannot be sent now is sent later."""
        engine = self._engine
        self._changes = engine.changes
        if not self._link.flush():
            self._report_due = frame + REPORT_FRAMES_AFTER_A_NOTE
            return
        report = Report(
            began=self._began,
            frame=max(frame, engine.frame),
            serial=self._serial,
            status=engine.status(),
            snapshot=engine.snapshot(),
            place=engine.place(),
            beats=list(self._beats),
            events=list(self._events),
            orders=engine.orders_view,
            kept=list(self._rehearsals.unsaved),
            take=self._rehearsals.take_news(),
            downbeat=self._part.downbeat if self._part else None,
        )
        self._link.send(report)
        self._report_due = frame + (REPORT_FRAMES if self._link.flush() else 0)
        self._beats.clear()
        self._events.clear()
        while self._rehearsals.unsaved:
            self._jobs.submit(
                partial(getattr, self._rehearsals.unsaved.popleft(), "route")
            )  # which lays it out


def _is_note(event: Event | Order) -> bool:
    return isinstance(event, Onset) or (isinstance(event, PortMidi) and is_note_on(event.data))
