"""Lays out the bars of a MIDI file whose time signature changes, so that each of its bar lines is kept."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from sideman.corpus.units import MAX_BEATS
from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM
from sideman.drummer.events import Bar, Control
from sideman.dsp.midifile import Performance
from sideman.dsp.sounds import RATE

MOST_BARS = 50_000
_SLACK_QUARTERS = 0.06
"""A time signature this near a bar line is on it."""
_LONGEST_NOTE = 4
_SHORTEST_NOTE = 32

_Metre = tuple[int, int]


def _signatures(played: Performance) -> list[tuple[float, _Metre]]:
    """Each time signature that changes something, after its place in quarter notes. MIDI opens in 4/4."""
    kept = [(0.0, (4, 4))]
    for seconds, metre in played.metres:
        quarters = played.quarters(seconds)
        since, before = kept[-1]
        off_quarters = math.remainder(quarters - since, 4 * before[0] / before[1])
        if quarters - since < _SLACK_QUARTERS:
            kept[-1] = (since, metre)
        elif seconds < played.seconds and (metre != before or abs(off_quarters) > _SLACK_QUARTERS):
            kept.append((quarters, metre))
    return kept


def changes_metre(played: Performance) -> bool:
    return len(_signatures(played)) > 1


class FileBars:
    """Raises ValueError past `MOST_BARS`."""

    def __init__(self, played: Performance) -> None:
        self._tempos = played.tempos
        self._tempo_quarters = [played.quarters(seconds) for seconds, _ in played.tempos]
        self.bars: list[Bar] = []
        self._beat_seconds: list[list[float]] = []
        """For each bar, when each beat begins, and when the last one ends."""
        signatures = _signatures(played)
        ends = [quarters for quarters, _ in signatures[1:]] + [math.inf]
        for (start, metre), end in zip(signatures, ends, strict=True):
            self._add_bars(start, end, metre, played.quarters(played.seconds))
        first, second = self.bars[:2]
        is_alone = ends[0] < 4 * signatures[0][1][0] / signatures[0][1][1] + _SLACK_QUARTERS
        if is_alone and first.beats / first.note < second.beats / second.note:
            self.bars[0] = first._replace(is_pickup=True)

    @property
    def usual(self) -> Bar:
        """The first bar in the metre that has most beats."""
        beats: Counter[_Metre] = Counter()
        for bar in self.bars:
            beats[bar.beats, bar.note] += bar.beats
        commonest = max(beats, key=lambda metre: beats[metre] / metre[1])
        return next(bar for bar in self.bars if (bar.beats, bar.note) == commonest)

    def tempo_changes(self) -> Iterator[Control]:
        """Half a beat before each beat whose length or note differs, the tempo that gives it its length."""
        bpm = self.bars[0].bpm
        note = self.bars[0].note
        for bar, times in zip(self.bars, self._beat_seconds, strict=True):
            for start, end in pairwise(times):
                if abs(60 / (end - start) - bpm) > 1e-6 or bar.note != note:
                    frame = round((start - 30 / bpm) * RATE)
                    bpm = 60 / (end - start)
                    note = bar.note
                    yield Control(frame, "tempo", _playable(bpm))

    def _add_bars(self, start: float, end: float, metre: _Metre, file_end: float) -> None:
        """A time signature that comes inside a bar cuts that bar short."""
        beats, note = metre
        while start < end:
            bar_end = start + 4 * beats / note
            if bar_end > end - _SLACK_QUARTERS:
                bar_end = end
            self._add_bar(start, bar_end, note)
            start = bar_end
            if start > file_end - _SLACK_QUARTERS and end == math.inf:
                return

    def _add_bar(self, start: float, end: float, note: int) -> None:
        """Count it in a note that divides it at a tempo that can be played. Split it if it is too long."""
        quarters = end - start
        note = min(max(note, _LONGEST_NOTE), _SHORTEST_NOTE)
        while note < _SHORTEST_NOTE and abs(math.remainder(quarters, 4 / note)) > _SLACK_QUARTERS:
            note *= 2
        beats = max(round(quarters * note / 4), 1)
        minutes = (self._seconds(end) - self._seconds(start)) / 60
        while beats > 1 and beats / minutes > FASTEST_BPM:
            beats = math.ceil(beats / 2)
            note = max(note // 2, _LONGEST_NOTE)
        while beats / minutes < SLOWEST_BPM:
            beats *= 2
        times = [self._seconds(start + quarters * beat / beats) for beat in range(beats + 1)]
        most_beats = math.ceil(beats / math.ceil(beats / MAX_BEATS))
        for first in range(0, beats, most_beats):
            own = times[first : first + most_beats + 1]
            self._beat_seconds.append(own)
            self.bars.append(Bar(round(own[0] * RATE), len(own) - 1, note, _playable(60 / (own[1] - own[0]))))
        if len(self.bars) > MOST_BARS:
            raise ValueError(f"has more than the limit of {MOST_BARS:,} bars")

    def _seconds(self, quarters: float) -> float:
        change = bisect_right(self._tempo_quarters, quarters) - 1
        seconds, bpm = self._tempos[change]
        return seconds + (quarters - self._tempo_quarters[change]) * 60 / bpm


def at_tempo(bars: list[Bar], ratio: float) -> list[Bar]:
    """The same bars, counted `ratio` times as fast."""
    return [bar._replace(bpm=_playable(bar.bpm * ratio)) for bar in bars]


def _playable(bpm: float) -> float:
    return min(max(bpm, SLOWEST_BPM), FASTEST_BPM)
