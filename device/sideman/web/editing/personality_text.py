"""Writes a personality, as the drummer reports it, as a live edit or as a file."""

import math
from typing import Any

from sideman.web.editing.toml_text import written

_EMPTY: tuple[object, ...] = (None, "", [], {})
_FALSE_UNLESS_SAID = ("invert", "carry", "follow", "stop")
_TABLES = ("constraint", "controller")


def trimmed(value: Any, key: str = "") -> Any:
    """Without what TOML cannot say or need not. JSON has `null` for a map's excluded points."""
    if key == "points" and isinstance(value, list):
        return [_point(each) for each in value]
    if isinstance(value, list):
        return [trimmed(each) for each in value]
    if not isinstance(value, dict):
        return value
    kept = {name: trimmed(each, name) for name, each in value.items()}
    if key == "scope" and not kept.get("above"):
        kept.pop("above", None)
    return {name: each for name, each in kept.items() if _is_said(name, each)}


def _point(point: Any) -> Any:
    if not isinstance(point, list):
        return point
    return [math.inf if each is None else each for each in point]


def _is_said(name: str, value: Any) -> bool:
    if name == "do":  # a controller needs it, even if it is empty
        return True
    return value not in _EMPTY and not (value is False and name in _FALSE_UNLESS_SAID)


def edit(key: str, value: Any) -> str:
    """An edit as `sideman ctl edit` takes it."""
    return f"{key}={written(trimmed(value))}"


def personality_file(personality: dict[str, Any], made_from: str) -> str:
    """It extends no other, so it sounds the same whatever becomes of the one that it was made from."""
    whole = trimmed(personality)
    lines = [f"# Made on the page, from {written(made_from)}."]
    lines += [f"{key} = {written(value)}" for key, value in whole.items() if key not in _TABLES]
    for table in _TABLES:
        for entry in whole.get(table, ()):
            lines += ["", f"[[{table}]]", f"name = {written(entry['name'])}"]
            lines += [f"{key} = {written(value)}" for key, value in entry.items() if key != "name"]
    return "\n".join(lines) + "\n"
