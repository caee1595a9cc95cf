"""Lists the files on a stick and sorts them by kind. Only XML is opened here, and no link is followed."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.base.paths import SETLIST_NAMES
from sideman.base.text import fold
from sideman.corpus.archive import is_archive, is_clutter
from sideman.corpus.drums import Drum
from sideman.corpus.grooves.notation import ENDING
from sideman.corpus.kits.find import ARCHIVE
from sideman.corpus.kits.formats import SOUNDFONT, is_kit_index
from sideman.corpus.kits.names import identify, words
from sideman.corpus.store import MANIFEST
from sideman.daemon.backup.names import is_backup, is_backup_folder
from sideman.drummer.rehearsal import rehearsal
from sideman.dsp import midifile
from sideman.dsp.audiofile import is_audio

MAX_FILES = 20_000
MAX_DEPTH = 12

_SYSTEM_FOLDERS = {"systemvolumeinformation", "lostfound"}
_KIT_TEXT_ENDINGS = (".xml", ".sfz", ".sfzh", ".inc", ".txt")
_SETLIST_NAMES = [fold(name) for name in SETLIST_NAMES]
_LOOP_WORDS = {"loop", "loops", "bpm", "groove", "beat", "break", "fill"}


@dataclass(frozen=True)
class Bundle:
    """Files that are copied together, by their paths in the copy."""

    name: str
    files: dict[Path, Path]


@dataclass
class Contents:
    setlists: list[Path] = field(default_factory=list)
    personalities: list[Path] = field(default_factory=list)
    kits: list[Bundle] = field(default_factory=list)
    corpora: list[Bundle] = field(default_factory=list)
    scenes: list[Bundle] = field(default_factory=list)
    music: list[Path] = field(default_factory=list)
    """Files, and folders that hold nothing but music, to cut into bars."""
    unreadable: list[Path] = field(default_factory=list)
    rehearsals: list[Path] = field(default_factory=list)


@dataclass
class _Folder:
    path: Path
    files: list[Path] = field(default_factory=list)
    folders: list["_Folder"] = field(default_factory=list)
    plain: bool = True
    """False if it has something that must not be handed on with it, such as a link."""

    def below(self) -> list[Path]:
        return self.files + [file for folder in self.folders for file in folder.below()]


def survey(stick: Path) -> Contents:
    """Sort a stick's files. If it has a folder called `sideman`, the rest is left alone."""
    if not stick.is_dir():
        cause = "is not a folder" if stick.exists() else "no such folder"
        raise SidemanError(f"{stick}: {cause}")
    own = [path for path in sorted(stick.iterdir()) if fold(path.name) == "sideman" and not path.is_symlink()]
    contents = Contents()
    top = _Lister(contents).read(next(filter(Path.is_dir, own), stick), 0)
    _sort(top, contents, "USB")
    contents.setlists.sort(key=lambda path: (len(path.parts), _SETLIST_NAMES.index(fold(path.name))))
    return contents


class _Lister:
    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._seen = 0

    def read(self, path: Path, depth: int) -> _Folder:
        folder = _Folder(path)
        try:
            with os.scandir(path) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError:
            self._contents.unreadable.append(path)
            return _Folder(path, plain=False)
        self._seen += len(entries)
        if self._seen > MAX_FILES:
            raise SidemanError(f"over {MAX_FILES:,} files: put what you want in a folder called sideman")
        for entry in entries:
            if is_clutter(Path(entry.name)):
                continue
            if fold(entry.name) in _SYSTEM_FOLDERS or is_backup(Path(entry)) or is_backup_folder(Path(entry)):
                folder.plain = False
            elif entry.is_file(follow_symlinks=False):
                folder.files.append(Path(entry))
            elif entry.is_dir(follow_symlinks=False) and depth < MAX_DEPTH:
                folder.folders.append(self.read(Path(entry), depth + 1))
            else:
                folder.plain = False
        return folder


def _sort(folder: _Folder, found: Contents, name: str, in_kits: bool = False) -> bool:
    """File a folder's contents under `found`, and say whether all of it may be taken for music."""

    def bundle(files: list[Path]) -> Bundle:
        return Bundle(name, {file.relative_to(folder.path): file for file in files})

    names = {file.name.casefold() for file in folder.files}
    if MANIFEST in names:
        found.corpora.append(bundle([file for file in folder.files if file.suffix in (".json", ".npy")]))
        return False
    if in_kits or any(map(is_kit_index, folder.files)):
        found.kits.append(bundle([file for file in folder.below() if _is_part_of_a_kit(file)]))
        return False
    if fold(name) == "scenes":
        found.scenes.append(bundle([file for file in folder.below() if is_audio(file) or _is_toml(file)]))
        return False
    samples = [file for file in folder.files if is_audio(file)]
    is_kit = _are_a_kit(samples)
    if is_kit:
        found.kits.append(bundle(samples))
    first = len(found.music)
    is_all_music = folder.plain and not is_kit
    for file in folder.files:
        if is_kit and is_audio(file):
            continue
        is_all_music &= _sort_file(file, found, fold(name))
    for inner in folder.folders:
        is_all_music &= _sort(inner, found, inner.path.name, in_kits=fold(name) == "kits")
    if not is_all_music:
        return False
    if found.music[first:]:
        found.music[first:] = [folder.path]  # so that the folders' names can tell the style
    return True


def _sort_file(file: Path, found: Contents, folder_name: str) -> bool:
    if file.suffix.casefold() == ARCHIVE or (folder_name == "kits" and is_archive(file)):
        found.kits.append(Bundle(file.stem.removesuffix(".tar") + ARCHIVE, {Path(): file}))
        return False
    if file.suffix.casefold() == SOUNDFONT:
        found.kits.append(Bundle(file.name, {Path(): file}))
        return False
    if _is_rehearsal(file, folder_name):
        found.rehearsals.append(file)
        return False
    if fold(file.name) in _SETLIST_NAMES:
        found.setlists.append(file)
    elif folder_name == "personalities" and _is_toml(without_txt(file)):
        found.personalities.append(file)
    elif (
        without_txt(file).suffix.casefold() in (*midifile.ENDINGS, ENDING)
        or is_audio(file)
        or is_archive(file)
    ):
        found.music.append(file)
    return True


def without_txt(file: Path) -> Path:
    """Notepad and TextEdit add `.txt` unasked."""
    return file.with_suffix("") if file.suffix.casefold() == ".txt" else file


def _is_rehearsal(file: Path, folder_name: str) -> bool:
    ending = file.suffix.casefold()
    return ending == rehearsal.ENDING or (folder_name == "rehearsals" and ending in midifile.ENDINGS)


def _is_part_of_a_kit(file: Path) -> bool:
    return is_audio(file) or file.suffix.casefold() in (*_KIT_TEXT_ENDINGS, SOUNDFONT)


def _is_toml(file: Path) -> bool:
    return file.suffix.casefold() == ".toml"


def _are_a_kit(samples: list[Path]) -> bool:
    """Whether most are named as single drums, with a kick and a snare among them."""
    matches = [identify(file.stem) for file in samples if _LOOP_WORDS.isdisjoint(words(file.stem))]
    drums = [match[0] for match in matches if match]
    return {Drum.KICK, Drum.SNARE} <= set(drums) and 2 * len(drums) > len(samples)
