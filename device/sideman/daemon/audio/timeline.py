"""Converts between audio frames and system time. It follows the sound card's clock when there is a card."""

from sideman.dsp.sounds import RATE

_FOLLOWING = 0.01
"""The share of each error that is taken up: cards report their place in coarse steps."""


class OutputTimeline:
    def __init__(self) -> None:
        self._origin = 0.0

    def frame_at(self, moment: float) -> float:
        return (moment - self._origin) * RATE

    def time_of(self, frame: float) -> float:
        return self._origin + frame / RATE

    def set(self, frame: float, moment: float) -> None:
        self._origin = moment - frame / RATE

    def observe(self, frame: float, moment: float, blocks: int = 1) -> None:
        """The card says that `frame` was sounding at `moment`, so many blocks after it last said."""
        self._origin += _FOLLOWING * blocks * (moment - self.time_of(frame))
