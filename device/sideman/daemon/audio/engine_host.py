"""Runs the engine on the audio thread: gives it events, and passes on its audio, MIDI and status.

Only the audio thread touches the engine. Other threads write to the inbox, and read `status`, `snapshot`
and `beats`, which are replaced whole. If the engine itself raises, a new one takes over the same song.
"""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from msgspec.structs import replace

from sideman.daemon.audio.inbox import Inbox
from sideman.daemon.audio.timeline import OutputTimeline
from sideman.daemon.faults import Faults, where
from sideman.daemon.storage.recorder import GigRecorder
from sideman.daemon.threads import Jobs
from sideman.drummer.engine import Engine
from sideman.drummer.events import Bars, Beat, Control, Event, Midi, Snapshot
from sideman.dsp.sounds import RATE, Audio

if TYPE_CHECKING:
    from sideman.drummer.offline.input import PlayerInput
    from sideman.drummer.setup.assets import Assets

SLICE_FRAMES = 256
"""A longer block is made in slices, so that the solver's thread can run between them."""
PUBLISH_FRAMES = RATE // 20
RESTART_FRAMES = RATE // 2
"""A failed engine is replaced at once, but no more often than this."""


class EngineHost:
    def __init__(
        self,
        assets: Assets,
        jobs: Jobs,
        faults: Faults,
        gigs: GigRecorder,
        snapshot: Snapshot | None = None,
    ) -> None:
        self.timeline = OutputTimeline()
        self.inbox = Inbox(faults)
        self._jobs = jobs
        self._faults = faults
        self._gigs = gigs
        self.poll_midi: Callable[[float], list[tuple[float, str, list[int]]]] = lambda now: []
        self.send_midi: Callable[[list[Midi]], None] = lambda messages: None
        self.frame = 0
        self.healthy_frame = 0
        """Like `frame`, but it stands still while the engine is failing."""
        self.beats: tuple[Beat, ...] = ()
        self.applied = 0
        """The last inbox ticket that `status` reflects."""
        self.next_assets: tuple[Assets, Callable[[Snapshot], Snapshot]] | None = None
        """Swapped in when the drummer is stopped. The function says which controls to keep."""
        self.part: PlayerInput | None = None
        """Started in the next block that is heard."""
        self.ends_with_part = True
        self.part_ends: int | None = None
        self._part_events: deque[Event] = deque()
        self._downbeat = 0
        self._restart_after = 0
        self._thinning = 0.0
        self._failed = False
        self._start_engine(assets, snapshot)

    def _start_engine(self, assets: Assets, snapshot: Snapshot | None) -> None:
        engine = Engine(assets, self._jobs.submit, self.frame)
        if snapshot and snapshot.song and all(song.name != snapshot.song for song in assets.songs):
            snapshot = replace(snapshot, song="")  # a new set list has dropped it, which is no fault
        if snapshot:
            engine.restore(snapshot)
        self.assets = assets
        self._engine = engine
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

    def sounding_beat(self, now: float) -> tuple[Beat, float] | None:
        """The last beat to have reached the loudspeaker, and how many seconds ago."""
        seconds = self.timeline.frame_at(now) / RATE
        for beat in reversed(self.beats):
            if beat.time <= seconds:
                return beat, seconds - beat.time
        return None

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
            self._faults.report("engine", "The drummer slipped and came back in", where(error), brief=True)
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
        while self._part_events and self._downbeat + self._part_events[0].frame < self.frame + frames:
            event = self._part_events.popleft()
            self._send(event._replace(frame=max(self._downbeat + event.frame, self.frame)))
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

    def _start_part(self, part: PlayerInput) -> None:
        self._downbeat = self.frame + self._engine.lookahead_frames
        self._part_events = deque(part.events)
        self.part_ends = self._downbeat + part.frames
        self.part = None
        if self.ends_with_part:
            self._engine.finish_at(self.part_ends - RATE // 50)
        if part.bars:
            self._send(Bars(self.frame, part.bars, self._engine.lookahead_frames))
        self._send(Control(self.frame, "play"))

    def _listen(self, frames: int) -> None:
        if self.part:
            self._start_part(self.part)
        now = time.monotonic()
        self.inbox.midi(self.poll_midi(now), now)
        for moment, event in self.inbox.take(frames / RATE):
            late = max(round(self.frame - self.timeline.frame_at(moment)), 0)
            self._send(event._replace(frame=self.frame, late=late))

    def _send(self, event: Event) -> None:
        self._gigs.record(event)
        self._engine.send(event)
