"""A mistake in a TOML file: the key that has it, the line that the key is on, and what to suggest."""

import difflib
import re

from sideman.base.errors import SidemanError
from sideman.base.toml_values import retyped

Place = tuple[str | int, ...]
"""The keys and list indices that lead to a value."""

_HEADER = re.compile(r"\s*(\[\[?)([^\]]+)\]\]?\s*(#.*)?$")
_KEY = re.compile(r"""\s*+([\w"'. -]++)\s*=""")


class MistakeError(SidemanError):
    """A bad value found after decoding. Raise it with its place, and `explain` adds file and line."""

    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(f"{_dotted(place)}: {cause}" if place else cause)
        self.place = place
        self.cause = cause

    def explain(self, text: str, name: str) -> SidemanError:
        line = _line_of(text, self.place)
        if not line:
            return SidemanError(f"{name}: {self}")
        right = retyped(text.split("\n")[line - 1], self.cause)
        if right and right.startswith("["):
            brackets = "two brackets" if right.startswith("[[") else "one bracket"
            return SidemanError(f"{name}, line {line}: this heading takes {brackets} a side; write: {right}")
        advice = f"; write: {right}" if right else ""
        return SidemanError(f"{name}, line {line}: {self}{advice}")


def nearest(word: str, known: list[str], cutoff: float = 0.6) -> str | None:
    """The known word that is most like `word`, if any is like it."""
    return next(iter(difflib.get_close_matches(word.lower(), known, n=1, cutoff=cutoff)), None)


def suggest(word: str, known: list[str]) -> str:
    """What to say after an unknown word: the nearest known one, or all of them."""
    near = nearest(word, known)
    return f"did you mean {near}?" if near else f"choose from {', '.join(known)}"


def plain_key(word: str) -> str:
    """A key without quotes, capitals or hyphens, for comparing."""
    return word.strip().strip("\"'").lower().replace("-", "_")


def _dotted(place: Place) -> str:
    steps = [f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in place]
    return "".join(steps).lstrip(".")


def _line_of(text: str, place: Place) -> int:
    """The line that sets `place`, or the nearest table or key around it; 0 if there is none."""
    wanted = tuple(plain_key(step) if isinstance(step, str) else step for step in place)
    latest_index: dict[Place, int] = {}
    table: Place = ()
    best_line = 0
    best_depth = 0
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            table = _enter_table(header[2].split("."), header[1] == "[[", latest_index)
            here = table
        elif key := _KEY.match(line):
            here = (*table, *map(plain_key, key[1].split(".")))
        else:
            continue
        depth = min(len(here), len(wanted))
        if depth > best_depth and here[:depth] == wanted[:depth]:
            best_line = number
            best_depth = depth
    return best_line


def _enter_table(words: list[str], is_list_item: bool, latest_index: dict[Place, int]) -> Place:
    """The place that a header opens. A `[[header]]` also counts one more item in `latest_index`."""
    table: Place = ()
    for depth, word in enumerate(words, 1):
        table = (*table, plain_key(word))
        if depth == len(words) and is_list_item:
            latest_index[table] = latest_index.get(table, -1) + 1
        if table in latest_index:
            table = (*table, latest_index[table])
    return table
