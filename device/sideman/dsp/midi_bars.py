"""Writes a MIDI file whose tempo and time signatures put its bars and beats at given times."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from sideman.dsp.midifile import (
    MOST_MICROSECONDS,
    TICKS_PER_QUARTER,
    as_stored,
    metre_message,
    tempo_message,
    write_track,
)

_SLACK_SECONDS = 0.002
"""A beat that falls this near to its time needs no change of tempo."""


class TimedBar(NamedTuple):
    note: int
    """4 if a beat is a quarter."""
    beats: list[tuple[float, float]]
    """The time at which each ends, and its tempo, which is used unless it would miss that time."""


class _Tempo(NamedTuple):
    seconds: float
    tick: int
    microseconds: int

    def seconds_at(self, tick: int) -> float:
        return self.seconds + (tick - self.tick) * self.microseconds / 1e6 / TICKS_PER_QUARTER

    def tick_at(self, seconds: float) -> int:
        return self.tick + round((seconds - self.seconds) * 1e6 / self.microseconds * TICKS_PER_QUARTER)


def write_midi_in_bars(path: Path, events: Iterable[tuple[float, bytes]], bars: Sequence[TimedBar]) -> None:
    """The first bar starts at 0. The messages keep their times in seconds, which are not below 0."""
    tempos: list[_Tempo] = []
    metres: list[tuple[int, bytes]] = []
    tick = 0
    for bar in bars:
        metre = metre_message((len(bar.beats), bar.note))
        if not metres or metre != metres[-1][1]:
            metres.append((tick, metre))
        for end_seconds, bpm in bar.beats:
            end_tick = tick + 4 * TICKS_PER_QUARTER // bar.note
            if not tempos or abs(tempos[-1].seconds_at(end_tick) - end_seconds) > _SLACK_SECONDS:
                seconds = tempos[-1].seconds_at(tick) if tempos else 0.0
                tempos.append(_Tempo(seconds, tick, _microseconds(end_seconds - seconds, bpm, bar.note)))
            tick = end_tick
    ticked = [(tempo.tick, tempo_message(tempo.microseconds)) for tempo in tempos] + metres
    for seconds, message in sorted(events, key=itemgetter(0)):
        tempo = tempos[bisect_right(tempos, seconds, key=itemgetter(0)) - 1]
        ticked.append((tempo.tick_at(seconds), as_stored(message)))
    write_track(path, sorted(ticked, key=itemgetter(0)))


def _microseconds(beat_seconds: float, bpm: float, note: int) -> int:
    """Of a quarter note."""
    if abs(60 / bpm - beat_seconds) <= _SLACK_SECONDS:
        beat_seconds = 60 / bpm
    return min(max(round(1e6 * beat_seconds * note / 4), 1), MOST_MICROSECONDS)
