"""Reading grooves from text. docs/grooves.md describes the notation.

    style rock
    groove verse
    hat    Xx   Xx   Xx   Xo
    snare  .    x..g .    x
    kick   x    .    xx   .

A row is a drum's bars, parted by `|`. Spaces part a bar into equal spans, usually its beats, and the
marks in a span share it equally: two are eighths, three a triplet, four sixteenths.
"""

import logging
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

from sideman.base.errors import SidemanError
from sideman.base.text import fold
from sideman.base.toml import suggest
from sideman.corpus.drums import Drum
from sideman.corpus.grooves.blocks import LIMIT_ROWS, LineError, read_rows
from sideman.corpus.grooves.rows import DRUM_NAMES, LIMIT_BARS, Note, Row, read_evenly, split_bars
from sideman.corpus.styles import canonical, style_in
from sideman.corpus.units import MAX_BEATS, beats_in, parse_metre

VERSION = 2
ENDING = ".groove"
LIMIT_GROOVES = 200
LIMIT_STROKES = 20_000
LIMIT_KICKS = 32
BARS_OF_EACH_KICK = 3

DYNAMICS = {"ppp": 39, "pp": 49, "p": 59, "mp": 70, "mf": 82, "f": 96, "ff": 112}
"""The velocity of a plain snare stroke."""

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
    "kicks",
    "groove",
    "fill",
)
_SAME_SETTING = {"bpm": "tempo", "metre": "beats", "meter": "beats"}
_MOST_REMARKS = 5
_LINE = re.compile(r"\s*([^\s:=|]+)\s*[:=]?\s*(.*)")
_DRUM_ROW = re.compile(r"(?im)(^|\r)[ \t\x80-\xff]*(kick|snare|hat|ride|stick)\b[\s:=|]*[-.xgo][-.xgo|\s]{3}")
_TYPOGRAPHY = str.maketrans({"\u2026": "...", "\u2013": "-", "\u2014": "--", "\u200b": "", "\ufeff": ""})

_log = logging.getLogger(__name__)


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
    kicks: tuple[tuple[Note, ...], ...] = ()
    """Other bars of kick drum that the groove is also played with."""

    def bars(self) -> list[list[Note]]:
        """Each bar's notes. A row shorter than the longest goes round again."""
        length = max(map(len, self.rows))
        return [[note for row in self.rows for note in row[bar % len(row)]] for bar in range(length)]

    def bars_with_other_kicks(self) -> list[list[Note]]:
        """The first few bars with each of `kicks` in turn, in place of their own. A fill has none."""
        if self.role == "fill":
            return []
        own = self.bars()
        hands = [[note for note in bar if note[2] != Drum.KICK] for bar in own]
        return [[*hands[bar % len(own)], *kick] for kick in self.kicks for bar in range(BARS_OF_EACH_KICK)]


def looks_like_notation(path: Path) -> bool:
    """Whether a text file has a drum's row, as a loop pack's read-me has not."""
    with suppress(OSError), path.open("rb") as file:
        text = file.read(2**14).replace(b"\0", b"").decode("latin-1")
        return _DRUM_ROW.search(text) is not None
    return False


def parse_grooves(text: str, name: str) -> list[Groove]:
    """Parse a file's text. An error gives `name`, the line and the cause."""
    stem = PurePath(name).stem
    reader = _Reader(Groove(style=style_in(stem) or canonical(stem)))
    try:
        grooves = reader.read(text.translate(_TYPOGRAPHY).split("\n"))
    except LineError as error:
        raise SidemanError(f"{name}, line {error.line}: {error}") from None
    if not grooves:
        raise SidemanError(f"{name}: has no groove or fill")
    for line, remark in sorted(set(reader.remarks))[:_MOST_REMARKS]:
        _log.warning("%s, line %d: %s", name, line, remark)
    return grooves


