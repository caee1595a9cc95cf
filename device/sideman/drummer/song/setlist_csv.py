"""A set list as a spreadsheet's CSV: a row for each song, and a column for each field of `Song`."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from msgspec import Struct, inspect

from sideman.base.errors import SidemanError
from sideman.base.metre_cells import plain_metre
from sideman.base.spreadsheet import Sheet, name_other_columns, read_sheet, sheet_bytes
from sideman.base.text import fold
from sideman.base.toml import MistakeError, convert
from sideman.drummer.song.setlist_cells import read_cell, write_cell

MAX_SONGS = 512
PATH_KEYS = ("kit", "personality", "scene", "rehearsal")
"""The fields that may hold a path."""

S = TypeVar("S", bound=Struct)

_HEADINGS = {
    "name": "name title songtitle songname tracktitle trackname song tune track piece songs "
    "titel titre título titulo titolo nom nombre nome lied stück morceau canción",
    "style": "style drumstyle groove feel genre rhythm stil estilo stile stijl",
    "kit": "kit drumkit",
    "tempo": "bpm tempobpm bpmtempo tempoinbpm tempo beatsperminute speed",
    "metre": "metre meter timesignature timesig signature sig takt taktart mesure compás compas",
}
_MOST_WARNINGS = 4
_TOTALS = ("total", "totals", "totaltime", "summe", "gesamt")
_NOT_GIVEN = ("-", "\u2013", "\u2014")
_UNIT = re.compile(
    r"bpm|beats?(/min| ?per ?(minute|bar))?|bars?|%|text|number|0 ?(-|\u2013|to|\.\.) ?1|y(es)? ?/ ?no?",
    re.IGNORECASE,
)

_SET_HEADING = re.compile(
    r"set(\d|one|two|three|four|ii?i?)|(first|second|third|fourth|last|\d(st|nd|rd|th)?)set"
)
"""Once folded. `Encore` and `Break` are left alone, as there are songs with those names."""

_log = logging.getLogger(__name__)


def fields_of(kind: type[Struct]) -> dict[str, inspect.Type]:
    described = inspect.type_info(kind)
    assert isinstance(described, inspect.StructType)
    return {field.encode_name: field.type for field in described.fields}


def spellings_of(kind: type[Struct]) -> dict[str, list[str]]:
    """The headings that stand for each field."""
    spellings = {key: [*_HEADINGS.get(key, "").split(), fold(key)] for key in fields_of(kind)}
    for other_name, key in getattr(kind, "OTHER_NAMES", {}).items():
        spellings[key].append(fold(other_name))
    return spellings


def song_sheet(text: str, name: str, kind: type[Struct]) -> tuple[Sheet, list[str]]:
    """The sheet with only its songs' rows, and a warning for each other row."""
    sheet = read_sheet(text, name, spellings_of(kind))
    if sheet is None:
        raise SidemanError(f"{name}: has no header; put a row above the songs, like: name,style,tempo")
    if sheet.keys == list(fields_of(kind)):  # as it is exported
        return sheet, []
    others = {line: "the row of units" for line, cells in sheet.rows if _are_units(cells)}
    others |= {line: "the heading of a set" for line, cells in sheet.rows if _heads_a_set(cells)}
    if sheet.rows and fold(sheet.rows[-1][1].get("name", "")) in _TOTALS:
        others[sheet.rows[-1][0]] = "the row of totals"
    songs = [(line, cells) for line, cells in sheet.rows if line not in others]
    warnings = [f"{name}, line {line}: passing over {what}" for line, what in others.items()]
    return sheet._replace(rows=songs), warnings


def _heads_a_set(cells: dict[str, str]) -> bool:
    return list(cells) == ["name"] and bool(_SET_HEADING.fullmatch(fold(cells["name"])))


def _are_units(cells: dict[str, str]) -> bool:
    """A song may be called `Beats`, so a name alone is no unit."""
    is_each = all(cell in _NOT_GIVEN or _UNIT.fullmatch(cell.strip("()[] ")) for cell in cells.values())
    has_name_only = all(cell in _NOT_GIVEN for key, cell in cells.items() if key != "name")
    return is_each and not (has_name_only and "name" in cells)


def read_entries(text: str, name: str, kind: type[S]) -> list[S]:
    """Each row as `kind`, a song whose every field may be left out."""
    fields = fields_of(kind)
    sheet, warnings = song_sheet(text, name, kind)
    for warning in warnings[:_MOST_WARNINGS]:
        _log.warning("%s", warning)
    if len(sheet.rows) > MAX_SONGS:
        raise SidemanError(f"{name}: has {len(sheet.rows):,} songs, over the limit of {MAX_SONGS}")
    entries = [_entry(cells, fields, kind, f"{name}, line {line}") for line, cells in sheet.rows]
    name_other_columns(name, sheet.other_headings, spellings_of(kind))
    return entries


def _entry(cells: dict[str, str], fields: dict[str, inspect.Type], kind: type[S], where: str) -> S:
    given = {}
    for key, cell in cells.items():
        if cell in _NOT_GIVEN and key != "name":
            continue
        try:
            given[key] = read_cell(plain_metre(cell) if key == "metre" else cell, fields[key])
        except ValueError as error:
            raise SidemanError(f"{where}: {key}: {error}") from None
    try:
        return convert(given, kind)
    except MistakeError as mistake:
        cell = cells.get(str(mistake.place[0]), "") if mistake.place else ""
        shown = f", not {cell[:40]!r}" if cell and mistake.cause.startswith("expected") else ""
        raise SidemanError(f"{where}: {mistake}{shown}") from None


def setlist_csv(songs: Sequence[S], defaults: S, folder: Path | None = None) -> bytes:
    """A CSV file from which `read_setlist`, with the same `defaults`, gives `songs` again.

    A cell is left empty where a song has the default. Paths below `folder`, where the file is to be kept, are
    written from there. No cell is one that a spreadsheet would run as a formula.
    """
    if len(songs) > MAX_SONGS:
        raise SidemanError(f"a set list may have at most {MAX_SONGS} songs")
    fields = fields_of(type(defaults))
    rows = [list(fields)]
    for song in songs:
        row = []
        song_has_tempo = getattr(song, "tempo", None) != getattr(defaults, "tempo", None)
        for key, kind in fields.items():
            value = getattr(song, key)
            is_inherited = key != "name" and value == getattr(defaults, key)
            if key == "clock" and value == "find" and song_has_tempo:  # left out, it would be `fixed`
                is_inherited = False
            if folder and key in PATH_KEYS:
                value = _from_folder(value, folder)
            row.append("" if is_inherited else write_cell(value, kind))
        rows.append(row)
    return sheet_bytes(rows)


def _from_folder(value: Any, folder: Path) -> Any:
    for base in (folder, folder.absolute()):
        if value and Path(value).is_relative_to(base):
            return Path(value).relative_to(base).as_posix()
    return value
