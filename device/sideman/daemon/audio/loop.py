"""The audio loop: makes a block, waits for room in the card, and keeps the beat through any gap.

With no card the blocks are made by the system clock. When a card arrives or has run
dry, its buffer is filled with silence, and the frames that should have sounded meanwhile are made and
thrown away, so the drums come back exactly where the player is.
"""

import time
from typing import Protocol

import numpy as np

from sideman.daemon.audio.output import Output
from sideman.daemon.audio.timeline import OutputTimeline
from sideman.daemon.faults import Faults
from sideman.daemon.settings import AudioSettings
from sideman.drivers.pcm import CardError, Playback
from sideman.dsp.sounds import RATE, Audio

LONGEST_GAP_FRAMES = 30 * RATE
"""After a longer stall nobody is still counting, and the song goes on from where it was."""
BUSY = 0.6
"""A block that takes more than this share of its own length thins the scene."""


class Source(Protocol):
    """What makes the audio."""

    @property
    def timeline(self) -> OutputTimeline: ...
    @property
    def frame(self) -> int: ...
    def render(self, frames: int, heard: bool = True) -> Audio: ...
    def thin_scene(self, amount: float) -> None: ...


class AudioLoop:
    def __init__(self, host: Source, output: Output, settings: AudioSettings, faults: Faults) -> None:
        self._host = host
        self._output = output
        self._faults = faults
        self._block_frames = settings.period_frames
        self._ahead_frames = settings.period_frames * (settings.periods - 1)
        self._card: Playback | None = None
        self._primed = False
        self._started = False
        self._thinning = 0.0
        self.underruns = 0
        self.worst_block_seconds = 0.0
        self.load = 0.0
        """The share of real time spent making blocks, over the last second or so."""

    def step(self) -> None:
        card = self._output.card
        if card is not self._card:
            if self._card:
                self._output.retire(self._card)
            self._card = card
            self._primed = False
        try:
            if card and not self._primed:
                self._prime(card)
            elif card:
                self._play(card)
            else:
                self._start(self._ahead_frames)
                self._catch_up()
                self._host.render(self._block_frames)
                self._sleep()
        except CardError as error:
            assert card
            self._card = None
            self._output.lose(card, str(error))

    def _start(self, queued_frames: float) -> None:
        if not self._started:
            self._started = True
            self._host.timeline.set(self._host.frame - queued_frames, time.monotonic())

    def _sleep(self) -> None:
        """Keep time by the system clock."""
        wake = self._host.timeline.time_of(self._host.frame - self._ahead_frames)
        time.sleep(max(wake - time.monotonic(), 0))

    def _play(self, card: Playback) -> None:
        began = time.monotonic()
        data = card.encode(self._host.render(self._block_frames))
        self._account(time.monotonic() - began)
        if not card.write(data):
            self._count_underrun()
            self._thinning = min(self._thinning + 0.25, 1.0)
            return
        queued = card.queued_frames()
        if queued == 0:  # `null` and `file` take all that they are given
            self._sleep()
        elif queued is not None:
            self._follow_card(self._host.frame - queued)

    def _count_underrun(self) -> None:
        self.underruns += 1
        self._faults.report("underrun", "Sound dropped out", f"{self.underruns} so far", brief=True)
        self._primed = False

    def _follow_card(self, sounding_frame: float, blocks: int = 1) -> None:
        timeline = self._host.timeline
        now = time.monotonic()
        if abs(timeline.frame_at(now) - sounding_frame) > RATE:  # the card paused, and never ran dry
            timeline.set(sounding_frame, now)
        timeline.observe(sounding_frame, now, blocks)

    def _account(self, seconds: float) -> None:
        block_seconds = self._block_frames / RATE
        self.worst_block_seconds = max(self.worst_block_seconds, seconds)
        self.load += (seconds / block_seconds - self.load) * block_seconds
        change = 0.05 if seconds > BUSY * block_seconds else -block_seconds / 30
        self._thinning = min(max(self._thinning + change, 0.0), 1.0)
        self._host.thin_scene(self._thinning)

    def _prime(self, card: Playback) -> None:
        if self._started:
            self._catch_up()
        if not self._write_silence(card, card.buffer_frames - self._block_frames):
            return
        queued = card.queued_frames()
        if queued is None:
            return
        self._start(queued or self._ahead_frames)
        if queued:
            lost = round(self._host.timeline.frame_at(time.monotonic()) + queued) - self._host.frame
            if lost > 0:
                self._host.render(lost, heard=False)
            elif not self._write_silence(card, -lost):
                return
        self._primed = True

    @staticmethod
    def _write_silence(card: Playback, frames: int) -> bool:
        """False means that the card ran dry."""
        if frames <= 0:
            return True
        return card.write(card.encode(np.zeros((frames, 2), np.float32)))

    def _catch_up(self) -> None:
        """Bring the audio up to the present."""
        host = self._host
        behind = host.timeline.frame_at(time.monotonic()) - host.frame
        if behind > LONGEST_GAP_FRAMES:
            host.timeline.set(host.frame, time.monotonic())
        elif behind > 0:
            for _ in range(2):  # the second pass makes up for the time that the first one took
                behind = host.timeline.frame_at(time.monotonic()) - host.frame
                for _ in range(int(behind // self._block_frames)):
                    host.render(self._block_frames, heard=False)
