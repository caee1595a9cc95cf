"""The interface of a clock source. Frames are fractional here, so rounding never adds up."""

from typing import Protocol


class Clock(Protocol):
    def next_beat(self, now: int) -> tuple[float, float]:
        """The frame at which the next beat should sound, and its length. Later input may move it."""

    def commit(self, frame: float) -> None:
        """That beat is fixed at `frame`."""

    def hear(self, frame: int, pitch: int, velocity: int) -> None:
        """The player struck a note."""
