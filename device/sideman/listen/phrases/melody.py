"""Finds the tune among the keys played: the top note of those struck together, less the accompaniment."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

TOGETHER_BEATS = 0.07
"""Keys this soon after a first one were struck with it."""

_SHORTEST_BEATS = 0.02
_UNFINISHED_BEATS = 1.0  # the least length of a key that is still down
_OTHER_VOICE_SEMITONES = 7
_UNDER_THE_TUNE_SEMITONES = 5


class Note(NamedTuple):
    beat: float
    beats: float
    pitch: int
    velocity: int
    chord: int = 0
    """The pitch classes of the chord under it, a bit each from C, or 0."""


@dataclass(slots=True)
class Key:
    beat: float
    pitch: int
    velocity: int
    end: float = math.inf
    chord: int = 0
    in_chord: bool = False
    restruck: bool = False


def pitch_classes(keys: Iterable[Key]) -> int:
    bits = 0
    for key in keys:
        bits |= 1 << key.pitch % 12
    return bits


def is_chord(together: Sequence[Key]) -> bool:
    """Three pitch classes down at once; a quick run has let go of its first note by then."""
    return len(together) > 2 and pitch_classes(k for k in together if k.end == math.inf).bit_count() > 2


def riding_above(together: Sequence[Key]) -> Key | None:
    """The key struck with a chord but well clear of it, if there is one."""
    *under, top = sorted(together, key=lambda key: key.pitch)
    return top if top.pitch - under[-1].pitch > _OTHER_VOICE_SEMITONES and is_chord(under) else None


def top_line(keys: Sequence[Key], now: float) -> list[Note]:
    """One note at a time, none overlapping the next. `keys` are in the order that they were struck."""
    tops: list[Key] = []
    struck = -math.inf
    for key in keys:
        if key.beat - struck > TOGETHER_BEATS or key.beat >= tops[-1].end > tops[-1].beat:
            tops.append(key)
            struck = key.beat
        elif key.pitch > tops[-1].pitch:
            tops[-1] = key

    single = sorted(key.pitch for key in tops if not key.in_chord)
    if single:
        left_hand = single[len(single) // 2] - _UNDER_THE_TUNE_SEMITONES
        tops = [key for key in tops if not key.in_chord or key.pitch > left_hand]

    tune: list[Key] = []
    for key in tops:
        last = tune[-1] if tune else None
        if last and last.end > key.beat + min(key.end - key.beat, 1.0) * 0.75:  # they sound together
            if last.pitch - key.pitch > _OTHER_VOICE_SEMITONES or (key.in_chord and last.pitch > key.pitch):
                continue
            if last.in_chord and not key.in_chord and key.pitch > last.pitch:
                tune.pop()
        tune.append(key)

    notes = []
    for number, key in enumerate(tune, 1):
        end = key.end if key.end < math.inf else max(now, key.beat + _UNFINISHED_BEATS)
        end = max(end, key.beat + _SHORTEST_BEATS)
        if number < len(tune):
            end = min(end, tune[number].beat)
        notes.append(Note(key.beat, end - key.beat, key.pitch, key.velocity, key.chord))
    return notes
