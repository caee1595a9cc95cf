"""Finding, reading and editing personalities."""

import tomllib
from pathlib import Path

import msgspec

from sideman.base.errors import SidemanError
from sideman.base.paths import home
from sideman.base.text import fold, read_text
from sideman.base.toml import MistakeError, convert, parse_toml, suggest
from sideman.drummer.choosing.personality.personality import Personality, resolve
from sideman.solver.problem import Problem

SHIPPED = Path(__file__).parent / "shipped"
_DEEPEST = 8


def installed() -> dict[str, Path]:
    """Personalities by name. The user's own hide the shipped ones."""
    files = [path for folder in (SHIPPED, home() / "personalities") for path in sorted(folder.glob("[!.]*"))]
    return {path.stem.lower(): path for path in files if path.suffix.lower() == ".toml"}


def locate(name_or_path: str, folder: Path = Path()) -> Path:
    if name_or_path.lower().endswith(".toml") or "/" in name_or_path:
        return folder / name_or_path
    known = installed()
    for name, path in known.items():
        if fold(name) == fold(name_or_path):
            return path
    raise SidemanError(f"no personality {name_or_path!r}; {suggest(name_or_path, list(known))}")


def read_personality(path: Path, problem: Problem, depth: int = 0) -> Personality:
    """Read a file and those that it extends. `problem` says which columns exist."""
    text = read_text(path)
    own = parse_toml(text, Personality, str(path))
    base = Personality()
    try:
        if own.extends:
            if depth > _DEEPEST:
                raise MistakeError(("extends",), "leads round in a circle")
            base = read_personality(_parent(own.extends, path), problem, depth + 1)
        whole = resolve(own, base, problem)
    except MistakeError as mistake:
        raise mistake.explain(text, str(path)) from None
    if not (depth or whole.constraint):
        raise SidemanError(f'{path}: has no constraints; add some, or extends = "default"')
    return whole


def _parent(name: str, child: Path) -> Path:
    try:
        parent = locate(name, child.parent)
    except SidemanError as error:
        raise MistakeError(("extends",), str(error)) from None
    shipped = SHIPPED / parent.name.lower()
    return shipped if parent == child and shipped.exists() else parent


def edited(personality: Personality, edit: str, problem: Problem) -> Personality:
    """Apply `NAME.KEY=VALUE` to a constraint or controller, or `KEY=VALUE` to the top of the file."""
    path, equals, written = edit.partition("=")
    path = path.strip()
    written = written.strip()
    if not equals or not path:
        raise SidemanError(f"{edit!r}: write an edit as NAME.KEY=VALUE, like energy.weight=3")
    try:
        value = tomllib.loads(f"value = {written}")["value"]
    except (ValueError, RecursionError):
        value = written
    data = msgspec.to_builtins(personality)
    data["constraint"] = list(data["constraint"])
    data["controller"] = list(data["controller"])
    entries = {entry["name"]: entry for entry in data["constraint"] + data["controller"]}
    *steps, key = path.split(".")
    table = data
    for step in steps:
        if table is data and step not in ("pick", "domain"):
            if step not in entries:
                raise SidemanError(f"{edit!r}: there is no {step!r}; {suggest(step, list(entries))}")
            table = entries[step]
        else:
            if not isinstance(table.get(step), dict):
                table[step] = {}
            table = table[step]
    table[key] = value
    try:
        return resolve(convert(data, Personality), Personality(), problem)
    except MistakeError as mistake:
        raise SidemanError(f"{edit!r}: {mistake}") from None