class _Reader:
    def __init__(self, defaults: Groove) -> None:
        self.remarks: list[tuple[int, str]] = []
        self._defaults = defaults
        self._written: list[tuple[Groove, list[Row]]] = []
        self._used: set[str] = set()
        """The settings that were given above a groove's rows."""
        self._waiting: list[tuple[int, str, str]] = []
        """The line, word and value of each setting that no heading has followed."""

    def read(self, lines: list[str]) -> list[Groove]:
        after_gap = False
        for number, line in enumerate(lines, 1):
            line = line.partition("#")[0].rstrip().expandtabs()
            try:
                if line:
                    self._read_line(line, number, after_gap)
            except ValueError as error:
                raise LineError(number, error) from None
            after_gap = not line
        self._settle_last_settings()
        strokes = 0
        for groove, rows in self._written:
            groove.rows = read_rows(rows, groove.beats, self.remarks)
            if not any(any(row) for row in groove.rows):
                raise LineError(groove.line, f"this {groove.role} has no strokes")
            strokes += sum(map(len, groove.bars() + groove.bars_with_other_kicks()))
            if strokes > LIMIT_STROKES:
                raise LineError(groove.line, f"passes the limit of {LIMIT_STROKES:,} strokes")
        return [groove for groove, _ in self._written]

    def _read_line(self, line: str, number: int, after_gap: bool) -> None:
        found = _LINE.fullmatch(line)
        word = fold(found[1]) if found else ""
        if not found or (word not in DRUM_NAMES and word not in _SETTINGS):
            hint = suggest(word[:30], [*_SETTINGS, *DRUM_NAMES])
            raise ValueError(f"{line.split()[0][:30]!r} is not a drum or a setting; {hint}")
        if word in ("groove", "fill"):
            self._start(word, " ".join(found[2].split())[:60], number)
        elif word in DRUM_NAMES:
            if not self._written:
                self._start("groove", "", number)
            rows = self._written[-1][1]
            if len(rows) == LIMIT_BARS * LIMIT_ROWS:
                raise ValueError(f"a groove or fill may have at most {LIMIT_BARS} bars and {LIMIT_ROWS} rows")
            rows.append(
                Row(number, DRUM_NAMES[word], split_bars(line, found.start(2)), found.end(1), after_gap)
            )
        else:
            self._read_setting(word, found[2].strip("\"'"), number)

    def _start(self, role: str, title: str, number: int) -> None:
        if len(self._written) == LIMIT_GROOVES:
            raise ValueError(f"a file may have at most {LIMIT_GROOVES} grooves and fills")
        self._written.append((replace(self._defaults, name=title or role, role=role, line=number), []))
        self._waiting.clear()

    def _read_setting(self, word: str, value: str, number: int) -> None:
        is_below_rows = bool(self._written and self._written[-1][1])
        is_under_heading = bool(self._written) and not is_below_rows
        _set(self._written[-1][0] if is_under_heading else self._defaults, word, value)
        if not is_below_rows:
            self._used.add(_SAME_SETTING.get(word, word))
        elif word != "notation":
            self._waiting.append((number, word, value))

    def _settle_last_settings(self) -> None:
        """A setting below the last rows can only be meant for the groove above, if that is the only one."""
        for number, word, value in self._waiting:
            is_free = len(self._written) == 1 and _SAME_SETTING.get(word, word) not in self._used
            if is_free and _SAME_SETTING.get(word, word) == "beats":
                is_free = self._rows_fit(word, value)
                self._used.add("beats")
            if is_free:
                _set(self._written[0][0], word, value)
            else:
                advice = "move it to the top of the file, or to just under a groove or fill heading"
                self.remarks.append((number, f"{word} applies to nothing here; {advice}"))

    def _rows_fit(self, word: str, value: str) -> bool:
        """Whether the only groove's rows can be read in the bar that this setting gives."""
        groove, rows = self._written[0]
        trial = replace(groove)
        _set(trial, word, value)
        try:
            read_rows(rows, trial.beats, [])
        except LineError:
            return False
        return True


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
        groove.kicks = ()
    elif word in ("metre", "meter"):
        metre = parse_metre(value)
        if metre is None or beats_in(metre) > MAX_BEATS:
            raise ValueError(f"{word} must be like 3 or 6/8, up to {MAX_BEATS} beats, not {value[:30]!r}")
        groove.beats = beats_in(metre)
        groove.kicks = ()
    elif word == "kicks":
        groove.kicks = _more_kicks(groove, value)
    elif word == "dynamics":
        groove.dynamics = tuple(dict.fromkeys(value.lower().replace(",", " ").split()))
        if not groove.dynamics or set(groove.dynamics) - set(DYNAMICS):
            raise ValueError(f"dynamics must be some of {' '.join(DYNAMICS)}, not {value[:30]!r}")


def _more_kicks(groove: Groove, value: str) -> tuple[tuple[Note, ...], ...]:
    if fold(value) == "none":
        return ()
    more = tuple(read_evenly(spans, Drum.KICK, groove.beats) for spans in split_bars(value, 0))
    if len(groove.kicks) + len(more) > LIMIT_KICKS:
        raise ValueError(f"a groove may have at most {LIMIT_KICKS} other kicks")
    return groove.kicks + more
