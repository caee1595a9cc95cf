"""Runs the engine and its mixer in the caller's own thread, a block at a time.

It is for a program that drives the audio loop itself. `sideman run` gives each a process of its own.
If the engine raises, a new one takes over the same song from a downbeat.
"""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

import numpy as np

from sideman.daemon.audio.host import SLIPPED, Host, without_dropped_song
from sideman.daemon.audio.part_events import PartEvents
from sideman.daemon.audio.timeline import OutputTimeline
from sideman.daemon.faults import Faults, where
from sideman.daemon.storage.recorder import GigRecorder
from sideman.daemon.threads import Jobs
from sideman.drummer.engine import Engine
from sideman.drummer.events import Event, Snapshot
from sideman.drummer.orders.kinds import Order
from sideman.dsp.sounds import RATE, Audio

if TYPE_CHECKING:
    from sideman.drummer.setup.assets import Assets

SLICE_FRAMES = 256
"""A longer block is made in slices, so that the solver's thread can run between them."""
PUBLISH_FRAMES = RATE // 20
RESTART_FRAMES = RATE // 2
"""A failed engine is replaced at once, but no more often than this."""


class EngineHost(Host):
    def __init__(
        self,
        assets: Assets,
        jobs: Jobs,
        faults: Faults,
        gigs: GigRecorder,
        snapshot: Snapshot | None = None,
    ) -> None:
        super().__init__(assets, faults, OutputTimeline())
        self._jobs = jobs
        self._gigs = gigs
        self.frame = 0
        self._part_events: PartEvents | None = None
        self._restart_after = 0
        self._thinning = 0.0
        self._failed = False
        self._start_engine(assets, snapshot)

    def _start_engine(self, assets: Assets, snapshot: Snapshot | None) -> None:
        engine = Engine(assets, self._jobs.submit, self.frame)
        if snapshot:
            snapshot = without_dropped_song(snapshot, assets)
            engine.restore(snapshot)
        self.assets = assets
        self._engine = engine
        self.orders = engine.orders
        self._failed = False
        self._publish()
        self._gigs.begin(self.frame, assets.settings, snapshot or self.snapshot)

    def _publish(self) -> None:
        self.status = self._engine.status()
        self.snapshot = self._engine.snapshot()
        self._published = self.frame
        self.applied = self.inbox.taken

    def thin_scene(self, amount: float) -> None:
        has_changed = abs(amount - self._thinning) >= 0.02
        has_ended = amount == 0 and self._thinning != 0
        if has_changed or has_ended:
            self._thinning = amount
            self._engine.thin_scene(amount)

    def render(self, frames: int, heard: bool = True) -> Audio:
        """The next frames. Those not `heard` only keep the place, so the player's events wait."""
        if frames > SLICE_FRAMES:
            sizes = [min(SLICE_FRAMES, frames - start) for start in range(0, frames, SLICE_FRAMES)]
            return np.concatenate([self.render(size, heard) for size in sizes])
        self._jobs.give_head_start()
        end = self.frame + frames
        try:
            if self._failed and self.frame >= self._restart_after:
                self._restart_after = self.frame + RESTART_FRAMES
                self._start_engine(self.assets, self.snapshot)
            if not self._failed:
                return self._render(frames, heard)
        except Exception as error:
            self._faults.report("engine", SLIPPED, where(error), brief=True)
            self._failed = True
        self.frame = end
        return np.zeros((frames, 2), np.float32)

    def _render(self, frames: int, heard: bool) -> Audio:
        if self.next_assets and self._engine.status().state == "stopped":
            assets, keep = self.next_assets
            self.next_assets = None
            self._start_engine(assets, keep(self._engine.snapshot()))
        if heard:
            self._listen(frames)
        if self._part_events:
            for event in self._part_events.take(self.frame, self.frame + frames):
                self._send(event)
        block = self._engine.process(frames)
        self.frame += frames
        self.healthy_frame = self.frame
        if block.midi:
            self.send_midi(block.midi)
        if block.beats:
            self.beats = (*self.beats[-4:], *block.beats)
        if self.frame - self._published >= PUBLISH_FRAMES or self.applied != self.inbox.taken:
            self._publish()
            self._gigs.advance(self.frame, self.snapshot)
        return block.audio

    def _listen(self, frames: int) -> None:
        if self.part:
            self._part_events = PartEvents(self.part, self._engine, self.ends_with_part)
            self.part_ends = self._part_events.end
            self.part = None
        now = time.monotonic()
        self.inbox.midi(self.poll_midi(now), now)
        for moment, event in self.inbox.take(frames / RATE):
            late = max(round(self.frame - self.timeline.frame_at(moment)), 0)
            self._send(event._replace(frame=self.frame, late=late))

    def _send(self, event: Event | Order) -> None:
        self._gigs.record(event)
        self._engine.send(event)
