"""Lists the instruments of a kit's file or folder, with the reader for its format.

The readers of the samplers' formats are imported only for a kit that needs them.
"""

import os
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.base.text import fold
from sideman.base.toml import suggest
from sideman.corpus.kits.folder import read_folder
from sideman.corpus.kits.formats import (
    HYDROGEN_INDEX,
    SOUNDFONT,
    is_kit_index,
    is_sfz,
    is_soundfont,
    xml_root,
)
from sideman.corpus.kits.hydrogen import read_hydrogen
from sideman.corpus.kits.instruments import Instrument
from sideman.corpus.kits.names import words
from sideman.dsp.audiofile import is_audio

MAX_FILES = 5000
MAX_INDEXED_FILES = 50_000
"""For a kit in SFZ or DrumGizmo's format, which may have a file for each microphone."""


def list_instruments(folder: Path, choice: str = "") -> list[Instrument]:
    """What a folder holds, from the file that lists it or else from its files' names.

    `choice` names one of several such files, or a SoundFont's preset.
    """
    files = _files(folder)
    indexes = [path for path in files if is_kit_index(path)]
    hydrogen = [
        path for path in indexes if path.name.casefold() == HYDROGEN_INDEX and xml_root(path) != "drumkit"
    ]
    if len(hydrogen) > 1 and hydrogen[0].parent != folder:
        raise SidemanError(
            f"{folder}: holds {len(hydrogen)} kits; choose one, such as {hydrogen[0].parent.name}"
        )
    if hydrogen and not choice:
        return read_hydrogen(hydrogen[0], [path for path in files if path.is_relative_to(hydrogen[0].parent)])
    if indexes:
        return list_file(_chosen(folder, indexes, choice), folder)
    sounds = [path for path in files if is_audio(path)]
    fonts = [path for path in files if path.suffix.casefold() == SOUNDFONT]
    if fonts and not sounds:
        return list_file(fonts[0], folder, choice)
    return read_folder(folder, sounds)


def list_file(path: Path, root: Path, choice: str = "") -> list[Instrument]:
    """What a SoundFont, an SFZ file or a DrumGizmo kit's file holds. It may name files under `root`."""
    if is_soundfont(path):
        from sideman.corpus.kits.readers.sf2 import read_sf2

        return read_sf2(path, choice)
    if is_sfz(path):
        from sideman.corpus.kits.readers.sfz import read_sfz

        return read_sfz(path, root)
    from sideman.corpus.kits.readers.drumgizmo import read_drumgizmo

    return read_drumgizmo(path, root)


def _files(folder: Path) -> list[Path]:
    files: list[Path] = []
    limit = MAX_FILES
    seen = 0
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        paths = [Path(parent, name) for name in sorted(names) if not name.startswith(".")]
        if any(is_sfz(path) or xml_root(path) == "drumkit" for path in paths):
            limit = MAX_INDEXED_FILES
        files += paths
        seen += 1 + len(names)
        if seen > limit:
            raise SidemanError(f"{folder}: is not a kit: it has more than the limit of {limit} files")
    return [path for path in files if path.is_file()]


def _chosen(folder: Path, indexes: list[Path], choice: str) -> Path:
    """The file that was asked for. Otherwise one of those nearest the top, if possible the whole kit."""

    def unlikeness(path: Path) -> tuple[int, bool, bool]:
        is_whole = bool({"gm", "full", "all", "kit"} & set(words(path.stem)))
        return len(path.parts), fold(path.stem) != fold(folder.name), not is_whole

    for path in sorted(indexes, key=unlikeness):
        if not choice or fold(choice) in (fold(path.stem), fold(path.name)):
            return path
    raise SidemanError(
        f"{folder}: has no kit {choice!r}; {suggest(choice, [path.stem for path in indexes[:12]])}"
    )
