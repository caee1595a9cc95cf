"""Respells the keys and fixed words in a user's data as a struct spells them, and refuses unknown ones."""

import math
from functools import cache
from typing import Any

from msgspec import inspect

from sideman.base.other_names import both_given
from sideman.base.toml_mistakes import MistakeError, Place, plain_key, suggest

_describe = cache(inspect.type_info)


class Respeller:
    """For one document. It remembers which keys were given under one of a struct's `OTHER_NAMES`."""

    def __init__(self) -> None:
        self._other_names_used: dict[Place, str] = {}

    def respell(self, data: Any, kind: Any) -> Any:
        return self._value(data, _describe(kind), ())

    def as_written(self, place: Place) -> Place:
        """A place in the respelled data, with the names that the user chose for its keys."""
        return tuple(self._other_names_used.get(place[:depth], step) for depth, step in enumerate(place, 1))

    def _value(self, value: Any, kind: inspect.Type, place: Place) -> Any:
        if isinstance(value, float) and math.isnan(value):
            raise MistakeError(place, "nan is not a number")
        options = list(kind.types) if isinstance(kind, inspect.UnionType) else [kind]
        options = [each.type if isinstance(each, inspect.Metadata) else each for each in options]
        structs = [each for each in options if isinstance(each, inspect.StructType)]
        if isinstance(value, dict) and structs:
            return self._table(value, _struct_for(value, structs, place), place)
        for each in options:
            if isinstance(value, dict) and isinstance(each, inspect.DictType):
                return {key: self._value(item, each.value_type, (*place, key)) for key, item in value.items()}
            if isinstance(value, list) and isinstance(each, inspect.CollectionType):
                return [self._value(item, each.item_type, (*place, i)) for i, item in enumerate(value)]
            if isinstance(value, str) and isinstance(each, inspect.LiteralType):
                return _choose(value, [str(word) for word in each.values], place, "value")
        return value

    def _table(self, table: dict[str, Any], struct: inspect.StructType, place: Place) -> dict[str, Any]:
        fields = {field.encode_name: field.type for field in struct.fields}
        other_names: dict[str, str] = getattr(struct.cls, "OTHER_NAMES", {})
        respelled: dict[str, Any] = {}
        given_as: dict[str, str] = {}
        for key, item in table.items():
            if plain_key(key) == struct.tag_field:
                respelled[plain_key(key)] = str(struct.tag)
                continue
            _check_heading(key, struct, place)
            name = _choose(key, [*fields, *other_names], (*place, key), "key")
            field = other_names.get(name, name)
            if field in given_as:
                cause = "is set twice" if given_as[field] == name else both_given(given_as[field], name)
                self._other_names_used.pop((*place, field), None)
                raise MistakeError((*place, key), cause)
            given_as[field] = name
            if name != field:
                self._other_names_used[(*place, field)] = name
            respelled[field] = self._value(item, fields[field], (*place, field))
        return respelled


def _check_heading(key: str, struct: inspect.StructType, place: Place) -> None:
    """Refuse a key at the top of a file that belongs under one of its headings, and name the heading."""
    if place or plain_key(key) in _keys_of(struct):
        return
    for field in struct.fields:
        kind = field.type.type if isinstance(field.type, inspect.Metadata) else field.type
        heading = f"[{field.encode_name}]"
        if isinstance(kind, inspect.CollectionType):
            kind = kind.item_type
            heading = f"[{heading}]"
        if isinstance(kind, inspect.StructType) and plain_key(key) in _keys_of(kind):
            raise MistakeError((key,), f"belongs under a heading; above it, write: {heading}")


def _keys_of(struct: inspect.StructType) -> list[str]:
    return [*(field.encode_name for field in struct.fields), *getattr(struct.cls, "OTHER_NAMES", {})]


def list_keys(kind: Any) -> list[str]:
    """The keys of `kind` that hold lists, whose headings take two brackets."""
    struct = _describe(kind)
    if not isinstance(struct, inspect.StructType):
        return []
    return [field.encode_name for field in struct.fields if isinstance(field.type, inspect.CollectionType)]


def _struct_for(table: dict[str, Any], structs: list[inspect.StructType], place: Place) -> inspect.StructType:
    """The struct that the table's tag names. A table needs no tag if only one struct is possible."""
    tag_field = structs[0].tag_field or ""
    for key, item in table.items():
        if tag_field and plain_key(key) == tag_field:
            by_tag = {str(each.tag): each for each in structs}
            return by_tag[_choose(str(item), list(by_tag), (*place, tag_field), "value")]
    if len(structs) > 1:
        raise MistakeError(place, f"needs the key `{tag_field}`")
    return structs[0]


def _choose(word: str, known: list[str], place: Place, what: str) -> str:
    for each in known:
        if plain_key(each) == plain_key(word):
            return each
    raise MistakeError(place, f"unknown {what} {word!r}; {suggest(word, known)}")
