"""Reading grooves from text. docs/grooves.md describes the notation.

    style rock
    groove verse
    hat    Xx   Xx   Xx   Xo
    snare  .    x..g .    x
    kick   x    .    xx   .

A row is a drum's bars, parted by `|`. Spaces part a bar into equal spans, usually its beats, and the
marks in a span share it equally: two are eighths, three a triplet, four sixteenths.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path, PurePath

from sideman.base.errors import SidemanError
from sideman.base.text import fold
from sideman.base.toml import suggest
from sideman.corpus.drums import Drum
from sideman.corpus.styles import canonical, style_in
from sideman.corpus.units import MAX_BEATS, beats_in, parse_metre

VERSION = 1
ENDING = ".groove"
LIMIT_BARS = 32
LIMIT_GROOVES = 200
LIMIT_STROKES = 20_000
LIMIT_STEPS_PER_BEAT = 12

DYNAMICS = {"ppp": 39, "pp": 49, "p": 59, "mp": 70, "mf": 82, "f": 96, "ff": 112}
"""The velocity of a plain snare stroke."""

_ROWS = {fold(drum.name): drum for drum in Drum} | {
    "hat": Drum.HAT_CLOSED,
    "hihat": Drum.HAT_CLOSED,
    "pedal": Drum.HAT_PEDAL,
    "tom1": Drum.TOM_HIGH,
    "tom2": Drum.TOM_MID,
    "tom3": Drum.TOM_LOW,
}
_SETTINGS = (
    "notation",
    "style",
    "tempo",
    "bpm",
    "beats",
    "metre",
    "meter",
    "dynamics",
    "swing",
    "groove",
    "fill",
)
_RESTS = ".-_"
_MARKS = "xXgfd"
_OTHER_SOUNDS = {
    (Drum.HAT_CLOSED, "o"): Drum.HAT_OPEN,
    (Drum.RIDE, "b"): Drum.BELL,
    (Drum.SNARE, "r"): Drum.RIMSHOT,
}
_LINE = re.compile(r"([^\s:=|]+)\s*[:=]?\s*(.*)")
_DRUM_ROW = re.compile(r"(?im)(^|\r)[ \t\x80-\xff]*(kick|snare|hat|ride|stick)\b[\s:=|]*[-.xgo][-.xgo|\s]{3}")
_TYPOGRAPHY = str.maketrans({"\u2026": "...", "\u2013": "-", "\u2014": "--", "\u200b": "", "\ufeff": ""})

Note = tuple[float, float, Drum, str]
"""A position and a length in beats, a drum, and one of `xXgfd`."""


@dataclass
class Groove:
    name: str = ""
    role: str = "groove"
    style: str = ""
    bpm: float = 100
    beats: int = 4
    dynamics: tuple[str, ...] = ("p", "mf", "ff")
    swing: float = 0
    line: int = 0
    rows: list[list[tuple[Note, ...]]] = field(default_factory=list)

    def bars(self) -> list[list[Note]]:
        """Each bar's notes. A row shorter than the longest goes round again."""
        length = max(map(len, self.rows))
        return [[note for row in self.rows for note in row[bar % len(row)]] for bar in range(length)]


def looks_like_notation(path: Path) -> bool:
    """Whether a text file has a drum's row, as a loop pack's read-me has not."""
    with suppress(OSError), path.open("rb") as file:
        text = file.read(2**14).replace(b"\0", b"").decode("latin-1")
        return _DRUM_ROW.search(text) is not None
    return False


def parse_grooves(text: str, name: str) -> list[Groove]:
    """Parse a file's text. An error gives `name`, the line and the cause."""
    stem = PurePath(name).stem
    defaults = Groove(style=style_in(stem) or canonical(stem))
    grooves: list[Groove] = []
    for number, line in enumerate(text.translate(_TYPOGRAPHY).split("\n"), 1):
        try:
            line = line.partition("#")[0].strip()
            if line:
                _read_line(line, number, defaults, grooves)
        except ValueError as error:
            raise SidemanError(f"{name}, line {number}: {error}") from None
    strokes = 0
    for groove in grooves:
        if not any(any(row) for row in groove.rows):
            raise SidemanError(f"{name}, line {groove.line}: this {groove.role} has no strokes")
        strokes += sum(map(len, groove.bars()))
        if strokes > LIMIT_STROKES:
            raise SidemanError(f"{name}, line {groove.line}: passes the limit of {LIMIT_STROKES:,} strokes")
    if not grooves:
        raise SidemanError(f"{name}: has no groove or fill")
    return grooves


