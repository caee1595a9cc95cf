"""Converts between frames, seconds and the drummer's beats, for the chunk that is being made."""

import math

from sideman.dsp.sounds import RATE
from sideman.studio.texture.grow import CHUNK

LATE_FRAMES = 1200
"""When the drummer's beat moves, what it passes by less than this still plays, and the rest is dropped."""

_PATIENCE_FRAMES = RATE // 4


class ChunkClock:
    """Beats run on at the last tempo until the drummer says otherwise. Bars start at multiples of `meter`."""

    def __init__(self, bpm: float, meter: int) -> None:
        self.frame = 0  # the first of the chunk
        self.meter = meter
        self._beat_frames = RATE * 60 / bpm
        self._anchor_frame = 0.0
        self._anchor_beat = 0.0
        self._heard = False

    def begin(self, frame: float) -> None:
        """Unless the drummer is playing, start the first bar in a moment: one may be about to."""
        if not self._heard or frame - self._anchor_frame > 2 * self._beat_frames:
            self._anchor_frame = frame + _PATIENCE_FRAMES
            self._anchor_beat = 0.0
            self._heard = False

    def hear(self, frame: float, beat_frames: float, beat_in_bar: int, meter: int) -> None:
        """Move to the nearest count that puts this beat in its place in the bar."""
        bar = round((self.time(frame, True) - beat_in_bar) / meter)
        self._anchor_frame = frame
        self._anchor_beat = bar * meter + beat_in_bar
        self._beat_frames = beat_frames
        self.meter = meter
        self._heard = True

    def time(self, frame: float, in_beats: bool) -> float:
        if in_beats:
            return self._anchor_beat + (frame - self._anchor_frame) / self._beat_frames
        return frame / RATE

    def end(self, in_beats: bool) -> float:
        """What comes before this time rounds to a frame of the chunk."""
        return self.time(self.frame + CHUNK - 0.5, in_beats)

    def frame_of(self, time: float, in_beats: bool) -> float:
        if in_beats:
            return self._anchor_frame + (time - self._anchor_beat) * self._beat_frames
        return time * RATE

    def next_line(self, frame: float, grid_beats: float) -> float:
        """The first line of the grid from `frame` on. A grid of a bar or less starts again with each bar."""
        if not self._heard:
            frame = max(frame, self._anchor_frame)
        beat = self.time(frame, True) - 0.002
        if grid_beats > self.meter:
            return math.ceil(beat / grid_beats) * grid_beats
        bar, beat_in_bar = divmod(beat, self.meter)
        line = math.ceil(beat_in_bar / grid_beats) * grid_beats
        if line >= self.meter - 0.01:
            line = self.meter
        return bar * self.meter + line
