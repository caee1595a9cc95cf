"""Writes plain data as TOML in the way that the manual's examples are written, and finds comments."""

import re
from typing import Any

import msgspec
import tomlkit

_TEXT_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}' r"|'''.*?'{3,5}" r'|"(?:\\.|[^"\\\n])*"' r"|'[^'\n]*'" r"|(#[^\n]*)",
    re.DOTALL,
)


def comments_in(text: str) -> list[str]:
    return [found[1].rstrip() for found in _TEXT_OR_COMMENT.finditer(text) if found[1]]


def written(value: Any, one_item_a_line: bool = False) -> str:
    """A value on one line, or a list with a line for each item."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{tomlkit.key(key).as_string()} = {written(each)}" for key, each in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple) and one_item_a_line:
        return "[\n" + "".join(f"    {written(each)},\n" for each in value) + "]"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(written, value))}]"
    if isinstance(value, str):
        return msgspec.json.encode(value).decode().replace("\x7f", "\\u007f")  # TOML has JSON's escapes
    return tomlkit.item(value).as_string()


def shortest(value: Any) -> Any:
    """96 for 96.0, as a person would write it."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value
