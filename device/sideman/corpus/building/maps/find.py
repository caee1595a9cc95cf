"""Finds the note map that `--map` or a folder names: one of Sideman's, or a user's own file.

format = 1
extends = "toontrack"

[notes]
cowbell = [54, 56]
39 = "clap"
"""

import re
from pathlib import Path, PurePath
from typing import Annotated, Any

from msgspec import Meta, Struct

from sideman.base.errors import SidemanError
from sideman.base.text import fold, read_text
from sideman.base.toml import MistakeError, Place, parse_toml, suggest
from sideman.corpus.building.maps.tables import MAPS, NoteMap
from sideman.corpus.drums import Drum
from sideman.corpus.grooves.rows import DRUM_NAMES

VERSION = 1
LIMIT_BYTES = 2**16

_OTHER_NAMES = {
    "gm": r"generalmidi|gs|xg",
    "roland": r"(roland)?(vdrums?|td\d*)",
    "alesis": r"(alesis)?(nitro(mesh|max|pro)?|surge|command|dm7x)",
    "crimson": r"(alesis)?crimson(2|ii)?",
    "toontrack": r"(toontrack)?ez(drummer|d|x)?\d?",
    "superior": r"(toontrack)?superior(drummer)?\d?|sd[x\d]",
    "addictive": r"(xln)?addictive(drums)?\d?|ad\d?|xln",
    "slate": r"(steven)?slate(drums)?\d*|ssd\d*",
    "bfd": r"bfd\d",
}
_IN_FILE_NAMES = {
    "gm": r"gm|general ?midi",
    "superior": r"superior ?drummer ?\d?|sdx",
    "toontrack": r"toontrack|ez ?drummer ?\d?|ezx|ezd\d",
    "addictive": r"addictive ?drums ?\d?|ad2|xln",
    "slate": r"steven ?slate|slate ?drums|ssd ?[345]",
    "bfd": r"bfd ?\d?",
    "crimson": r"alesis crimson",
    "alesis": r"alesis (?:nitro|surge|command)",
}
_WORDS: dict[str, Drum | None] = {
    **DRUM_NAMES,
    "closedhat": Drum.HAT_CLOSED,
    "openhat": Drum.HAT_OPEN,
    "none": None,
}


class _MapFile(Struct, kw_only=True):
    format: Annotated[int, Meta(ge=1, le=VERSION)] = VERSION
    extends: str = ""
    notes: dict[str, Any]


def find_map(name_or_path: str) -> NoteMap:
    if named := _built_in(name_or_path):
        return named
    if re.search(r"[./\\]", name_or_path) or Path(name_or_path[:200]).is_file():
        return read_map(Path(name_or_path))
    hint = suggest(name_or_path[:40], list(MAPS))
    raise SidemanError(f"--map: {name_or_path[:40]!r} is not a note map or a file; {hint}")


def map_in_name(path: PurePath) -> str:
    """The map that a file's name or its nearest folder's names, if one does."""
    for part in reversed(path.parts):
        words = re.sub(r"[\W_]+", " ", part.lower())
        for name, pattern in _IN_FILE_NAMES.items():
            if re.search(rf"\b(?:{pattern})\b", words):
                return name
    return ""


def _built_in(name: str) -> NoteMap | None:
    if re.search(r"[/\\]", name):
        return None
    for own, others in _OTHER_NAMES.items():
        if re.fullmatch(f"{own}|{others}", fold(name)):
            return MAPS[own]
    return None


def read_map(path: Path) -> NoteMap:
    text = read_text(path, LIMIT_BYTES)
    file = parse_toml(text, _MapFile, str(path))
    try:
        own = _own_notes(file.notes)
        if not file.extends:
            return NoteMap(path.name, own)
        base = _built_in(file.extends)
        if not base:
            raise MistakeError(("extends",), f"is not a note map; {suggest(file.extends[:40], list(MAPS))}")
    except MistakeError as mistake:
        raise mistake.explain(text, str(path)) from None
    return NoteMap(path.name, {**base.drums, **own}, tuple(note for note in base.pedalled if note not in own))


def _own_notes(table: dict[str, Any]) -> dict[int, Drum | None]:
    if not table:
        raise MistakeError(("notes",), "is empty; write a line for each drum, like: kick = 36")
    drums: dict[int, Drum | None] = {}
    for key, value in table.items():
        place = ("notes", key)
        if key.isdecimal():
            drum = _drum(str(value), place)
            notes = [key]
        else:
            drum = _drum(key, place)
            notes = value if isinstance(value, list) else [value]
        for note in map(str, notes):
            if not re.fullmatch("[0-9]{1,3}", note) or int(note) > 127:
                raise MistakeError(place, f"{note[:20]!r} is not a note number from 0 to 127")
            if drums.setdefault(int(note), drum) != drum:
                raise MistakeError(place, f"note {note} is already another drum")
    return drums


def _drum(word: str, place: Place) -> Drum | None:
    if fold(word) not in _WORDS:
        raise MistakeError(place, f"{word[:40]!r} is not a drum; {suggest(fold(word[:40]), list(_WORDS))}")
    return _WORDS[fold(word)]
