"""The corpus of a mosaic: the pieces of many sound files in one table. The sound itself stays on disk."""

import logging
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sideman.base.errors import SidemanError
from sideman.dsp.audiofile import find_audio
from sideman.studio.mosaic.features import RMS
from sideman.studio.mosaic.pieces import MAX_PIECES, PIECE, Pieces
from sideman.studio.mosaic.recipe import Cut
from sideman.studio.mosaic.saved import Analyses

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Library:
    files: list[Path]
    pieces: Pieces
    file_of: NDArray[np.int32]
    """Each piece's file. A file's pieces are together and in order."""
    sides: list[slice]
    """The pieces of each corpus: one, or two for a fade."""

    def ends_a_file(self, piece: int) -> bool:
        return piece + 1 == len(self.file_of) or bool(self.file_of[piece + 1] != self.file_of[piece])


def gather(corpora: Sequence[Sequence[Path]], cut: Cut, analyses: Analyses) -> Library:
    """Each corpus is files and folders. A file in a folder that cannot be read is named and skipped."""
    files: list[Path] = []
    parts: list[Pieces] = []
    sides = []
    count = 0
    for sources in corpora:
        saved = {file: analyses.recall(file, cut) for file in find_audio(sources)}
        first = count
        audible = False
        for file in _with_progress(list(saved), any(pieces is None for pieces in saved.values())):
            try:
                pieces = saved[file]
                if pieces is None:
                    pieces = analyses.make(file, cut)
            except SidemanError as error:
                if file in sources:
                    raise
                _log.warning("skipped %s", error)
                continue
            files.append(file)
            parts.append(pieces)
            count += len(pieces)
            if pieces["features"][:, RMS].any():
                audible = True
            if count > MAX_PIECES:
                raise SidemanError(f"--corpus: makes more than {MAX_PIECES:,} pieces; use a longer hop")
        if not audible:
            cause = "holds only silence" if count > first else "has no sound file that can be read"
            raise SidemanError(f"{', '.join(map(str, sources[:3]))}: {cause}")
        sides.append(slice(first, count))
    file_of = np.repeat(np.arange(len(parts), dtype=np.int32), [len(part) for part in parts])
    return Library(files, np.frombuffer(b"".join(parts), PIECE), file_of, sides)  # type: ignore[arg-type]


def _with_progress(files: list[Path], slow: bool) -> Iterable[Path]:
    if not (slow and sys.stderr.isatty()):
        return files
    from rich.console import Console
    from rich.progress import track

    return track(files, "Analysing the corpus", console=Console(stderr=True), transient=True)
