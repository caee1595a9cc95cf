"""A song as the page edits it: only the keys that its set list gives, as plain data."""

import re
import unicodedata
from pathlib import Path
from typing import Any

import msgspec
from msgspec import UNSET, Struct, inspect

from sideman.base.errors import SidemanError
from sideman.base.toml import MistakeError, convert, parse_toml
from sideman.drummer.song import songs
from sideman.drummer.song.setlist_cells import options_of
from sideman.drummer.song.setlist_csv import read_entries

Values = dict[str, Any]

MOST_LETTERS = 4000


class Entry(Struct, forbid_unknown_fields=True):
    values: Values
    origin: int | None = None
    """Its place in the file as it was read, from 0. A new song has none."""


def is_spreadsheet(path: Path, text: str) -> bool:
    return songs.is_csv(path, text)


def parse_entries(text: str, path: Path) -> list[Values]:
    if is_spreadsheet(path, text):
        entries = read_entries(text, path.name, songs.SongEntry)
    else:
        entries = parse_toml(text, songs.SetList, path.name).song
    return [_given(entry) for entry in entries]


def checked(values: Values) -> Values:
    """The same song, as reading it from a file would give it."""
    try:
        given = _given(convert(values, songs.SongEntry))
    except MistakeError as mistake:
        raise SidemanError(str(mistake)) from None
    return {key: _tidied(key, value) for key, value in given.items()}


def _tidied(key: str, value: Any) -> Any:
    if isinstance(value, list):
        items = [{name: _tidied(name, each) for name, each in item.items()} for item in value]
        return [{name: each for name, each in item.items() if each != ""} for item in items]
    if isinstance(value, str) and len(value) > MOST_LETTERS:
        raise SidemanError(f"{key}: is longer than {MOST_LETTERS} letters")
    if isinstance(value, str):
        return plain_text(value)
    return value


def _given(entry: Any) -> Values:
    """`None` cannot be written in TOML, and means the same as leaving the key out."""
    values = {}
    for key, value in msgspec.structs.asdict(entry).items():
        if isinstance(value, tuple):
            values[key] = [_changed(item) for item in value]
        elif value is not UNSET and value is not None:
            values[key] = value
    return values


def _changed(item: Struct) -> Values:
    fields = msgspec.structs.fields(item)
    return {
        each.name: getattr(item, each.name) for each in fields if getattr(item, each.name) != each.default
    }


def song_fields(kind: type[Struct] = songs.Song) -> list[dict[str, Any]]:
    """What the page needs to draw a form for a song, taken from the song's own definition."""
    described = inspect.type_info(kind)
    assert isinstance(described, inspect.StructType)
    return [{"name": field.name, **_field(options_of(field.type))} for field in described.fields]


def _field(options: list[inspect.Type]) -> dict[str, Any]:
    first = options[0]
    if any(isinstance(option, inspect.StrType) for option in options):
        return {"kind": "text"}
    if isinstance(first, inspect.BoolType):
        return {"kind": "switch"}
    if isinstance(first, inspect.LiteralType):
        return {"kind": "choice", "words": first.values}
    if isinstance(first, inspect.IntType):
        return {"kind": "number", "least": first.ge, "most": first.le, "step": first.multiple_of or 1}
    if isinstance(first, inspect.FloatType):
        return {"kind": "number", "least": first.ge, "most": first.le, "step": "any"}
    assert isinstance(first, inspect.CollectionType)
    item = options_of(first.item_type)[0]
    assert isinstance(item, inspect.StructType)
    return {"kind": "list", "fields": song_fields(item.cls), "most": first.max_length}


def plain_text(text: str) -> str:
    """Text as it will be read back from a file: composed, and with no control characters but line ends."""
    lines = unicodedata.normalize("NFC", text).strip().splitlines()
    spaced = (re.sub(r"[\x00-\x1f\x7f-\xa0\ufeff]", " ", line) for line in lines)
    return "\n".join(spaced).strip()
