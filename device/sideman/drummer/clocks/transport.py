"""Says when each beat falls, by asking the clock source that is in use.

A change of source or tempo starts a new clock at the next beat, so no beat is lost or played twice.
"""

import math
from collections.abc import Iterable

from sideman.drummer.clocks.clock import Clock
from sideman.drummer.clocks.fixed import FixedClock
from sideman.drummer.clocks.follow import FollowClock
from sideman.drummer.clocks.link import LinkClock, LinkSession
from sideman.drummer.clocks.midi import PULSES_PER_QUARTER, MidiClock, Pulses
from sideman.dsp.sounds import RATE
from sideman.listen.tempo.follower import Advice


class Transport:
    def __init__(self) -> None:
        self.pulses = Pulses()
        self.link = LinkSession()
        self.source = "fixed"
        self.beats_played = 0
        self.next_frame = math.inf
        self.beat_frames = RATE / 2
        self.pulses_per_beat = PULSES_PER_QUARTER
        self._clock: Clock | None = None
        self.last_frame = 0.0

    @property
    def bpm(self) -> float:
        return 60 * RATE / self.beat_frames

    def start(self, frame: float) -> None:
        """Put the first beat at `frame`. Follow with `drive`."""
        self.beats_played = 0
        self.next_frame = frame

    def set_beat_note(self, note: int) -> None:
        """Say which note is a beat: 4 for a quarter, 8 for an eighth."""
        self.pulses_per_beat = PULSES_PER_QUARTER * 4 // note

    def drive(self, source: str, bpm: float, beat_in_bar: int, beats: int, bend: float) -> None:
        """Time the next beat, and those after it, by a new clock."""
        self.source = source
        self.beat_frames = 60 * RATE / bpm
        if not self.beats_played:
            self.last_frame = self.next_frame - self.beat_frames
        if source == "follow":
            self._clock = FollowClock(self.next_frame, self.beat_frames, beat_in_bar, beats, bend)
        elif source == "midi":
            self._clock = MidiClock(self.pulses, self.next_frame, self.beat_frames, self.pulses_per_beat)
        elif source == "link":
            last_frame = self.last_frame if self.beats_played else None
            beat_quarters = self.pulses_per_beat / PULSES_PER_QUARTER
            self._clock = LinkClock(
                self.link, self.next_frame, last_frame, self.beat_frames, beat_in_bar, beats, beat_quarters
            )
            self.next_frame, self.beat_frames = self._clock.next_beat(round(self.next_frame))
        else:
            self._clock = FixedClock(self.next_frame, self.beat_frames)

    @property
    def is_slowing(self) -> bool:
        """Whether the player is being followed into a ritardando."""
        return isinstance(self._clock, FollowClock) and self._clock.follower.is_slowing

    def take_over(self, beat_frames: float, notes: Iterable[tuple[float, int, int]]) -> None:
        """After `drive`: a clock that follows starts at this beat length, having heard the latest notes."""
        if isinstance(self._clock, FollowClock):
            self._clock.follower.take_over(beat_frames / RATE, notes)
            _, self.beat_frames = self._clock.next_beat(round(self.next_frame))

    def advise(self, now: int, advice: Advice | None) -> None:
        if advice and isinstance(self._clock, FollowClock):
            self._clock.follower.advise(advice)
            self.refresh(now)

    def bend_from(self, bpm: float) -> None:
        if isinstance(self._clock, FollowClock):
            self._clock.follower.set_tempo(bpm)

    def may_slow(self, is_allowed: bool) -> None:
        """Say whether a ritardando may go below the bend."""
        if isinstance(self._clock, FollowClock):
            self._clock.follower.may_slow = is_allowed

    def stop(self) -> None:
        self._clock = None
        self.next_frame = math.inf

    def bend(self, fraction: float) -> None:
        if isinstance(self._clock, FollowClock):
            self._clock.follower.bend = fraction

    def hear(self, now: int, frame: int, pitch: int, velocity: int) -> None:
        if self._clock:
            self._clock.hear(frame, pitch, velocity)
            self.refresh(now)

    def refresh(self, now: int) -> None:
        """Ask the clock again, after it has had new input."""
        if self._clock:
            frame, self.beat_frames = self._clock.next_beat(now)
            self.next_frame = max(frame, self.last_frame + self.beat_frames / 8)

    def commit(self, now: int, earliest: int) -> tuple[float, float]:
        """Fix the next beat, no sooner than `earliest`, and return its frame and length."""
        assert self._clock
        frame = max(self.next_frame, earliest)
        beat_frames = self.beat_frames
        self._clock.commit(frame)
        self.last_frame = frame
        self.beats_played += 1
        self.refresh(now)
        return frame, beat_frames

    def beat_at(self, frame: float) -> float:
        """Beats since the first one."""
        return self.beats_played - 1 + (frame - self.last_frame) / self.beat_frames

    def frame_at(self, beat: float) -> float:
        return self.last_frame + (beat - self.beats_played + 1) * self.beat_frames
