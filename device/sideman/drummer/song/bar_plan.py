"""Steps through the bars of a file whose time signature changes, as the drummer plays them."""

from bisect import bisect_right

from sideman.drummer.events import Bar, Bars
from sideman.dsp.sounds import RATE


class BarPlan:
    def __init__(self, event: Bars) -> None:
        self._bars = event.bars
        self._zero_frame = event.frame + event.lead_frames
        self._index = 0

    def enter(self, frame: float) -> tuple[Bar, int]:
        """Join the file at its nearest beat to `frame`. Return that bar, and the beat in it."""
        frame -= self._zero_frame
        self._index = max(bisect_right(self._bars, frame, key=lambda bar: bar.frame) - 1, 0)
        bar = self._bars[self._index]
        beat = max(round((frame - bar.frame) * bar.bpm / 60 / RATE), 0)
        if beat < bar.beats:
            return bar, beat
        return self.next_bar(), 0

    def hold(self) -> None:
        """Make `next_bar` give the bar that was entered."""
        self._index -= 1

    def next_bar(self) -> Bar:
        """After the file's end, its last bar is repeated."""
        self._index = min(self._index + 1, len(self._bars) - 1)
        return self._bars[self._index]
