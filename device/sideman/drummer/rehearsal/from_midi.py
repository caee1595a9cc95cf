"""Makes a rehearsal from a MIDI file whose markers open its phrases.

The file's tempo and time signatures give the bars, and a fill leads into each marker. Two markers are
special: `stop` silences the drummer after its beat until the next marker, and `end` is the bar of the last
crash.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from itertools import pairwise
from typing import Any, cast

from sideman.base.errors import SidemanError
from sideman.base.text import fold, printable
from sideman.corpus.units import MAX_BEATS
from sideman.drummer.midi_messages import is_note_on
from sideman.drummer.rehearsal.endings import ended_at, ended_with_last_chord
from sideman.drummer.rehearsal.rehearsal import (
    LIMIT_BEATS,
    LIMIT_NAME_LETTERS,
    LIMIT_NOTES,
    Rehearsal,
    RehearsedBar,
    Role,
)
from sideman.dsp.midifile import Performance

_DRUM_CHANNEL = 9
_STOPS = ("stop", "break")
_ENDS = ("end", "fine")
_LONG_PHRASE_BARS = 8
_SLACK_BEATS = 0.1


def rehearsal_of_midi(played: Performance, name: str) -> Rehearsal:
    """`name` is what an error calls the file."""
    beat_note = _beat_note(played)
    per_quarter = beat_note / 4
    struck = [each for each in played.events if is_note_on(each[1]) and each[1][0] & 0x0F != _DRUM_CHANNEL]
    if not struck:
        raise SidemanError(f"{name}: has no notes to follow; those on channel 10 are taken for drums")
    if not played.markers:
        raise SidemanError(f"{name}: has no markers; put one on the first bar of each phrase")
    if len(struck) > LIMIT_NOTES:
        raise SidemanError(f"{name}: has more than the limit of {LIMIT_NOTES:,} notes for a rehearsal")
    notes = [(played.quarters(at_s) * per_quarter, message[1], message[2]) for at_s, message in struck]
    last_beat = notes[-1][0]
    if last_beat > LIMIT_BEATS - 2 * MAX_BEATS:
        raise SidemanError(f"{name}: is longer than the limit of {LIMIT_BEATS:,} beats for a rehearsal")
    lines = _bar_lines(played, per_quarter, last_beat, name)
    markers = [(played.quarters(at_s) * per_quarter, text) for at_s, text in played.markers]
    markers = [(beat, printable(text).strip()[:LIMIT_NAME_LETTERS]) for beat, text in markers]
    phrases = {_nearest(lines, beat): text for beat, text in markers if fold(text) not in (*_STOPS, *_ENDS)}
    roles = _roles(lines, phrases, markers)
    tempo_beats = [played.quarters(at_s) * per_quarter for at_s, _ in played.tempos]
    bars = []
    for bar, (start, end) in enumerate(pairwise(lines)):
        _, bpm = played.tempos[bisect_right(tempo_beats, start + _SLACK_BEATS) - 1]
        bpm = min(max(round(bpm * per_quarter, 3), 1), 2000)
        bars.append(RehearsedBar(bpm=bpm, roles=tuple(roles[start:end]), phrase=phrases.get(bar)))
    ends = [_nearest(lines, beat) for beat, text in markers if fold(text) in _ENDS]
    bars = ended_at(bars, ends[0]) if ends and ends[0] else ended_with_last_chord(bars, last_beat)
    return Rehearsal(beat_note=cast(Any, beat_note), bars=bars, notes=notes)


def _beat_note(played: Performance) -> int:
    """That of the time signature which lasts longest. Half notes are counted as quarters."""
    lasts_s: Counter[int] = Counter()
    for (start_s, (_, note)), (end_s, _) in pairwise([*played.metres, (played.seconds, (4, 4))]):
        lasts_s[note] += round(end_s - start_s)
    return min(max(lasts_s.most_common(1)[0][0], 4), 32) if lasts_s else 4


def _bar_lines(played: Performance, per_quarter: float, last_beat: float, name: str) -> list[int]:
    """The beat on which each bar opens, and last the end of the last bar. A time signature opens a bar."""
    lengths = {0: round(4 * per_quarter)}
    for at_s, (count, note) in played.metres:
        beats = count * 4 * per_quarter / note
        if beats % 1 or beats > MAX_BEATS:
            raise SidemanError(f"{name}: a bar of {count}/{note} is not 1 to {MAX_BEATS} of the song's beats")
        lengths[round(played.quarters(at_s) * per_quarter)] = int(beats)
    end = int(last_beat) + 1
    changes = sorted(beat for beat in lengths if beat < end)
    lines: list[int] = []
    for start, following in pairwise([*changes, end]):
        lines += range(start, following, lengths[start])
    return [*lines, lines[-1] + lengths[changes[-1]]]


def _nearest(lines: list[int], beat: float) -> int:
    after = min(bisect_left(lines, beat), len(lines) - 1)
    if after and beat - lines[after - 1] < lines[after] - beat:
        return after - 1
    return after


def _roles(lines: list[int], phrases: dict[int, str], markers: list[tuple[float, str]]) -> list[Role]:
    """A fill takes half a bar after a long phrase or before a different one, and else a quarter."""
    roles: list[Role] = ["groove"] * lines[-1]
    for (beat, text), (following, _) in pairwise([*markers, (lines[-1], "")]):
        if fold(text) in _STOPS:
            for silent in range(round(beat) + 1, min(round(following), len(roles))):
                roles[silent] = "pause"
    for before, bar in pairwise(sorted({0, *phrases})):
        beats = lines[bar] - lines[bar - 1]
        is_big = bar - before >= _LONG_PHRASE_BARS or phrases.get(before) != phrases[bar]
        length = max(beats // (2 if is_big and bar - before > 1 else 4), 1)
        for filled in range(lines[bar] - length, lines[bar]):
            if roles[filled] == "groove":
                roles[filled] = "fill"
    return roles
