"""A clock that keeps to the beats and bar lines of an Ableton Link session.

`sideman link` is the peer, in a process of its own, and reports the session's place and tempo. With no
reports the last line simply goes on. A song starts on the session's next bar line, and one that is already
playing slides onto the session's bars.
"""

import math

from sideman.dsp.sounds import RATE

_SLIDE = 0.08


class LinkSession:
    def __init__(self) -> None:
        self.heard = False
        self.quarter_frames = RATE / 2
        self._frame = 0.0
        self._quarters = 0.0

    def hear(self, frame: float, quarters: float, bpm: float) -> None:
        self.heard = True
        self.quarter_frames = 60 * RATE / bpm
        self._frame = frame
        self._quarters = quarters

    def quarters_at(self, frame: float) -> float:
        return self._quarters + (frame - self._frame) / self.quarter_frames

    def frame_at(self, quarters: float) -> float:
        return self._frame + (quarters - self._quarters) * self.quarter_frames


class LinkClock:
    """`last_frame` is that of the beat before `first_frame`, or None at the start of a song."""

    def __init__(
        self,
        session: LinkSession,
        first_frame: float,
        last_frame: float | None,
        beat_frames: float,
        beat_in_bar: int,
        beats: int,
        beat_quarters: float,
    ) -> None:
        self._session = session
        self._first = first_frame
        self._last = last_frame
        self._beat_frames = beat_frames
        self._beat = beat_in_bar
        self._beats = beats
        self._beat_quarters = beat_quarters
        if session.heard:
            self._beat_frames = session.quarter_frames * beat_quarters
            if last_frame is None:
                self._first = self._frame_in_bar(math.ceil(self._bars_at(first_frame)))

    def next_beat(self, now: int) -> tuple[float, float]:
        if not self._session.heard:
            return self._first, self._beat_frames
        beat_frames = self._session.quarter_frames * self._beat_quarters
        if self._last is None:
            return self._frame_in_bar(round(self._bars_at(self._first))), beat_frames
        on_line = self._frame_in_bar(round(self._bars_at(self._last + beat_frames)))
        shortest, longest = sorted((beat_frames, self._beat_frames))
        length = min(max(on_line - self._last, shortest * (1 - _SLIDE)), longest * (1 + _SLIDE))
        return self._last + length, beat_frames

    def commit(self, frame: float) -> None:
        if self._session.heard:
            self._beat_frames = self._session.quarter_frames * self._beat_quarters
        self._beat = (self._beat + 1) % self._beats
        self._last = frame
        self._first = frame + self._beat_frames

    def hear(self, frame: int, pitch: int, velocity: int) -> None:
        """The session decides, not the player."""

    def _bars_at(self, frame: float) -> float:
        """The session's bars up to `frame`, counted so that they are whole where our next beat belongs."""
        beats = self._session.quarters_at(frame) / self._beat_quarters
        return (beats - self._beat) / self._beats

    def _frame_in_bar(self, bar: int) -> float:
        return self._session.frame_at((bar * self._beats + self._beat) * self._beat_quarters)
