"""Rewrites a set list that is a spreadsheet, keeping its titles, its headings and the user's own columns."""

import csv
import io
from collections.abc import Sequence

import msgspec

from sideman.base.spreadsheet import columns_of, find_header, rows_of
from sideman.drummer.song.setlist_cells import write_cell
from sideman.drummer.song.setlist_csv import fields_of, song_sheet, spellings_of
from sideman.drummer.song.songs import Song
from sideman.web.editing.entries import Entry, Values

Row = list[str]

_FIELDS = fields_of(Song)
_SPELLINGS = spellings_of(Song)


def rewrite(text: str, before: Sequence[Values], entries: Sequence[Entry]) -> str:
    """A row that is no song, such as a heading for the second set, goes with the song below it.

    A row of units stays under the header.
    """
    separator, header_line, headings = find_header(text, "", _SPELLINGS) or (",", 0, ["name"])
    columns = columns_of(headings, _SPELLINGS)
    song_lines = {line for line, _ in song_sheet(text, "", Song)[0].rows} if before else set()
    units: list[Row] = []
    groups: list[list[Row]] = [[]]
    for line, cells in rows_of(text, "", separator):
        if line in song_lines:
            groups[-1].append(cells)
            groups.append([])
        elif line > header_line:
            is_units = groups == [[]] and any(cells[at] for at in columns.values() if at < len(cells))
            place = units if is_units else groups[-1]
            place.append(cells)
    header = _padded(headings, max((len(row) for group in groups for row in group), default=0))
    for key in dict.fromkeys(key for entry in entries for key in entry.values):
        if key not in columns:
            columns[key] = len(header)
            header.append(key)
    rows = [header, *units]
    for entry in entries:
        group: list[Row] = [[]]
        old: Values = {}
        if entry.origin is not None:
            group = groups[entry.origin]
            old = before[entry.origin]
        row = _padded(group[-1], len(header))
        for key, at in columns.items():
            if entry.values.get(key) != old.get(key):
                row[at] = _cell(key, entry.values)
        rows += [*group[:-1], row]
    titles = text.split("\n")[: max(header_line - 1, 0)]
    table = io.StringIO()
    csv.writer(table, delimiter=separator, lineterminator="\n").writerows([*rows, *groups[-1]])
    return "\n".join([*titles, table.getvalue()])


def _padded(row: Row, width: int) -> Row:
    return [*row, *[""] * (width - len(row))]


def _cell(key: str, values: Values) -> str:
    if key not in values:
        return ""
    song = msgspec.convert({key: values[key]}, Song)
    return write_cell(getattr(song, key), _FIELDS[key])
