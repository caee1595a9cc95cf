"""A clock that keeps one tempo, like a metronome."""


class FixedClock:
    def __init__(self, first_frame: float, beat_frames: float) -> None:
        self._first = first_frame
        self._beat_frames = beat_frames
        self._beats = 0

    def next_beat(self, now: int) -> tuple[float, float]:
        return self._first + self._beats * self._beat_frames, self._beat_frames

    def commit(self, frame: float) -> None:
        self._beats += 1

    def hear(self, frame: int, pitch: int, velocity: int) -> None:
        """A metronome does not listen."""
