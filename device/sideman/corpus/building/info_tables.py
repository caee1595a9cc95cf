"""Finds the `info.csv` that speaks of a file, and names the rows that speak of no file at all."""

import logging
import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path, PurePath, PurePosixPath

from sideman.base.errors import SidemanError
from sideman.base.paths import files_called
from sideman.base.text import printable
from sideman.corpus.building.labels import InfoRow, Label, path_key, read_info_rows

NAMES = ("info.csv", "info.csv.txt", "info.tsv")
_DEPTH = 4
"""How many folders above a file its `info.csv` may be."""
_MOST_FILES_SEARCHED = 100_000
_MOST_ROWS_NAMED = 5

_log = logging.getLogger(__name__)


class InfoTables:
    def __init__(self) -> None:
        self._tables: dict[Path, _Table | None] = {}

    def label(self, path: Path) -> Label:
        path = path.absolute()
        for folder in path.parents[:_DEPTH]:
            if folder not in self._tables:
                self._tables[folder] = _table_in(folder)
            table = self._tables[folder]
            if table and (row := table.match(path.relative_to(folder))):
                return row.label
        return Label()

    def name_unmatched_rows(self) -> None:
        for table in filter(None, self._tables.values()):
            rows = table.unmatched()
            for row in rows[:_MOST_ROWS_NAMED]:
                _log.warning(
                    "%s", printable(f"{table.path}, line {row.line}: no file is called {row.files[0]!r}")
                )
            if len(rows) > _MOST_ROWS_NAMED:
                _log.warning("%s: %d more rows match no file", table.path, len(rows) - _MOST_ROWS_NAMED)


class _Table:
    def __init__(self, path: Path) -> None:
        self.path = path
        rows = read_info_rows(path)
        self._unmatched = {row.line: row for row in rows}
        self._rows: dict[str, list[InfoRow]] = {}
        for row in rows:
            for key in dict.fromkeys(key for file in row.files for key in self._keys(file)):
                self._rows.setdefault(key, []).append(row)

    def _keys(self, file: str) -> list[str]:
        """A row may give the whole path on another computer, or start at the table's own folder."""
        key = path_key(file)
        _, found, below = f"/{key}".rpartition(f"/{path_key(self.path.parent.name)}/")
        if found:
            return [key, below]
        return [key, PurePosixPath(key).name] if re.match("/|[a-z]:/", key) else [key]

    def match(self, file: PurePath) -> InfoRow | None:
        """The row that has the file's path or name, with its ending or without."""
        for name in (file.as_posix(), file.name, (file.parent / file.stem).as_posix(), file.stem):
            if rows := self._rows.get(path_key(name)):
                for row in rows:
                    self._unmatched.pop(row.line, None)
                return rows[-1]
        return None

    def unmatched(self) -> list[InfoRow]:
        """Rows for files that are there, but are not in this build, are not among them."""
        for file in islice(self._files(), _MOST_FILES_SEARCHED):
            if not self._unmatched:
                break
            self.match(file)
        return list(self._unmatched.values())

    def _files(self) -> Iterator[Path]:
        for folder, _, names in os.walk(self.path.parent):
            yield from (Path(folder, name).relative_to(self.path.parent) for name in names)


def _table_in(folder: Path) -> _Table | None:
    for path in filter(Path.is_file, files_called(folder, NAMES)):
        try:
            return _Table(path)
        except SidemanError as error:
            _log.warning("%s; going by the files and their names", error)
    return None
