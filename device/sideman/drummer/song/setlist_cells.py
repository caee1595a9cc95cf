"""One cell of a CSV set list, read and written by the type of its field.

A list of tables, such as a song's parts, is written `verse; chorus (lift 0.2); bridge (style funk, bars 8)`.
What that form cannot hold is written as JSON.
"""

import re
from contextlib import suppress
from typing import Any

import msgspec
from msgspec import Struct, inspect, structs

from sideman.base.spreadsheet import guarded, unguarded
from sideman.base.text import number_in, truth_in
from sideman.base.toml import suggest

_NONE = "none"
_ITEM = re.compile(r"([^;,\n()]*)(?:\(([^()]*)\)\s*)?(?:[;,\n]|\Z)")


def options_of(kind: inspect.Type) -> list[inspect.Type]:
    """The types that a field may have."""
    if isinstance(kind, inspect.Metadata):
        return options_of(kind.type)
    if isinstance(kind, inspect.UnionType):
        return [option for each in kind.types for option in options_of(each)]
    return [kind]


def read_cell(cell: str, kind: inspect.Type) -> Any:
    """Plain data for `convert` to check. Raises `ValueError` with what is wrong, and how to write it."""
    text = unguarded(cell)
    options = {type(option): option for option in options_of(kind)}
    number = number_in(text)
    if inspect.NoneType in options and cell.lower() == _NONE:
        return None
    if inspect.BoolType in options and truth_in(text) is not None:
        return truth_in(text)
    if inspect.FloatType in options and number is not None:
        return number
    if inspect.IntType in options and number is not None and number.is_integer():
        return int(number)
    if inspect.StrType in options or inspect.LiteralType in options:
        return text
    if inspect.BoolType in options:
        raise ValueError(f"{text[:40]!r} is not yes or no")
    if inspect.FloatType in options:
        raise ValueError(f"{text[:40]!r} is not a number; write one number, like 96 or 0.5")
    if inspect.IntType in options:
        raise ValueError(f"{text[:40]!r} is not a whole number")
    return _read_list(text, options_of(kind)[0])


def _read_list(text: str, kind: inspect.Type) -> Any:
    unreadable = ValueError(f"cannot read {text[:40]!r}; write it like: verse; chorus (lift 0.2, bars 8)")
    if text.startswith(("[", "{")) or not isinstance(kind, inspect.CollectionType):
        try:
            return msgspec.json.decode(text)
        except (msgspec.DecodeError, RecursionError):
            raise unreadable from None
    item_kind = options_of(kind.item_type)[0]
    items = []
    at = 0
    while at < len(text):
        item = _ITEM.match(text, at)
        if not item:
            raise unreadable
        at = item.end()
        if item[1].strip() or item[2]:
            items.append(_read_item(item[1].strip(), item[2] or "", item_kind))
    return items


def _read_item(name: str, settings: str, kind: inspect.Type) -> Any:
    if not isinstance(kind, inspect.StructType):
        return read_cell(name, kind)
    fields = {field.encode_name: field.type for field in kind.fields}
    table = {"name": name}
    for setting in filter(None, map(str.strip, re.split(r";|,(?!\d)", settings))):
        key, _, value = re.sub(r"[\s=:]+", " ", setting, count=1).partition(" ")
        if key.isdecimal() and value.lower() in fields:  # "8 bars"
            key, value = value, key
        if key.lower() not in fields:
            raise ValueError(f"unknown key {key[:40]!r}; {suggest(key[:40], list(fields))}")
        table[key.lower()] = read_cell(value, fields[key.lower()])
    return table


def write_cell(value: Any, kind: inspect.Type) -> str:
    """A cell from which `read_cell` gives the value again, less any spaces around its text."""
    if value is None:
        return _NONE
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return repr(value).removesuffix(".0")
    if isinstance(value, str):
        return guarded(value.strip())
    if isinstance(value, tuple | list) and value and all(isinstance(item, Struct) for item in value):
        cell = guarded("; ".join(map(_write_item, value)))
        with suppress(ValueError, TypeError):
            read = read_cell(cell.strip(), kind)
            if cell.isprintable() and msgspec.convert(read, list[type(value[0])]) == list(value):  # type: ignore[misc]
                return cell
    return guarded(msgspec.json.encode(value).decode())


def _write_item(item: Struct) -> str:
    changed = [field.name for field in structs.fields(item) if getattr(item, field.name) != field.default]
    settings = ", ".join(f"{key} {getattr(item, key)}" for key in changed if key != "name")
    name = getattr(item, "name", "")
    return f"{name} ({settings})".strip() if settings else name
