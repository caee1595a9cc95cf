"""Writes a backup. The same files always give the same bytes, so two backups can be compared."""

import os
import shutil
import zipfile
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path, PurePosixPath
from typing import IO

import msgspec

from sideman.base.errors import SidemanError
from sideman.daemon.backup.contents import FILES, FORMAT, MANIFEST, Manifest, belongs
from sideman.daemon.stick.data_folder import DataFolder

_SOUND_ENDINGS = {".flac", ".wav", ".ogg", ".mp3", ".npy", ".npz", ".h2drumkit", ".sf2"}
"""These are large and shrink little, so a Pi's time is not spent on them."""


def write_backup(home: Path, output: IO[bytes]) -> int:
    """Write the data folder `home` to `output`, which may be a pipe. Returns the number of files."""
    if not home.is_dir():
        raise SidemanError(f"{home}: there is no data folder to back up")
    count = 0
    with DataFolder(home).locked(), zipfile.ZipFile(output, "w") as archive:
        for place in _places(home, PurePosixPath()):
            try:
                source = (home / place).open("rb")
            except FileNotFoundError:  # the drummer has just deleted its oldest gig
                continue
            entry = _entry(FILES / place)
            entry.file_size = os.fstat(source.fileno()).st_size
            with source, archive.open(entry, "w") as target:
                shutil.copyfileobj(source, target)
            count += 1
        # It comes last, so that a zip whose list of files has lost its end is not taken for a backup.
        manifest = Manifest(FORMAT, metadata.version("sideman"))
        archive.writestr(_entry(PurePosixPath(MANIFEST)), msgspec.json.encode(manifest))
    return count


def _places(home: Path, folder: PurePosixPath) -> Iterator[PurePosixPath]:
    """Links are left out, because one could lead to a secret."""
    for path in sorted((home / folder).iterdir()):
        place = folder / path.name
        if not belongs(place) or path.is_symlink():
            continue
        if path.is_dir():
            yield from _places(home, place)
        elif path.is_file():
            yield place


def _entry(name: PurePosixPath) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(os.fsencode(name).decode(errors="replace"))
    entry.external_attr = 0o644 << 16
    if name.suffix.lower() not in _SOUND_ENDINGS:
        entry.compress_type = zipfile.ZIP_DEFLATED
    return entry
