"""Finding a kit by name or path, and loading it."""

import os
from pathlib import Path

from sideman.base.errors import SidemanError, describe
from sideman.base.paths import home
from sideman.base.text import fold
from sideman.base.toml import suggest
from sideman.corpus.kits.formats import HYDROGEN_INDEX, SFZ, SOUNDFONT, is_soundfont
from sideman.corpus.kits.kit import Kit
from sideman.corpus.kits.level import level
from sideman.corpus.kits.listing import MAX_FILES as MAX_FILES
from sideman.corpus.kits.listing import list_file, list_instruments
from sideman.corpus.kits.pieces import complete, read_pieces

DEFAULT = "GMRockKit"
NEW_INSTALL_KIT = "Black_Pearl_4_LV2"
"""The installer names it in a new settings file, so `DEFAULT` stays what older installs play."""
SYNTH = "synth"
ARCHIVE = ".h2drumkit"
CHOICE_MARK = "#"
MAX_ARCHIVE_BYTES = 2**30

SYSTEM_FOLDERS = (
    Path("/usr/local/share/hydrogen/data/drumkits"),
    Path("/usr/share/hydrogen/data/drumkits"),
    Path("/Applications/Hydrogen.app/Contents/Resources/data/drumkits"),
    Path("/usr/share/sounds/sf2"),
)

_ENDINGS = (ARCHIVE, SOUNDFONT, SFZ)


def load_kit(name_or_path: str = "") -> Kit:
    """Load a kit by name or path; by default GMRockKit, or without it the synthesised one.

    `FluidR3_GM#Jazz` chooses a SoundFont's preset, or one of the kits in a folder.
    """
    place, choice = _find_with_choice(name_or_path)
    if place is None:
        return level(SYNTH, complete({}))
    try:
        if place.is_dir() or is_soundfont(place) or place.suffix.casefold() in (SFZ, ".xml"):
            return _load(place, place, choice)
        return _load_archive(place, choice)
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
        return path.parent if path.name.casefold() == HYDROGEN_INDEX else path
    raise SidemanError(f"{wanted}: no such kit; {suggest(wanted, kit_names())}")


def _find_with_choice(name_or_path: str) -> tuple[Path | None, str]:
    name, _, choice = name_or_path.rpartition(CHOICE_MARK)
    try:
        return find_kit(name_or_path), ""
    except SidemanError:
        if not name.strip():
            raise
    return find_kit(name), choice.strip()


def _name(place: Path) -> str:
    is_one_file = place.suffix.casefold() in (*_ENDINGS, ".xml") and not place.is_dir()
    return place.stem if is_one_file else place.name


def _installed() -> dict[str, Path]:
    """Kits by folded name. The user's own hide the system's."""
    found: dict[str, Path] = {}
    hydrogen = Path(os.path.expanduser("~/.hydrogen/data/drumkits"))  # noqa: PTH111 - as above
    for folder in (home() / "kits", hydrogen, *SYSTEM_FOLDERS):
        try:
            places = [
                each for each in folder.iterdir() if each.is_dir() or each.suffix.casefold() in _ENDINGS
            ]
        except OSError:
            continue
        for place in sorted(places):
            if not place.name.startswith(".") and fold(_name(place)) not in ("", SYNTH):
                found.setdefault(fold(_name(place)), place)
    return found


def _load(place: Path, source: Path, choice: str = "") -> Kit:
    """`source` is what the user named: `place` itself, or the archive that it came out of."""
    if place.is_dir():
        pieces = read_pieces(list_instruments(place, choice))
        advice = "name samples like kick.wav"
    else:
        pieces = read_pieces(list_file(place, place.parent, choice))
        advice = "a kit has its drums on General MIDI's notes, or names them like kick"
    if not pieces:
        raise SidemanError(f"{source}: has no drum that can be played; {advice}")
    name = _name(source.resolve())
    return level(f"{name}{CHOICE_MARK}{choice}" if choice else name, complete(pieces))


def _load_archive(path: Path, choice: str) -> Kit:
    from sideman.corpus.archive import unpacked  # tarfile and zipfile would slow every start

    with unpacked(path, MAX_ARCHIVE_BYTES) as folder:
        try:
            return _load(folder, path, choice)
        except SidemanError as error:
            raise SidemanError(str(error).replace(str(folder), str(path))) from None
