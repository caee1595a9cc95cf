"""Finding a kit by name or path, and loading it."""

import os
from pathlib import Path

from sideman.base.errors import SidemanError, describe
from sideman.base.paths import home
from sideman.base.text import fold
from sideman.base.toml import suggest
from sideman.corpus.kits.folder import read_folder
from sideman.corpus.kits.hydrogen import INDEX, read_hydrogen
from sideman.corpus.kits.instruments import Instrument
from sideman.corpus.kits.kit import Kit
from sideman.corpus.kits.level import level
from sideman.corpus.kits.pieces import complete, read_pieces
from sideman.dsp.audiofile import is_audio

DEFAULT = "GMRockKit"
SYNTH = "synth"
ARCHIVE = ".h2drumkit"
MAX_FILES = 5000
MAX_ARCHIVE_BYTES = 2**30

SYSTEM_FOLDERS = (
    Path("/usr/local/share/hydrogen/data/drumkits"),
    Path("/usr/share/hydrogen/data/drumkits"),
    Path("/Applications/Hydrogen.app/Contents/Resources/data/drumkits"),
)


def load_kit(name_or_path: str = "") -> Kit:
    """Load a kit by name, folder or `.h2drumkit`; by default GMRockKit, or without it the synthesised one."""
    place = find_kit(name_or_path)
    if place is None:
        return level(SYNTH, complete({}))
    try:
        return _load_folder(place, place) if place.is_dir() else _load_archive(place)
    except OSError as error:
        raise SidemanError(describe(error)) from error


def kit_names() -> list[str]:
    """The kits that can be loaded by name."""
    return sorted([SYNTH, *map(_name, _installed().values())], key=str.casefold)


def find_kit(name_or_path: str) -> Path | None:
    """Where a kit is; None is the synthesised one. A name is tried before a path."""
    wanted = name_or_path.strip()
    if not wanted:
        return _installed().get(fold(DEFAULT))
    if Path(wanted).name == wanted:
        if fold(wanted) == SYNTH:
            return None
        if place := _installed().get(fold(wanted)):
            return place
    path = Path(os.path.expanduser(wanted))  # noqa: PTH111 - pathlib raises for an unknown user
    if os.path.exists(path):  # noqa: PTH110 - pathlib raises for a name that is too long
        return path.parent if path.name.casefold() == INDEX else path
    raise SidemanError(f"{wanted}: no such kit; {suggest(wanted, kit_names())}")


def _name(place: Path) -> str:
    return place.stem if place.suffix.casefold() == ARCHIVE else place.name


def _installed() -> dict[str, Path]:
    """Kits by folded name. The user's own hide Hydrogen's."""
    found: dict[str, Path] = {}
    hydrogen = Path(os.path.expanduser("~/.hydrogen/data/drumkits"))  # noqa: PTH111 - as above
    for folder in (home() / "kits", hydrogen, *SYSTEM_FOLDERS):
        try:
            places = [each for each in folder.iterdir() if each.is_dir() or each.suffix.casefold() == ARCHIVE]
        except OSError:
            continue
        for place in sorted(places):
            if not place.name.startswith(".") and fold(_name(place)) not in ("", SYNTH):
                found.setdefault(fold(_name(place)), place)
    return found


def list_instruments(folder: Path) -> list[Instrument]:
    """What a folder holds, from its `drumkit.xml` or else from its files' names."""
    files: list[Path] = []
    seen = 0
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        files += [Path(parent, name) for name in sorted(names) if not name.startswith(".")]
        seen += 1 + len(names)
        if seen > MAX_FILES:
            raise SidemanError(f"{folder}: is not a kit: it has more than the limit of {MAX_FILES} files")
    files = [path for path in files if path.is_file()]
    indexes = [path for path in files if path.name.casefold() == INDEX]
    if not indexes:
        return read_folder(folder, [path for path in files if is_audio(path)])
    if len(indexes) > 1 and indexes[0].parent != folder:
        raise SidemanError(
            f"{folder}: holds {len(indexes)} kits; choose one, such as {indexes[0].parent.name}"
        )
    return read_hydrogen(indexes[0], [path for path in files if path.is_relative_to(indexes[0].parent)])


def _load_folder(folder: Path, source: Path) -> Kit:
    pieces = read_pieces(list_instruments(folder))
    if not pieces:
        raise SidemanError(f"{source}: has no drum that can be played; name samples like kick.wav")
    return level(_name(source.resolve()), complete(pieces))


def _load_archive(path: Path) -> Kit:
    from sideman.corpus.archive import unpacked  # tarfile and zipfile would slow every start

    with unpacked(path, MAX_ARCHIVE_BYTES) as folder:
        try:
            return _load_folder(folder, path)
        except SidemanError as error:
            raise SidemanError(str(error).replace(str(folder), str(path))) from None
