"""Tables as spreadsheets save them: any usual separator, a title above the header, and empty rows."""

import csv
import io
import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from sideman.base.errors import SidemanError
from sideman.base.text import fold, printable
from sideman.base.toml_mistakes import nearest

HEADER_ROWS = 20
"""The header is among this many rows that are not empty."""
MAX_COLUMNS = 256

Spellings = Mapping[str, Sequence[str]]
"""Each column's key, and the headings that mean it, folded, with the surest first."""

_SEPARATORS = ",;\t|"
_END = "\x03"
_STARTS_A_FORMULA = r"[ ']*[=+\-@\uff1d\uff0b\uff0d\uff20]"
_NEEDS_GUARD = re.compile(rf"(^|[;\t\n])(?={_STARTS_A_FORMULA})|^(?='*\Z)")
_GUARD = re.compile(rf"(^|[;\t\n])'(?={_STARTS_A_FORMULA})|^'(?='*\Z)")

_log = logging.getLogger(__name__)


class Sheet(NamedTuple):
    keys: list[str]
    rows: list[tuple[int, dict[str, str]]]
    """Each row's line, and its cells that are not empty, by key."""
    other_headings: list[str]


def read_sheet(text: str, name: str, spellings: Spellings, long_rows: bool = False) -> Sheet | None:
    """The rows under the header, or None if no row looks like a header.

    A row with more commas than the header is refused, unless `long_rows` allows it.
    """
    header = find_header(text, name, spellings)
    if header is None:
        return None
    separator, header_line, headings = header
    columns = columns_of(headings, spellings)
    rows = []
    for line, cells in rows_of(text, name, separator):
        if line <= header_line or cells == headings:
            continue
        if cells[-1].endswith(_END):
            raise SidemanError(f'{name}, line {line}: a quote (") is opened and never closed')
        if not long_rows and separator == "," and any(cells[len(headings) :]):
            raise SidemanError(
                f"{name}, line {line}: has more cells than the header; "
                'put a cell that holds a comma in quotes, like "96,5"'
            )
        if given := {key: cells[i] for key, i in columns.items() if i < len(cells) and cells[i]}:
            rows.append((line, given))
    others = [cell for i, cell in enumerate(headings) if fold(cell) and i not in columns.values()]
    return Sheet(list(columns), rows, others)


def name_other_columns(name: str, headings: Sequence[str], spellings: Spellings) -> None:
    """Warn of the columns that were passed over, since one may be misspelled."""
    known = [each for spelled in spellings.values() for each in spelled]
    named = []
    for heading in headings:
        near = nearest(fold(heading[:40]), known, cutoff=0.75)
        hint = f" (did you mean {near}?)" if near and near != fold(heading) else ""
        named.append(f"{heading[:40]!r}{hint}")
    if named:
        noun = "column" if len(named) == 1 else "columns"
        _log.warning("%s", printable(f"{name}: passing over the {noun} {', '.join(named[:12])}"))


def rows_of(text: str, name: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, after its first line. A quote left open takes in the mark `_END`."""
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells) and cells != [_END]:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise SidemanError(f'{name}, line {line}: a cell is too long, or a quote (") is not closed') from None


def find_header(text: str, name: str, spellings: Spellings) -> tuple[str, int, list[str]] | None:
    """The separator, line and cells of the early row that has the most known headings."""
    best = None
    best_score = (0, 0)
    for separator in _SEPARATORS:
        for line, cells in islice(rows_of(text[: 2**16], name, separator), HEADER_ROWS):
            known = len(columns_of(cells, spellings))
            is_sure = best_score[0] > 1 and best is not None and best[0] == separator
            score = (known, len(cells) if known == 1 else 0)
            if known and score > best_score and not is_sure and (not best or known > 1 or line <= best[1]):
                best = (separator, line, cells)
                best_score = score
    return best


def columns_of(headings: list[str], spellings: Spellings) -> dict[str, int]:
    """Where each key's column is. `Tempo (BPM)` and `Tempo [q/min]` are both `tempo`."""
    short = [heading[:80] for heading in headings[:MAX_COLUMNS]]
    columns: dict[str, int] = {}
    for forms in ([fold(each) for each in short], [fold(re.split(r"[(\[/]", each)[0]) for each in short]):
        for key, spelled in spellings.items():
            places = [forms.index(each) for each in spelled if each in forms]
            free = [place for place in places if place not in columns.values()]
            if free and key not in columns:
                columns[key] = free[0]
    return columns


def guarded(text: str) -> str:
    """Text that a spreadsheet will not run as a formula, even if it splits the cell at a `;` or a tab.

    Empty text becomes a lone apostrophe, which tells it from a cell that was left empty.
    """
    return _NEEDS_GUARD.sub(r"\1'", text)


def unguarded(cell: str) -> str:
    """The text that `guarded` was given. `'Round Midnight` keeps its apostrophe."""
    return _GUARD.sub(r"\1", cell)


def sheet_bytes(rows: Iterable[Sequence[str]]) -> bytes:
    """CSV with the byte-order mark by which Excel knows UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode("utf-8-sig")
