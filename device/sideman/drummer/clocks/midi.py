"""A clock that follows another machine's MIDI clock.

`Pulses` fits a line to the arrival times, with a memory that grows to three beats to filter jitter and
shrinks when the errors lean one way, which means the tempo has changed. With no pulses the line simply
goes on. `MidiClock` puts the drummer's beats on that line, and slides onto it if it starts elsewhere.
"""

from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM
from sideman.dsp.sounds import RATE

PULSES_PER_QUARTER = 24
_MEMORY = 72
_SHORT_MEMORY = 10
_GAP_FRAMES = RATE // 3
_SLIDE = 0.08
_SHORTEST = 60 * RATE / FASTEST_BPM / PULSES_PER_QUARTER
_LONGEST = 60 * RATE / (SLOWEST_BPM / 2) / PULSES_PER_QUARTER


class Pulses:
    def __init__(self) -> None:
        self.count = -1
        """The latest pulse's number in the master's song."""
        self.frame = 0.0
        self.period = RATE / 48
        self.heard = False
        """Whether the line has a slope yet."""
        self.running = False
        """Whether `count` means something: the master said Start or Continue."""
        self._memory = 0
        self._lean = 0.0
        self._spread = 0.0
        self._arrived = 0

    def pulse(self, frame: int, jump_to: int | None = None) -> None:
        """A pulse arrived. `jump_to` is its number, after Start or Continue."""
        gap = frame - self._arrived
        self._arrived = frame
        if not self._memory or gap > max(_GAP_FRAMES, 3 * self.period):
            self.count += max(round((frame - self.frame) / self.period), 1)
            self.frame = frame
            self._memory = _SHORT_MEMORY if self.heard else 1
            self._lean = 0.0
        else:
            self.count += 1
            self._fit(frame - self.frame - self.period)
        if jump_to is not None:
            self.count = jump_to
            self.running = True
            if abs(frame - self.frame) > self.period / 4:  # some masters restart their pulses on Start
                self.frame = frame
                self._lean = 0.0

    def take_tempo_of(self, other: "Pulses") -> None:
        """Go on from another port's line. The place in the song stays."""
        self._memory = other._memory
        self._lean = other._lean
        self._spread = other._spread
        self._arrived = other._arrived
        self.heard = other.heard
        if other._memory:
            self.frame = other.frame
            self.period = other.period

    def _fit(self, error: float) -> None:
        self._lean += (error - self._lean) / 6
        self._spread += (abs(error - self._lean) - self._spread) / 24
        if abs(self._lean) > 1.5 * self._spread + 0.03 * self.period:
            self._memory = min(self._memory, _SHORT_MEMORY)
        self._memory = min(self._memory + 1, _MEMORY)
        n = self._memory
        self.frame += self.period + error * 2 * (2 * n - 1) / (n * (n + 1))
        self.period = min(max(self.period + error * 6 / (n * (n + 1)), _SHORTEST), _LONGEST)
        if n > 3:
            self.heard = True


class MidiClock:
    def __init__(self, pulses: Pulses, first_frame: float, beat_frames: float, pulses_per_beat: int) -> None:
        self._pulses = pulses
        self._per_beat = pulses_per_beat
        self._last = first_frame - beat_frames
        self._beat_frames = beat_frames
        self._first: float | None = first_frame
        self._pulse: int | None = None
        """The number of the pulse on which the next beat falls."""

    def next_beat(self, now: int) -> tuple[float, float]:
        pulses = self._pulses
        if not pulses.heard:
            return self._last + self._beat_frames, self._beat_frames
        beat_frames = pulses.period * self._per_beat
        if self._first is not None:
            return self._first, beat_frames
        if self._pulse is None:
            step = self._per_beat if pulses.running else 1
            near = pulses.count + (self._last + beat_frames - pulses.frame) / pulses.period
            self._pulse = round(near / step) * step
        on_line = pulses.frame + (self._pulse - pulses.count) * pulses.period
        shortest, longest = sorted((beat_frames, self._beat_frames))
        length = min(max(on_line - self._last, shortest * (1 - _SLIDE)), longest * (1 + _SLIDE))
        return self._last + length, beat_frames

    def commit(self, frame: float) -> None:
        if self._pulses.heard:
            self._beat_frames = self._pulses.period * self._per_beat
        if self._pulse is not None:
            self._pulse += self._per_beat
        self._last = frame
        self._first = None

    def hear(self, frame: int, pitch: int, velocity: int) -> None:
        """The master decides, not the player."""
