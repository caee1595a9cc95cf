"""Writes one grid back into a groove file's text, leaving its comments and its other grooves alone."""

import re

from sideman.base.errors import SidemanError
from sideman.base.text import fold
from sideman.corpus.grooves.notation import Groove, parse_grooves
from sideman.corpus.grooves.rows import DRUM_NAMES
from sideman.web.editing.groove_grid import ROW_NAMES, Grid, grid_of, row_lines

_SPELLINGS = {
    "style": ("style",),
    "tempo": ("tempo", "bpm"),
    "beats": ("beats", "metre", "meter"),
    "swing": ("swing",),
    "dynamics": ("dynamics",),
}


def with_grid(text: str, name: str, index: int, grid: Grid | None) -> str:
    """Replace groove `index`, or add one if it is past the last. With no `grid`, take it out."""
    grooves = parse_grooves(text, name) if text.strip() else []
    if grid:
        _check(grid)
    if index >= len(grooves):
        if not grid:
            raise SidemanError(f"{name}: has no groove {index + 1}")
        paragraphs = [text.rstrip(), "\n".join(_rewritten([], None, grid))]
        return "\n\n".join(filter(None, paragraphs)) + "\n"
    lines = text.split("\n")
    start = grooves[index].line - 1
    end = grooves[index + 1].line - 1 if index + 1 < len(grooves) else len(lines)
    end = max(at for at in range(start, end) if _word(lines[at]) in DRUM_NAMES) + 1
    if grid:
        lines[start:end] = _rewritten(lines[start:end], grooves[index], grid)
    else:
        first_row = next(at for at in range(start, end) if _word(lines[at]) in DRUM_NAMES)
        lines[start:end] = [line for line in lines[first_row:end] if _is_setting(line)]
    return "\n".join(lines)


def _check(grid: Grid) -> None:
    rows = grid.rows or {}
    if unknown := rows.keys() - set(ROW_NAMES):
        raise SidemanError(f"{min(unknown)[:30]!r} is not a drum")
    lengths = {len(row) for row in rows.values()}
    if len(lengths) > 1 or any(length % grid.beats for length in lengths):
        raise SidemanError("every row of a grid needs the same whole number of bars")
    if not row_lines(rows, grid.beats):
        raise SidemanError(f"this {grid.role} has no strokes yet")


def _rewritten(lines: list[str], old: Groove | None, grid: Grid) -> list[str]:
    """`lines` run from the groove's heading to its last row."""
    before = grid_of(old) if old else None
    first_row = next((at for at, line in enumerate(lines) if _word(line) in DRUM_NAMES), 0)
    head = lines[:first_row]
    body = lines[first_row:]
    if not head or not before or (before.role, before.name) != (grid.role, grid.name):
        head[:1] = [_keeping_comment(f"{grid.role} {grid.name}".strip(), "".join(head[:1]))]
    for key, spellings in _SPELLINGS.items():
        value = getattr(grid, key)
        if before and getattr(before, key) == value:
            continue
        places = [at for at, line in enumerate(head) if _word(line) in spellings]
        line = f"{key} {_written(value)}"
        if places:
            head[places[-1]] = _keeping_comment(line, head[places[-1]])
        else:
            head.append(line)
    if before and (before.rows, before.beats) == (grid.rows, grid.beats):
        return head + body
    comments = [_comment(line) for line in body if _comment(line) and not _is_setting(line)]
    return head + comments + row_lines(grid.rows or {}, grid.beats) + list(filter(_is_setting, body))


def _written(value: str | float | list[str]) -> str:
    if isinstance(value, list):
        return " ".join(value)
    return value if isinstance(value, str) else f"{value:g}"


def _word(line: str) -> str:
    found = re.match(r"\s*([^\s:=|#]+)", line)
    return fold(found[1]) if found else ""


def _is_setting(line: str) -> bool:
    """One among a groove's rows is meant for the grooves that follow."""
    return any(_word(line) in spellings for spellings in _SPELLINGS.values())


def _comment(line: str) -> str:
    return line[line.index("#") :] if "#" in line else ""


def _keeping_comment(new: str, old: str) -> str:
    return f"{new}  {_comment(old)}".rstrip()
