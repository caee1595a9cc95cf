"""Sums up the contents of the files that a start reads, as the start-up cache's keys. No key holds a path."""

import os
from pathlib import Path

from sideman.base.files import checksum

MOST_FILES = 5000
MOST_BYTES_READ = 128 * 2**20
"""Reading more would take longer than the cache saves, so more goes by its files' sizes and times."""


def contents_of(place: Path) -> list[object]:
    """Of a file, or of all in a folder. Raises OSError for too many files, or one that cannot be read."""
    files = [place] if place.is_file() else _files_in(place)
    stats = [path.stat() for path in files]
    is_large = sum(each.st_size for each in stats) > MOST_BYTES_READ
    return [
        (str(path.relative_to(place)), each.st_size, int(each.st_mtime) if is_large else checksum(path))
        for path, each in zip(files, stats, strict=True)
    ]


def _files_in(place: Path) -> list[Path]:
    files: list[Path] = []
    seen = 0
    for folder, folders, names in os.walk(place):
        folders.sort()
        files += [Path(folder, name) for name in sorted(names)]
        seen += 1 + len(names)
        if seen > MOST_FILES:
            raise OSError(f"{place} has too many files")
    return [path for path in files if path.is_file()]
