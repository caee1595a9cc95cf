"""Finds the files that a kit names, however it spells them, and never outside the kit's folder."""

import logging
import os
import unicodedata
from pathlib import Path, PureWindowsPath

from sideman.base.errors import SidemanError
from sideman.base.text import printable

_log = logging.getLogger(__name__)


class KitFolder:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._real_root = Path(os.path.realpath(root))
        self._listings: dict[Path, dict[str, str]] = {}
        self._found: dict[tuple[Path, str], Path | None] = {}
        self._missing: list[str] = []

    def find(self, index: Path, name: str) -> Path | None:
        """The file that `index` calls `name`, or None if it is missing. Raises if it leaves the folder."""
        if (index, name) not in self._found:
            path = self._follow(index, name)
            if path is None:
                self._missing.append(name)
            self._found[index, name] = path
        return self._found[index, name]

    def report_missing(self, index: Path) -> None:
        if self._missing:
            first = printable(self._missing[0][:200])
            count = len(self._missing)
            others = f", and so are {count - 1} more files" if count > 1 else ""
            _log.warning("%s: %s is missing%s; the kit plays the rest", index, first, others)

    def _follow(self, index: Path, name: str) -> Path | None:
        written = PureWindowsPath(name.strip())
        outside = SidemanError(
            f"{index}: names {printable(name[:200])}, which is outside the kit's folder, {self._root}; "
            "name the folder that holds the whole kit"
        )
        if written.anchor:
            raise outside
        parts = list(index.parent.relative_to(self._root).parts)
        for part in written.parts:
            if part != "..":
                parts.append(part)
            elif parts:
                parts.pop()
            else:
                raise outside
        path = self._root
        for part in parts:
            listing = self._listing(path)
            spelt = listing.get(part) or listing.get(_folded(part))
            if not spelt:
                return None
            path /= spelt
            if path.is_symlink() and not Path(os.path.realpath(path)).is_relative_to(self._real_root):
                raise outside
        return path if path.is_file() else None

    def _listing(self, folder: Path) -> dict[str, str]:
        if folder not in self._listings:
            try:
                names = sorted(path.name for path in folder.iterdir())
            except OSError:
                names = []
            self._listings[folder] = {_folded(name): name for name in names} | {name: name for name in names}
        return self._listings[folder]


def _folded(name: str) -> str:
    text = name.encode(errors="surrogateescape").decode(errors="replace")  # an ASCII locale lists raw bytes
    return unicodedata.normalize("NFC", text).casefold()