def _read_line(line: str, number: int, defaults: Groove, grooves: list[Groove]) -> None:
    found = _LINE.fullmatch(line)
    word = fold(found[1]) if found else ""
    value = found[2] if found else ""
    if word in ("groove", "fill") or (word in _ROWS and not grooves):
        if len(grooves) == LIMIT_GROOVES:
            raise ValueError(f"a file may have at most {LIMIT_GROOVES} grooves and fills")
        role = "groove"
        title = ""
        if word not in _ROWS:
            role = word
            title = " ".join(value.split())[:60]
        grooves.append(replace(defaults, name=title or role, role=role, line=number, rows=[]))
    if word in _ROWS:
        _add_row(grooves[-1], _ROWS[word], value)
    elif word not in _SETTINGS:
        known = [*_SETTINGS, *_ROWS]
        raise ValueError(f"{line.split()[0][:30]!r} is not a drum or a setting; {suggest(word[:30], known)}")
    elif word not in ("groove", "fill"):
        settled = defaults
        if grooves and not grooves[-1].rows:
            settled = grooves[-1]
        _set(settled, word, value.strip("\"'"))


def _set(groove: Groove, word: str, value: str) -> None:
    def number(least: float, most: float) -> float:
        with suppress(ValueError):
            parsed = float(value.lower().removesuffix("bpm").replace(",", "."))
            if least <= parsed <= most:
                return parsed
        raise ValueError(f"{word} must be a number from {least} to {most}, not {value[:30]!r}")

    if word == "notation" and number(1, 1000) > VERSION:
        raise ValueError(f"notation {value} is newer than {VERSION}; update Sideman")
    if word == "style":
        if not fold(value):
            raise ValueError("style needs a name")
        groove.style = canonical(value[:60])
    elif word in ("tempo", "bpm"):
        groove.bpm = number(20, 600)
    elif word == "swing":
        groove.swing = number(0, 1)
    elif word == "beats":
        if number(1, MAX_BEATS) % 1:
            raise ValueError(f"beats must be a whole number, not {value!r}")
        groove.beats = int(number(1, MAX_BEATS))
    elif word in ("metre", "meter"):
        metre = parse_metre(value)
        if metre is None or beats_in(metre) > MAX_BEATS:
            raise ValueError(f"{word} must be like 3 or 6/8, up to {MAX_BEATS} beats, not {value[:30]!r}")
        groove.beats = beats_in(metre)
    elif word == "dynamics":
        groove.dynamics = tuple(dict.fromkeys(value.lower().replace(",", " ").split()))
        if not groove.dynamics or set(groove.dynamics) - set(DYNAMICS):
            raise ValueError(f"dynamics must be some of {' '.join(DYNAMICS)}, not {value[:30]!r}")


def _add_row(groove: Groove, drum: Drum, text: str) -> None:
    bars = text.strip("| \t").split("|")
    if len(bars) > LIMIT_BARS or len(groove.rows) >= len(_ROWS):
        raise ValueError(f"a {groove.role} may have at most {LIMIT_BARS} bars and {len(_ROWS)} rows")
    longest = max(map(len, groove.rows), default=1)
    if max(longest, len(bars)) % min(longest, len(bars)):
        raise ValueError(f"this row's {len(bars)} bars do not fit the {longest} of the rows above")
    row: list[tuple[Note, ...]] = []
    for bar in map(str.strip, bars):
        if bar == "%" and not row:
            raise ValueError("% repeats the bar before, and there is none")
        row.append(row[-1] if bar == "%" else _read_bar(bar, drum, groove.beats))
    groove.rows.append(row)


@lru_cache(maxsize=1024)
def _read_bar(text: str, drum: Drum, beats: int) -> tuple[Note, ...]:
    spans = text.split()
    steps = len(spans[0]) if len(spans) == 1 else len(spans)
    if not steps or (beats % steps and steps % beats):
        what = "marks" if len(spans) == 1 else "groups of marks"
        raise ValueError(f"{steps} {what} do not divide a bar of {beats} beats: {text[:40]!r}")
    notes = []
    span_beats = beats / len(spans)
    for i, span in enumerate(spans):
        step_beats = span_beats / len(span)
        if step_beats * LIMIT_STEPS_PER_BEAT < 0.999:
            raise ValueError(f"a beat may have at most {LIMIT_STEPS_PER_BEAT} marks")
        for step, mark in enumerate(span):
            position = i * span_beats + step * step_beats
            if other := _OTHER_SOUNDS.get((drum, mark.lower())):
                notes.append((position, step_beats, other, "X" if mark.isupper() else "x"))
            elif mark.lower() in _MARKS:
                notes.append((position, step_beats, drum, mark if mark == "X" else mark.lower()))
            elif mark not in _RESTS:
                raise ValueError(
                    f"{mark!r} is not a mark here; use . x X g f d, or o (hat), b (ride), r (snare)"
                )
    return tuple(notes)
