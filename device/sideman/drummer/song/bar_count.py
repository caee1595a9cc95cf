"""Counts a song's bars and beats. Bars may differ in length: see `set_metre`, `set_bar` and `move_to`."""

from sideman.drummer.song.cue import Cue


class BarCount:
    def __init__(self, beats: int, count_in_bars: int, part: int) -> None:
        self.beats = beats
        """The length of the bar that the next beat is in."""
        self.bar = 0
        self.beat = 0
        """With `bar`, the next beat to be cued, from 0."""
        self.last = Cue(0, 0, beats, "count-in" if count_in_bars else "groove", part)
        self._metre_beats = beats
        self.count_in_bars = count_in_bars
        self._part_bar = -1
        self._is_pickup = False
        self._opened = False
        self._renumbered_by = 0
        self._has_moved = False
        self._fill_from = beats

    @property
    def is_counting_in(self) -> bool:
        """Whether the next beat is part of the count-in."""
        return self.bar < self.count_in_bars

    @property
    def bars_played(self) -> int:
        """Since the count-in."""
        return self.bar - self.count_in_bars

    def seek(self, beat: int) -> None:
        """Before the first cue: begin this many beats into the song."""
        self.bar, self.beat = divmod(beat, self.beats)
        self._part_bar = self.bar - 1

    def set_metre(self, beats: int) -> None:
        """Give this length to the bar that the next beat is in, and to the bars after it."""
        self._metre_beats = beats
        self.set_bar(beats)

    def set_bar(self, beats: int, is_pickup: bool = False) -> None:
        """Give this length to that bar alone. If it has had so many beats, the next beat opens a bar.

        A pickup leads into the phrase, and is not counted as one of its bars.
        """
        self._fill_from += beats - self.beats
        self.beats = beats
        self._is_pickup = is_pickup
        self._close_bar_if_full()

    def _close_bar_if_full(self) -> None:
        if self.beat >= self.beats:
            self.bar += 1
            self.beat = 0
            self.beats = self._metre_beats
            self._is_pickup = False
            self._renumbered_by = 0

    def move_to(self, beat: int, fills: bool) -> None:
        """The next beat is really this one, so the bar is short or long. A small fill leads out of it."""
        if beat == self.beat:
            return
        if beat == 0:
            self.set_bar(self.beat)
        else:
            if self.beat == 0 and self._opened:  # go on with the bar that has just closed
                self.bar -= 1
            if self._opened:
                self._renumbered_by = self.last.beat + self.last.renumbered_by + 1 - beat
            self.beat = beat
            if fills:
                self._fill_from = max(self.beats - max(self.beats // 2, 1), beat)
        self._has_moved = fills
