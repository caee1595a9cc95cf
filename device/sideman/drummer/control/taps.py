"""Finds a tempo from evenly spaced taps."""

from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM
from sideman.dsp.sounds import RATE

_KEPT = 5
_UNEVEN = 0.3


class Taps:
    def __init__(self) -> None:
        self._frames: list[int] = []

    def __len__(self) -> int:
        return len(self._frames)

    def tap(self, frame: int) -> float | None:
        """The tempo of the latest run of even taps, once there are two."""
        if self._frames:
            gap = frame - self._frames[-1]
            if gap < 60 * RATE / FASTEST_BPM:  # a bounce, or the rest of a chord
                return None
            if gap > 60 * RATE / SLOWEST_BPM:
                self._frames.clear()
            elif len(self._frames) > 1 and abs(gap / self._beat_frames() - 1) > _UNEVEN:
                self._frames = self._frames[-1:] if gap < 2 * self._beat_frames() else []
        self._frames = [*self._frames[1 - _KEPT :], frame]
        return 60 * RATE / self._beat_frames() if len(self._frames) > 1 else None

    def _beat_frames(self) -> float:
        return (self._frames[-1] - self._frames[0]) / (len(self._frames) - 1)
