"""Reads what the drummer's start needs from the card while systemd is still starting.

    read_ahead.py read    read the parts of files that are on the list
    read_ahead.py learn   when the drummer is ready, make the list from what Linux has in memory

The drummer reads over a thousand files, one after another, and would wait for the card at each. A list holds
for one release and one start-up cache. After either changes, one boot reads nothing ahead, and learns anew.
"""

import marshal
import mmap
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

LIST = Path("/data/read-ahead")
WANTED = Path("/run/sideman-card/learn")
"""This file says that nothing was read ahead, so memory holds only what the boot has really needed."""
RELEASE = Path("/opt/sideman/current")
HOME = Path("/var/lib/sideman")

MOST_BYTES = 256 * 2**20
CHUNK_BYTES = 2**18
"""Small, so that systemd never waits long behind one."""

Spans = list[tuple[int, int]]
"""The start and the end of each part of a file, in bytes."""


def key() -> list[str]:
    return [RELEASE.resolve().name, *sorted(path.name for path in HOME.glob("cache/*"))]


def folders() -> list[Path]:
    """In the order that the drummer comes to them."""
    release = RELEASE.resolve()
    libraries = (release / "libraries").resolve()
    return [Path(os.__file__).parent, release, libraries, HOME / "cache", HOME / ".kernels" / release.name]


def open_plain(path: str) -> int:
    """The drummer's user owns some of these, and this runs as root."""
    return os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)


def read() -> None:
    try:
        made_for, files = marshal.loads(LIST.read_bytes())
    except (OSError, EOFError, TypeError, ValueError):
        made_for = None
    if made_for != key():
        WANTED.write_bytes(marshal.dumps(key()))
        return
    room = memoryview(bytearray(CHUNK_BYTES))
    for path, spans in files:
        try:
            read_spans(path, spans, room)
        except OSError:
            continue


def read_spans(path: str, spans: Spans, room: memoryview) -> None:
    descriptor = open_plain(path)
    try:
        os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_RANDOM)  # so that Linux reads no more than is asked
        for start, end in spans:
            for place in range(start, end, CHUNK_BYTES):
                os.preadv(descriptor, [room[: end - place]], place)
    finally:
        os.close(descriptor)


def spans_in_memory(path: str) -> Spans:
    import ctypes  # here, since `read` runs at every boot and has no use for it

    with open(open_plain(path), "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY) as mapped:
        pages = ctypes.create_string_buffer(-(-len(mapped) // mmap.PAGESIZE))
        address = ctypes.addressof(ctypes.c_char.from_buffer(mapped))
        ctypes.pythonapi.mincore(ctypes.c_void_p(address), ctypes.c_size_t(len(mapped)), pages)
    runs = re.finditer(b"\x01+", pages.raw)
    return [(run.start() * mmap.PAGESIZE, run.end() * mmap.PAGESIZE) for run in runs]


def files_in_memory() -> Iterator[tuple[str, Spans]]:
    total_bytes = 0
    for top in folders():
        for folder, inner, names in os.walk(top):
            inner[:] = sorted(set(inner) - {"tests"})
            for name in sorted(names):
                try:
                    spans = spans_in_memory(f"{folder}/{name}")
                except (OSError, ValueError):  # a link, or an empty file
                    continue
                total_bytes += sum(end - start for start, end in spans)
                if total_bytes > MOST_BYTES:
                    return
                if spans:
                    yield f"{folder}/{name}", spans


def learn() -> None:
    """The key is the one that the boot began with, since a start that filled the cache has read much more."""
    if not WANTED.exists():
        return
    made_for = marshal.loads(WANTED.read_bytes())
    WANTED.unlink()
    if made_for != key():
        return
    draft = LIST.with_suffix(".new")
    with draft.open("wb") as file:
        file.write(marshal.dumps((made_for, list(files_in_memory()))))
        file.flush()
        os.fsync(file.fileno())
    draft.replace(LIST)


if __name__ == "__main__":
    {"read": read, "learn": learn}[sys.argv[1]]()
