"""Analyses kept on disk, one for each sound file and way of cutting it, so that a corpus is analysed once.

A file is a header (mark, version, the sound file's size and time, a checksum) and then the `PIECE` rows.
"""

import hashlib
import logging
import os
import struct
import zlib
from pathlib import Path

import numpy as np

from sideman.base.errors import SidemanError
from sideman.base.files import write_bytes
from sideman.studio.mosaic.pieces import PIECE, Pieces, analyse
from sideman.studio.mosaic.recipe import Cut

VERSION = 1

_MARK = b"SMOSAIC\0"
_HEADER = struct.Struct("<8sIqqI")

Stamp = tuple[int, int]

_log = logging.getLogger(__name__)


def save(path: Path, pieces: Pieces, stamp: Stamp) -> None:
    rows = pieces.tobytes()
    write_bytes(path, _HEADER.pack(_MARK, VERSION, *stamp, zlib.crc32(rows)) + rows)


def load(path: Path) -> tuple[Pieces, Stamp] | None:
    """The pieces and the stamp of the file that they came from, or `None` if absent or damaged."""
    try:
        data = path.read_bytes()
        mark, version, size, changed, checksum = _HEADER.unpack_from(data)
    except (OSError, struct.error):
        return None
    if mark == _MARK and version > VERSION:
        raise SidemanError(
            f"{path}: is a version {version} analysis from a newer Sideman; upgrade or delete it"
        )
    rows = memoryview(data)[_HEADER.size :]
    if mark != _MARK or not rows or len(rows) % PIECE.itemsize or zlib.crc32(rows) != checksum:
        return None
    return np.frombuffer(rows, PIECE), (size, changed)


class Analyses:
    """A folder of them, or with no folder, none."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._writable = folder is not None

    def recall(self, sound: Path, cut: Cut) -> Pieces | None:
        """What was saved, unless the sound file has changed since."""
        found = load(self._path(sound, cut)) if self._folder else None
        return found[0] if found and found[1] == _stamp(sound) else None

    def make(self, sound: Path, cut: Cut) -> Pieces:
        stamp = _stamp(sound)
        pieces = analyse(sound, cut)
        if self._writable:
            try:
                save(self._path(sound, cut), pieces, stamp)
            except SidemanError as error:
                _log.warning("%s; the analyses will not be saved", error)
                self._writable = False
        return pieces

    def _path(self, sound: Path, cut: Cut) -> Path:
        assert self._folder
        name = hashlib.sha256(os.fsencode(sound.resolve())).hexdigest()[:24]
        return self._folder / f"{name}-{cut.window}-{cut.hop or 'onsets'}.analysis"


def _stamp(sound: Path) -> Stamp:
    try:
        status = sound.stat()
    except OSError:
        return 0, 0  # reading it will say what is wrong
    return status.st_size, status.st_mtime_ns
