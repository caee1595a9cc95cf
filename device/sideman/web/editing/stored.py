"""Saves a file only if nobody else has changed it since the page read it, and keeps what it replaces."""

import hashlib
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.base.files import read_bytes, write_bytes
from sideman.base.paths import home
from sideman.base.text import LIMIT_BYTES

MOST_KEPT = 30
_NOTHING = ".none"


class ConflictError(SidemanError):
    """The request was made for a state of things that has passed."""


class StoredFile:
    """Each save leaves the old file in `replaced/edits/NAME/`, under the version that took its place."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._history = home() / "replaced/edits" / path.name

    def version(self) -> str:
        """Empty if there is no file."""
        return _version(self._bytes())

    def check_version(self, version: str) -> None:
        if self.version() == version:
            return
        if not version:
            raise ConflictError(f"{self.path.name}: is there already")
        raise ConflictError(f"{self.path.name}: was changed somewhere else, so it has not been overwritten")

    def replace(self, data: bytes | None, version: str) -> None:
        """With no `data`, remove the file."""
        if data and len(data) > LIMIT_BYTES:
            raise SidemanError(f"{self.path.name}: would be larger than the limit of 1 MiB")
        self.check_version(version)
        old = self._bytes()
        if data == old:
            return
        kept = self._kept()
        number = int(kept[-1].name[:8]) + 1 if kept else 1
        ending = _NOTHING if old is None else self.path.suffix
        write_bytes(self._history / f"{number:08}-{_version(data)}{ending}", old or b"")
        self._put(data)
        for oldest in kept[:-MOST_KEPT]:
            oldest.unlink()

    def can_undo(self) -> bool:
        """Only while the file is still as the page left it."""
        kept = self._kept()
        return bool(kept) and kept[-1].stem[9:] == self.version()

    def undo(self, version: str) -> None:
        self.check_version(version)
        if not self.can_undo():
            raise ConflictError(f"{self.path.name}: there is nothing to undo")
        last = self._kept()[-1]
        self._put(None if last.suffix == _NOTHING else last.read_bytes())
        last.unlink()

    def _bytes(self) -> bytes | None:
        return read_bytes(self.path, 16 * LIMIT_BYTES) if self.path.exists() else None

    def _put(self, data: bytes | None) -> None:
        if data is None:
            self.path.unlink(missing_ok=True)
        else:
            write_bytes(self.path, data)

    def _kept(self) -> list[Path]:
        return sorted(self._history.glob("[0-9]" * 8 + "-*"))


def _version(data: bytes | None) -> str:
    return "" if data is None else hashlib.sha256(data).hexdigest()[:16]
