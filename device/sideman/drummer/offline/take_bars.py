"""Lays a take's beats out in bars for a MIDI file. Where the drummer was silent, the bars are empty."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from sideman.corpus.units import MAX_BEATS
from sideman.drummer.events import Beat
from sideman.dsp.midi_bars import TimedBar

_LONGEST_BEATS = 1.5
"""A longer wait for the next beat is a silence."""
_SHORTEST_BEATS = 0.1


class _Count(NamedTuple):
    seconds: float
    number: int
    """In the bar, from 1."""
    bpm: float
    note: int


def bars_of(beats: Sequence[Beat], beat_notes: Sequence[int], usual_beats: int) -> list[TimedBar]:
    """`beat_notes` says which note each beat is. A silence is in bars of `usual_beats`."""
    played = [
        _Count(beat.time, beat.beat, beat.bpm, note) for beat, note in zip(beats, beat_notes, strict=True)
    ]
    counts = _silence(0.0, played[0], usual_beats)
    for count, following in pairwise(played):
        counts.append(count)
        if following.seconds - count.seconds > _LONGEST_BEATS * 60 / count.bpm:
            counts += _silence(count.seconds + 60 / count.bpm, following, usual_beats)
    counts.append(played[-1])
    ends = [count.seconds for count in counts[1:]] + [counts[-1].seconds + 60 / counts[-1].bpm]
    bars: list[TimedBar] = []
    for count, end_seconds in zip(counts, ends, strict=True):
        if not bars or count.number == 1 or count.note != bars[-1].note or len(bars[-1].beats) == MAX_BEATS:
            bars.append(TimedBar(count.note, []))
        bars[-1].beats.append((end_seconds, count.bpm))
    _fill_last_bar(bars, usual_beats)
    return bars


def _silence(start_seconds: float, following: _Count, usual_beats: int) -> list[_Count]:
    """Even beats that lead up to `following`, at about its tempo."""
    length_beats = (following.seconds - start_seconds) * following.bpm / 60
    if length_beats < _SHORTEST_BEATS:
        return []
    bar_beats = max(following.number, usual_beats)
    beats = max(round(length_beats), 1)
    if start_seconds == 0 and beats >= bar_beats:  # so that the file opens with a whole bar
        beats_in_bar = following.number - 1
        beats = beats_in_bar + bar_beats * max(round((length_beats - beats_in_bar) / bar_beats), 1)
    beat_seconds = (following.seconds - start_seconds) / beats
    return [
        _Count(
            following.seconds - back * beat_seconds,
            (following.number - 1 - back) % bar_beats + 1,
            60 / beat_seconds,
            following.note,
        )
        for back in range(beats, 0, -1)
    ]


def _fill_last_bar(bars: list[TimedBar], usual_beats: int) -> None:
    """The take ends within it, which is no change of time signature."""
    last = bars[-1]
    beats = len(bars[-2].beats) if len(bars) > 1 and bars[-2].note == last.note else usual_beats
    while len(last.beats) < beats:
        end_seconds, bpm = last.beats[-1]
        last.beats.append((end_seconds + 60 / bpm, bpm))
