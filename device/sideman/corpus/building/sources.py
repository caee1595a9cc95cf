"""Finding the files to build from, in folders and archives, each with a name and its labels."""

import hashlib
import os
import tempfile
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Literal

from sideman.base.errors import SidemanError, cause_of
from sideman.base.text import printable
from sideman.corpus import archive
from sideman.corpus.building.info_tables import InfoTables
from sideman.corpus.building.labels import Label, label_from_name
from sideman.corpus.building.maps.find import map_in_name
from sideman.corpus.grooves.notation import ENDING, looks_like_notation
from sideman.dsp import audiofile, midifile

Kind = Literal["midi", "notation", "audio"]


@dataclass(frozen=True)
class Source:
    name: str
    """Its path below the folder or archive that was given."""
    path: Path
    kind: Kind
    place: str
    """A digest of where the user keeps it."""
    listed: Label
    named: Label
    named_map: str = ""
    """The note map that its name or a folder's names."""
    pack_map: str = ""
    """The note map that the files around it share."""


def digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:16]


class Finder:
    """Archives are unpacked under `scratch`. What cannot be opened is left in `problems`, by name."""

    def __init__(self, scratch: Path) -> None:
        self.problems: dict[str, str] = {}
        self._scratch = scratch
        self._info_tables = InfoTables()

    def find(self, paths: Sequence[Path]) -> list[Source]:
        found: dict[str, Source] = {}
        for path in paths:
            for source in self._given(path):
                found.setdefault(source.place, source)
        self._info_tables.name_unmatched_rows()
        return list(found.values())

    def _given(self, path: Path) -> Iterator[Source]:
        if path.is_dir():
            for file in self._walk(path):
                name = file.relative_to(path)
                if archive.is_archive(file):
                    yield from self._archive(file, name)
                elif kind := _kind(file):
                    yield self._source(file, kind, name, path.resolve().name, str(file.resolve()))
        elif not path.exists():
            self.problems[str(path)] = "no such file or folder"
        elif not path.is_file():
            self.problems[str(path)] = "is not a file or a folder"
        elif archive.is_archive(path):
            yield from self._archive(path, PurePath())
        else:
            kind = _kind(path) or _guess(path)
            yield self._source(path, kind, PurePath(path.name), "", str(path.resolve()))

    def _archive(self, path: Path, prefix: PurePath) -> Iterator[Source]:
        root = Path(tempfile.mkdtemp(dir=self._scratch))
        try:
            files = archive.unpack(path, root, wanted=_is_wanted)
        except SidemanError as error:
            self.problems[str(path)] = str(error).removeprefix(f"{path}: ")
            return
        tops = {file.relative_to(root).parts[0] for file in files}
        top = root / tops.pop() if len(tops) == 1 and files[0].parent != root else root
        title = path.stem if top == root else f"{path.stem}/{top.name}"
        for file in files:
            if kind := _kind(file):
                name = file.relative_to(top)
                yield self._source(file, kind, prefix / name, title, f"{path.resolve()}/{name}")

    def _walk(self, root: Path) -> Iterator[Path]:
        def note(error: OSError) -> None:
            self.problems[str(error.filename)] = cause_of(error)

        seen = {root.resolve()}
        for folder, folders, files in os.walk(root, onerror=note, followlinks=True):
            below = sorted(folders)
            folders.clear()
            for name in below:
                if archive.is_clutter(PurePath(name)):
                    continue
                real = Path(folder, name).resolve()
                if real not in seen:
                    seen.add(real)
                    folders.append(name)
            wanted = (Path(folder, name) for name in sorted(files) if not archive.is_clutter(PurePath(name)))
            yield from filter(Path.is_file, wanted)

    def _source(self, path: Path, kind: Kind, name: PurePath, title: str, place: str) -> Source:
        shown = printable(unicodedata.normalize("NFC", name.as_posix()))
        listed = self._info_tables.label(path)
        named = label_from_name(title / name)
        return Source(shown, path, kind, digest(place), listed, named, map_in_name(title / name))


def _is_wanted(name: PurePath) -> bool:
    if name.suffix.lower() in (*midifile.ENDINGS, ENDING, ".txt", ".csv", ".tsv"):
        return True
    return audiofile.is_audio(Path(name))


def _kind(path: Path) -> Kind | None:
    ending = path.suffix.lower()
    if ending in midifile.ENDINGS:
        return "midi"
    if ending == ENDING or (ending == ".txt" and looks_like_notation(path)):
        return "notation"
    return "audio" if audiofile.is_audio(path) else None


def _guess(path: Path) -> Kind:
    """A file that is named on its own is tried whatever its ending."""
    if path.suffix.lower() == ".txt" or looks_like_notation(path):
        return "notation"
    try:
        with path.open("rb") as file:
            return "midi" if b"MThd" in file.read(64) else "audio"
    except OSError:
        return "midi"
