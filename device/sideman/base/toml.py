"""Reads users' TOML into msgspec structs, and names every mistake by file, line and key.

Keys and fixed words are matched without regard to letter case, and `-` may stand for `_` in a key.
A struct gives its keys further names with a class variable:

    OTHER_NAMES: ClassVar[dict[str, str]] = {"bpm": "tempo"}
"""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from sideman.base.errors import SidemanError
from sideman.base.text import read_text
from sideman.base.toml_mistakes import MistakeError, Place, suggest
from sideman.base.toml_slips import explain_syntax
from sideman.base.toml_spelling import Respeller, list_keys
from sideman.base.toml_values import repair_path

__all__ = ["MistakeError", "Place", "convert", "parse_toml", "read_toml", "suggest"]

T = TypeVar("T")

MAX_KEY_PARTS = 32
"""The parser's time and memory grow with the square of a key's dotted parts."""

_TEXT_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)'
    r"|'''.*?(?:'{3,5}|\Z)"
    r'|"(?:\\[^\n]|[^"\\\n])*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_KEY_PARTS}}}")
_PLAIN_WORDS = {
    " | null": "",
    "Object missing required field": "needs the key",
    "`float`": "a number",
    "`int`": "a whole number",
    "`str`": "text in quotes",
    "`bool`": "true or false",
    "`array`": "a list",
    "`object`": "a table",
}


def read_toml(path: Path, kind: type[T]) -> T:
    """Read a file of at most 1 MiB as `kind`."""
    return parse_toml(read_text(path), kind, str(path))


def parse_toml(text: str, kind: type[T], name: str, forgiven: list[str] | None = None) -> T:
    """Parse `text` as `kind`; `name` is what an error calls it.

    With a list for what is `forgiven`, a path that backslashes have garbled is noted there, and is no error.
    """
    _check_key_lengths(text, name)
    try:
        data = tomllib.loads(text)
        for complaint in _garbled_paths(text, name):
            if forgiven is None:
                raise SidemanError(complaint)
            forgiven.append(complaint)
        return convert(data, kind)
    except MistakeError as mistake:
        raise mistake.explain(text, name) from None
    except RecursionError:
        raise SidemanError(f"{name}: is nested too deeply") from None
    except ValueError as error:
        raise SidemanError(explain_syntax(text, name, str(error), list_keys(kind))) from None


def _check_key_lengths(text: str, name: str) -> None:
    bare = _TEXT_OR_COMMENT.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)
    if found := _LONG_KEY.search(bare):
        line = bare.count("\n", 0, found.start()) + 1
        raise SidemanError(f"{name}, line {line}: a key may have at most {MAX_KEY_PARTS} dotted parts")


def _garbled_paths(text: str, name: str) -> Iterator[str]:
    for number, line in enumerate(text.split("\n"), 1):
        if repair := repair_path(line):
            yield f"{name}, line {number}: {repair.cause}; write: {repair.text}"


def convert(data: Any, kind: type[T]) -> T:
    """Check plain data against `kind`. Raises `MistakeError`, which calls each key what the data calls it."""
    respeller = Respeller()
    try:
        return msgspec.convert(respeller.respell(data, kind), kind)
    except MistakeError as error:
        mistake = error
    except msgspec.ValidationError as error:
        mistake = _in_plain_words(error)
    raise MistakeError(respeller.as_written(mistake.place), mistake.cause)


def _in_plain_words(error: msgspec.ValidationError) -> MistakeError:
    cause, _, path = str(error).partition(" - at `$")
    steps = re.findall(r"\.(\w+)|\[(\d+)\]", path)
    place = tuple(int(index) if index else key for key, index in steps)
    if place == ("format",) and "<=" in cause:
        cause = "this file is from a newer Sideman; upgrade to open it"
    for words, plain in _PLAIN_WORDS.items():
        cause = cause.replace(words, plain)
    return MistakeError(place, cause[:1].lower() + cause[1:])
