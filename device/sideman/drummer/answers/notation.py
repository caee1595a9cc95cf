"""Parses chord charts and pinned notes, as people type them."""

import re
from bisect import bisect_right
from typing import NamedTuple

from sideman.base.errors import SidemanError
from sideman.drummer.answers.chart_bars import HOLD, REPEAT, SAME, bars_in
from sideman.drummer.answers.chords import SIGNS, parse_chord, pitch_class

__all__ = ["Chart", "Pin", "parse_chart", "parse_chord", "parse_pins"]

MAX_CHARACTERS = 20_000

_NOTE = re.compile(r"([a-g])([#b]?)(-1|[0-9])?")
_EXTENSIONS = re.compile(
    r"(?<=\S) ?\((?: ?(?:add|no|omit|sus)? ?[#b\u266f\u266d+-]?(?:13|11|[234569])[ ,/]{0,2}){1,6}\)"
)
_NO_CHORD = ("n.c.", "n.c", "nc")
_PLACES = {"first": 1, "middle": 0, "last": -1}


class Chart(NamedTuple):
    """Chords that go round from the song's first bar."""

    starts: tuple[float, ...] = ()
    """In bars."""
    chords: tuple[int, ...] = ()
    bars: int = 0

    def chord_at(self, bar: float) -> int:
        if not self.bars:
            return 0
        return self.chords[bisect_right(self.starts, bar % self.bars) - 1]


class Pin(NamedTuple):
    place: int
    """A note of the answer: from 1, or back from -1, or 0 for the middle one."""
    pitches: tuple[int, ...]
    """One pitch, or its every octave."""

    def position(self, length: int) -> int:
        if self.place > 0:
            return self.place - 1
        if self.place < 0:
            return length + self.place
        return length // 2


def _lines(text: str, name: str) -> list[tuple[str, str]]:
    """Each line without its comment, after what an error calls it."""
    if len(text) > MAX_CHARACTERS:
        raise SidemanError(f"{name}: is longer than the limit of {MAX_CHARACTERS} characters")
    lines = text.splitlines()
    named = []
    for number, line in enumerate(lines, 1):
        where = f"{name}, line {number}" if len(lines) > 1 else name
        named.append((where, re.sub(r"(^|\s)#.*", "", line)))
    return named


def _closed_up(extensions: re.Match[str]) -> str:
    """`C7 (b9, #11)` is one word, and its `#` starts no comment."""
    return re.sub(r"(?<=[0-9]) (?=[^,/)])", ",", extensions[0]).replace(" ", "")


def parse_chart(text: str, name: str = "chart") -> Chart:
    """`| Dm7 G7 | C | % |`: a bar's chords share it evenly. With no bar lines, each chord has a bar."""
    if len(text) <= MAX_CHARACTERS:
        text = _EXTENSIONS.sub(_closed_up, text.replace("\uff08", "(").replace("\uff09", ")"))
    starts: list[float] = []
    chords: list[int] = []
    bars = 0
    written = list(bars_in(_lines(text, name)))
    if not any(words for _, words in written):
        return Chart((), (), 0)
    for where, words in written:
        if not words:
            words = [HOLD] if chords else [_NO_CHORD[0]]
        for number, word in enumerate(words):
            if word in SAME and not chords:
                raise SidemanError(f"{where}: {word!r} repeats a chord, but none has come yet")
            if word not in SAME:
                starts.append(bars + number / len(words))
                chords.append(0 if word.lower() in _NO_CHORD else parse_chord(word, where))
            elif words == [REPEAT]:
                first = bisect_right(starts, bars - 1) - 1
                chords += chords[first:]
                starts += [max(start + 1, bars) for start in starts[first:]]
        bars += 1
    return Chart(tuple(starts), tuple(chords), bars)


def parse_pins(text: str, name: str = "pins") -> tuple[Pin, ...]:
    """`1=C4, middle=67, last=E`. A note with no place is the last; one with no octave may be in any."""
    pins: dict[int, Pin] = {}
    for where, line in _lines(text, name):
        closed_up = "=".join(part.strip() for part in re.split("[=:]", line))
        for word in re.findall(r"[^\s,;]+", closed_up):
            place, _, note = word.translate(SIGNS).lower().rpartition("=")
            number = int(place) if re.fullmatch(r"-?[1-9][0-9]{0,5}", place) else _PLACES.get(place or "last")
            if number is None:
                raise SidemanError(f"{where}: {word[:40]!r} needs a place: 1, 2, -2, first, middle or last")
            if number in pins:
                raise SidemanError(f"{where}: {word[:40]!r} pins a place that is already pinned")
            pitches = _pitches(note)
            if not pitches:
                raise SidemanError(f"{where}: {word[:40]!r} needs a note from C-1 to G9, like F#4, Bb or 60")
            pins[number] = Pin(number, pitches)
    return tuple(pins.values())


def _pitches(note: str) -> tuple[int, ...]:
    if named := _NOTE.fullmatch(note):
        step = pitch_class(named[1] + named[2])
        pitches = [step + 12 * (int(named[3]) + 1)] if named[3] else [*range(step % 12, 128, 12)]
    else:
        pitches = [int(note)] if re.fullmatch("[0-9]{1,3}", note) else []
    return tuple(pitch for pitch in pitches if 0 <= pitch < 128)
