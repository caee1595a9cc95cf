"""One way of counting the music."""

import math
from typing import NamedTuple

from sideman.listen.counting.places import FOUR, ODD, THREE, TWO


class Count(NamedTuple):
    """At `time_s` the music is `beat` beats into a bar of `beats`. Beats are from 0, and 6/8 has two."""

    metre: int
    beats: int
    time_s: float
    beat: float
    beat_s: float

    def beat_at(self, time_s: float) -> float:
        return (self.beat + (time_s - self.time_s) / self.beat_s) % self.beats

    def next_beat(self, after_s: float, beat: int | None = None) -> "Count":
        """The same count, standing on its first beat from `after_s` on, or on the first that is `beat`."""
        here = self.beat_at(after_s)
        ahead = math.ceil(here) - here if beat is None else (beat - here) % self.beats
        return self._replace(time_s=after_s + ahead * self.beat_s, beat=round(here + ahead) % self.beats)

    def shifted(self, beats: float) -> "Count":
        """The same pulse, counted this many beats further on."""
        return self._replace(beat=(self.beat + beats) % self.beats)

    def with_one_at(self, time_s: float) -> "Count":
        """The same pulse, with its nearest beat to `time_s` as beat one."""
        return self.shifted(-round(self.beat_at(time_s)))

    def beats_ahead_of(self, other: "Count") -> float:
        """At this count's time, and the shorter way round the bar."""
        half = self.beats / 2
        return (self.beat - other.beat_at(self.time_s) + half) % self.beats - half

    def agrees_with(self, other: "Count") -> bool:
        alike = self.beats == other.beats and abs(self.beat_s / other.beat_s - 1) < 0.06
        return alike and abs(self.beats_ahead_of(other)) < max(0.15, 0.075 / self.beat_s)


def counted_as(beats: int, beat_note: int) -> tuple[int, int, int]:
    """For a written metre: its kind, the beats counted in a bar, and the written beats in each of those."""
    if beats in (6, 9, 12) and (beat_note >= 8 or beats == 6):
        return {6: TWO, 9: THREE, 12: FOUR}[beats], beats // 3, 3
    if beats == 8 and beat_note >= 8:
        return FOUR, 4, 2
    if beats in (2, 4):
        return FOUR, beats, 1
    return (THREE if beats == 3 else ODD), beats, 1
