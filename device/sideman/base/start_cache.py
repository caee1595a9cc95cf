"""Keeps what each start would work out again, in `cache/` in the data folder.

An entry's name holds a hash of its inputs and of Sideman's own code, so a stale one is never found. It is
written whole or not at all, and has a checksum. One that is damaged or cannot be written only costs time.
"""

import hashlib
import logging
import mmap
import os
import shutil
import stat
import struct
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from sideman.base.errors import SidemanError
from sideman.base.files import write_bytes
from sideman.base.paths import home
from sideman.base.plain_pickle import dump, load

T = TypeVar("T")

FORMAT = 1
MOST_ENTRY_BYTES = 128 * 2**20
MOST_BYTES = 256 * 2**20
MOST_ENTRIES = 24
LEAST_FREE_BYTES = 128 * 2**20
"""The cache never takes the last of the disk."""

_KIND = b"sideman cache"
_HEAD = struct.Struct(f"<{len(_KIND)}s3xIIQ")
"""The kind, the format, how many parts there are, and the checksum of all that follows."""
_ALIGNMENT = 64
_PACKAGE = Path(__file__).parents[1]
_FOLDERS_LEFT_OUT = {"__pycache__", "cli", "daemon", "drivers", "link", "listen", "studio", "web"}
"""No code in these has a part in what is kept."""


def cache_folder() -> Path:
    return home() / "cache"


def cached(
    name: str,
    inputs: Iterable[object],
    make: Callable[[], T],
    is_good: Callable[[T], bool] = lambda made: True,
) -> T:
    """What `make` gives, or gave for the same `inputs`. Its warnings are logged again each time."""
    key = hashlib.sha256(repr((FORMAT, _code_hash(), *inputs)).encode()).hexdigest()[:24]
    path = cache_folder() / f"{name}-{key}.bin"
    with suppress(Exception):  # a damaged entry can raise anything
        warnings, found = _read(path)
        for logger, text in warnings:
            logging.getLogger(logger).warning("%s", text)
        return found
    heard = _Warnings()
    logging.getLogger("sideman").addHandler(heard)
    try:
        made = make()
    finally:
        logging.getLogger("sideman").removeHandler(heard)
    if is_good(made):
        with suppress(OSError, SidemanError):
            _write(path, (heard.warnings, made))
    return made


class _Warnings(logging.Handler):
    """Those of the thread that made it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._thread = threading.get_ident()
        self.warnings: list[tuple[str, str]] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.warnings.append((record.name, record.getMessage()))


@cache
def _code_hash() -> str:
    digest = hashlib.sha256(f"{sys.version_info[:2]} {np.__version__}".encode())
    for folder, folders, names in os.walk(_PACKAGE):
        folders[:] = sorted(set(folders) - _FOLDERS_LEFT_OUT)
        for name in sorted(names):
            if name.endswith((".py", ".groove", ".toml")):
                digest.update(name.encode() + Path(folder, name).read_bytes())
    return digest.hexdigest()


def _read(path: Path) -> Any:
    with path.open("rb") as file:
        data = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
    kind, version, count, checksum = _HEAD.unpack_from(data)
    if (kind, version, checksum) != (_KIND, FORMAT, _checksum(data[_HEAD.size :])):
        raise ValueError("it is damaged")
    parts = []
    start = _HEAD.size + 8 * count
    for size in struct.unpack_from(f"<{count}Q", data, _HEAD.size):
        start += -start % _ALIGNMENT
        parts.append(data[start : start + size])
        start += size
    return load(parts)


def _write(path: Path, value: object) -> None:
    parts = dump(value)
    data = bytearray(_HEAD.size) + struct.pack(f"<{len(parts)}Q", *map(len, parts))
    for part in (*parts, memoryview(b"")):
        data += bytes(-len(data) % _ALIGNMENT)
        data += part
    _HEAD.pack_into(data, 0, _KIND, FORMAT, len(parts), _checksum(memoryview(data)[_HEAD.size :]))
    size = len(data)
    path.parent.parent.mkdir(parents=True, exist_ok=True)
    if size > MOST_ENTRY_BYTES or shutil.disk_usage(home()).free - size < LEAST_FREE_BYTES:
        return
    if not path.parent.exists():
        path.parent.mkdir()
        path.parent.chmod(stat.S_IMODE(home().stat().st_mode))  # root may be the first to start
    _make_room(path.parent, size)
    write_bytes(path, data)  # type: ignore[arg-type]


def _checksum(data: memoryview) -> int:
    """The sum of its 64-bit words, which is ten times quicker than a CRC."""
    return int(np.frombuffer(data, np.uint64).sum())


def _make_room(folder: Path, size: int) -> None:
    """Delete the oldest entries, and any draft that a power cut has left."""
    for draft in folder.glob(".draft-*"):
        draft.unlink()
    newest_first = sorted(folder.glob("*.bin"), key=lambda path: -path.stat().st_mtime)
    for count, path in enumerate(newest_first, 2):
        size += path.stat().st_size
        if size > MOST_BYTES or count > MOST_ENTRIES:
            path.unlink()
