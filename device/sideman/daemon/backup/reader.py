"""Restores a backup, item by item, as a stick's files are imported. What it replaces is kept in `replaced/`.

The whole file is checked first, so a damaged backup changes nothing.
"""

import lzma
import re
import shutil
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath

import msgspec

from sideman.base.errors import SidemanError, describe
from sideman.base.paths import SETLIST_NAMES, SETTINGS_NAMES, files_called
from sideman.base.text import counted, printable, read_text
from sideman.daemon.backup.contents import FILES, FORMAT, MANIFEST, Manifest, belongs
from sideman.daemon.stick.data_folder import DataFolder, files_of, remove

MAX_FILES = 100_000

_BUNDLES = ("corpora", "kits")
"""Each folder in these is one item, and is replaced whole."""
_PLAIN_CARD = re.compile(r"[\w .()/+-]*|(hw|plughw|sysdefault|default):[\w=,]+")
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


@dataclass
class Restored:
    changed: int = 0
    problems: list[str] = field(default_factory=list)

    def headline(self) -> str:
        text = f"Restored {counted(self.changed, 'item')}"
        if self.problems:
            text += f". Skipped {self.problems[0]}"
        if len(self.problems) > 1:
            text += f" (and {len(self.problems) - 1} more)"
        return text


def restore_backup(backup: Path, home: Path) -> Restored:
    """Bring the backup's files into the data folder `home`. Files that it does not hold stay."""
    data_folder = DataFolder(home)
    restored = Restored()
    try:
        with zipfile.ZipFile(backup) as archive, data_folder.locked():
            items = _check(archive, backup, data_folder)
            for place, entries in items.items():
                try:
                    restored.changed += _restore(archive, place, entries, data_folder)
                except (SidemanError, OSError) as error:
                    cause = describe(error) if isinstance(error, OSError) else str(error)
                    restored.problems.append(printable(f"{place}: {cause.removeprefix(f'{place}: ')}"))
            _retire_rivals(items, data_folder)
    except _ZIP_ERRORS:
        raise SidemanError(f"{backup}: is damaged, or is not a Sideman backup") from None
    return restored


def _check(archive: zipfile.ZipFile, backup: Path, data_folder: DataFolder) -> dict[Path, list[str]]:
    """The names in the zip, by the item that they are part of."""
    if MANIFEST not in archive.namelist():
        raise SidemanError(f"{backup}: is not a Sideman backup")
    with archive.open(MANIFEST) as file:
        manifest = msgspec.json.decode(file.read(2**16), type=Manifest)
    if manifest.format > FORMAT:
        raise SidemanError(f"{backup}: has format {manifest.format}, newer than this Sideman's {FORMAT}")
    entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    if len(entries) > MAX_FILES:
        raise SidemanError(f"{backup}: holds more than the limit of {MAX_FILES:,} files")
    data_folder.need(sum(entry.file_size for entry in entries))
    if archive.testzip():
        raise zipfile.BadZipFile
    items = defaultdict(list)
    for entry in entries:
        name = PurePosixPath(entry.filename)
        if name.is_relative_to(FILES) and belongs(name.relative_to(FILES)):
            parts = name.parts[1:]
            items[Path(*parts[:2] if parts[0] in _BUNDLES else parts)].append(entry.filename)
    return items


def _restore(archive: zipfile.ZipFile, place: Path, names: list[str], data_folder: DataFolder) -> bool:
    unpacked = data_folder.work_folder / "restoring"
    try:
        remove(unpacked)
        for name in names:
            path = unpacked / name
            path.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(name) as source, path.open("wb") as target:
                shutil.copyfileobj(source, target)
        if (data_folder.home / place).is_dir() and len(place.parts) == 1:
            raise SidemanError("is a file in the backup, and a folder here")
        files = files_of(unpacked / FILES / place)
        return data_folder.put(place, files, partial(_check_item, data_folder, place))
    finally:
        remove(unpacked)


def _retire_rivals(items: Collection[Path], data_folder: DataFolder) -> None:
    """The restored set list and settings must be the ones that are used."""
    for names in (SETLIST_NAMES, SETTINGS_NAMES):
        restored = [path for path in files_called(data_folder.home, names) if Path(path.name) in items]
        if restored:
            data_folder.retire_others(Path(restored[0].name), names)


def _check_item(data_folder: DataFolder, place: Path, draft: Path) -> None:
    if place.parent.name == "corpora" and draft.is_dir():
        from sideman.daemon.stick.music import check_memory

        check_memory(data_folder, place, draft)
    elif str(place).lower() in SETTINGS_NAMES:
        _check_settings(draft)


def _check_settings(path: Path) -> None:
    """ALSA takes a command in some device names, and a backup must not be able to run one."""
    from sideman.daemon.settings import parse_settings

    settings = parse_settings(read_text(path), path)
    for card in (settings.audio.card, settings.capture.card):
        if not _PLAIN_CARD.fullmatch(card):
            raise SidemanError(f"`{card}` is not a plain card name; copy this file in yourself")
