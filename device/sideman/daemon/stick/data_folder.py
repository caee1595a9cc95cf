"""Copies files into the data folder so that a kill, a power cut or a full disk loses nothing.

Each is copied to a hidden work folder, checked there, and then changes places with the old one in a single
step. The old one is kept under `replaced/`.
"""

import ctypes
import fcntl
import hashlib
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.base.files import sync
from sideman.base.paths import files_called

RESERVE_BYTES = 64 * 2**20
"""Left free, so that the drummer can still save its state."""

_HERE = -100  # AT_FDCWD and RENAME_EXCHANGE
_EXCHANGE = 2


class DataFolder:
    def __init__(self, home: Path) -> None:
        self.home = home
        self.work_folder = home / ".importing"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any other import, such as of a second stick."""
        self.work_folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(self.work_folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            remove(self.work_folder / "copy")
            yield
        finally:
            os.close(descriptor)

    def need(self, size_bytes: int) -> None:
        if shutil.disk_usage(self.work_folder).free < size_bytes + RESERVE_BYTES:
            raise SidemanError("the card is full")

    def put(self, place: Path, files: Mapping[Path, Path], check: Callable[[Path], object]) -> bool:
        """Copy `files` to `place`, a folder; or one file, listed as `Path()`. False if they are there."""
        target = _as_spelled(self.home / place)
        old = _digest(files_of(target)) if target.exists() else None
        if old == _digest(files):
            return False
        self.need(sum(file.stat().st_size for file in files.values()))
        draft = self.work_folder / "copy" / place.name
        try:
            for name, file in files.items():
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, draft / name)  # contents only: never a mode that lets it run
            try:
                check(draft)
            except SidemanError as error:
                raise SidemanError(str(error).replace(f"{draft.parent}/", "")) from None
            if old:  # the draft waits where the old one is to be kept
                kept = self.home / "replaced" / place.parent / f"{old}-{target.name}"
                kept.parent.mkdir(parents=True, exist_ok=True)
                remove(kept)
                draft = draft.rename(kept)
            swap_in(draft, target)
        finally:
            remove(self.work_folder / "copy")
        return True

    def retire_others(self, place: Path, names: tuple[str, ...]) -> list[Path]:
        """Retire a file's other spellings, as an old TOML set list would be played in place of a new CSV."""
        found = files_called(self.home, names)
        new = next(path for path in found if path.name.lower() == place.name.lower())
        found.remove(new)
        for path in found:
            self.retire(path)
        return found

    def retire(self, file: Path) -> None:
        """Move a file of the data folder to `replaced/`."""
        kept = self.home / "replaced" / f"{_digest(files_of(file))}-{file.name}"
        kept.parent.mkdir(exist_ok=True)
        file.replace(kept)
        sync(kept.parent)
        sync(self.home)


def swap_in(draft: Path, target: Path) -> None:
    """Move `draft` to `target`. Whatever was there is then at `draft`."""
    for path in (*draft.rglob("*"), draft):
        sync(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    if not os.path.lexists(target):
        draft.rename(target)
    else:
        _exchange(draft, target)
    sync(target.parent)


def _exchange(one: Path, other: Path) -> None:
    libc = ctypes.CDLL(None, use_errno=True)
    failed = libc.renameat2(_HERE, bytes(one), _HERE, bytes(other), _EXCHANGE)
    if failed:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), str(other))


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def files_of(place: Path) -> dict[Path, Path]:
    """A folder's files by their paths within it; a lone file is listed as `Path()`."""
    return {path.relative_to(place): path for path in (place, *place.rglob("*")) if path.is_file()}


def _as_spelled(place: Path) -> Path:
    """The same name in another letter case is the same thing."""
    same = (path for path in sorted(place.parent.glob("*")) if path.name.casefold() == place.name.casefold())
    return place if place.exists() else next(same, place)


def _digest(files: Mapping[Path, Path]) -> str:
    whole = hashlib.sha256()
    for name, path in sorted(files.items()):
        with path.open("rb") as file:
            whole.update(bytes(name) + b"\0" + hashlib.file_digest(file, "sha256").digest())
    return whole.hexdigest()[:8]
