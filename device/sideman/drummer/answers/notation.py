"""Parses chord charts and pinned notes, as people type them. A chord is a bit for each pitch class."""

import re
from bisect import bisect_right
from typing import NamedTuple

from sideman.base.errors import SidemanError

MAX_CHARACTERS = 20_000

_SIGNS = str.maketrans(
    {"\u266f": "#", "\u266d": "b", "\u2013": "-", "\u2212": "-", "\u0394": "^", "\u2206": "^", "\u25b3": "^"}
    | {"\u00f8": "h", "\u00d8": "h", "\u00b0": "o", "\u00ba": "o"}
)
_LETTERS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_ACCIDENTALS = {"": 0, "#": 1, "+": 1, "b": -1, "-": -1}
_DEGREES = {"2": 2, "4": 5, "5": 7, "6": 9, "9": 2, "11": 5, "13": 9}
_NOTE = re.compile(r"([a-g])([#b]?)(-1|[0-9])?")
_CHORD = re.compile(
    r"(?P<root>[a-g][#b]?)(?P<triad>min|mi|m(?!a(?!dd))|-|dim|o|h|aug|\+)?(?P<major>maj|ma|\^)?"
    r"(?P<size>6/?9|13|11|[25679])?(?P<rest>(?:sus[24]?|alt|add(?:13|11|[2469])|[#b+-](?:13|11|[569]))*)"
    r"(?:/(?P<bass>[a-g][#b]?))?"
)
_TRIADS = {None: (4, 7), "dim": (3, 6), "o": (3, 6), "h": (3, 6, 10), "aug": (4, 8), "+": (4, 8)}
_SAME = ("%", "/", ".", "-")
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


def _pitch_class(word: str) -> int:
    return _LETTERS[word[0]] + _ACCIDENTALS[word[1:]]


def parse_chord(word: str, name: str = "chart") -> int:
    """`Gm7b5`, `C7(b9)`, `F#-9`, `Bb^7` or `D/F#`. Letter case matters only in `M7` against `m7`."""
    plain = re.sub(r"[(),]", "", word)
    if re.search(r"M(/|$)|^.BM[0-9]|M[0-9]+B", plain):
        raise SidemanError(f"{name}: in capitals {word[:40]!r} could be major or minor; write m or maj")
    plain = re.sub(r"M(?=[0-9])", "maj", plain).translate(_SIGNS)
    parts = _CHORD.fullmatch(plain.lower())
    if not parts:
        raise SidemanError(f"{name}: {word[:40]!r} is not a chord; write them like C, F#m7, Bb7b9 or Dm7/G")
    classes = {(_pitch_class(parts["root"]) + tone) % 12 for tone in _tones(parts)}
    if parts["bass"]:
        classes.add(_pitch_class(parts["bass"]) % 12)
    return sum(1 << each for each in classes)


def _seventh(parts: re.Match[str]) -> int:
    if parts["major"]:
        return 11
    if parts["triad"] in ("dim", "o"):
        return 9
    return 10


def _tones(parts: re.Match[str]) -> set[int]:
    """A chord's tones, in semitones above its root."""
    size = parts["size"] or ""
    if not size and parts["major"] == "^":
        size = "7"
    tones = {0, *_TRIADS.get(parts["triad"], (3, 7))}
    if size in ("7", "9", "11", "13"):
        tones.add(_seventh(parts))
    if size == "5":
        tones -= {3, 4}
    tones |= {_DEGREES[degree] for degree in re.findall(r"1[13]|[269]", size)}
    for change, degree in re.findall(r"(sus|alt|add|[#b+-])(1[13]|[0-9]?)", parts["rest"]):
        if change == "sus":
            tones = tones - {3, 4} | {_DEGREES[degree or "4"]}
        elif change == "alt":
            tones = {0, 1, 3, 4, 8, 10}
        elif change == "add":
            tones.add(_DEGREES[degree])
        else:
            tones = tones - {_DEGREES[degree]} | {_DEGREES[degree] + _ACCIDENTALS[change]}
    return tones


def parse_chart(text: str, name: str = "chart") -> Chart:
    """`| Dm7 G7 | C | % |`: a bar's chords share it evenly. With no bar lines, each chord has a bar."""
    lines = _lines(text, name)
    barred = any("|" in line for _, line in lines)
    starts: list[float] = []
    chords: list[int] = []
    bars = 0
    for where, line in lines:
        if re.search(r"\|:|:\|", line):
            raise SidemanError(f"{where}: write repeats out; the whole chart goes round by itself")
        for bar in re.split(r"\|" if barred else r"\s", line):
            words = [word for word in (each.strip(",") for each in bar.split()) if word]
            for number, word in enumerate(words):
                if word in _SAME and not chords:
                    raise SidemanError(f"{where}: {word!r} repeats a chord, but none has come yet")
                if word not in _SAME:
                    starts.append(bars + number / len(words))
                    chords.append(0 if word.lower() in _NO_CHORD else parse_chord(word, where))
                elif word == "%" and len(words) == 1:
                    first = bisect_right(starts, bars - 1) - 1
                    chords += chords[first:]
                    starts += [max(start + 1, bars) for start in starts[first:]]
            if words:
                bars += 1
    return Chart(tuple(starts), tuple(chords), bars)


def parse_pins(text: str, name: str = "pins") -> tuple[Pin, ...]:
    """`1=C4, middle=67, last=E`. A note with no place is the last; one with no octave may be in any."""
    pins: dict[int, Pin] = {}
    for where, line in _lines(text, name):
        closed_up = "=".join(part.strip() for part in re.split("[=:]", line))
        for word in re.findall(r"[^\s,;]+", closed_up):
            place, _, note = word.translate(_SIGNS).lower().rpartition("=")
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
        step = _pitch_class(named[1] + named[2])
        pitches = [step + 12 * (int(named[3]) + 1)] if named[3] else [*range(step % 12, 128, 12)]
    else:
        pitches = [int(note)] if re.fullmatch("[0-9]{1,3}", note) else []
    return tuple(pitch for pitch in pitches if 0 <= pitch < 128)
