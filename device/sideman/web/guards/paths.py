"""Keeps every path that comes in a request inside the data folder, and away from its secrets."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sideman.base.errors import SidemanError
from sideman.base.paths import home
from sideman.daemon.backup.contents import SECRETS
from sideman.drummer.song.setlist_csv import PATH_KEYS

MOST_NAME_BYTES = 200


def leads_outside(path: str) -> bool:
    """Whether a path that starts at the data folder could leave it, on any system."""
    text = path.strip()
    return bool(re.match(r"[/\\~]|[A-Za-z]:[/\\]", text)) or ".." in re.split(r"[/\\#]", text)


def confined(path: Path) -> Path:
    """`path`, unless it or a link on the way to it is outside the data folder."""
    try:
        found = path.resolve()
    except (OSError, ValueError, RuntimeError):
        raise SidemanError(f"{path.name[:80]!r}: is not a usable path") from None
    folder = home().resolve()
    if not found.is_relative_to(folder) or found.is_relative_to(folder / SECRETS):
        raise SidemanError(f"{path.name[:80]}: is outside the data folder, so the page cannot use it")
    return path


def plain_name(name: str) -> str:
    """One file's or folder's name, which is not hidden."""
    is_plain = name.strip() and not re.search(r"^\.|[/\\\x00-\x1f\x7f\ud800-\udfff]", name)
    if not is_plain or len(name.encode()) > MOST_NAME_BYTES:
        raise SidemanError(
            f"{name[:80]!r}: a name needs 1 to {MOST_NAME_BYTES} letters, no slash, and no dot at its start"
        )
    return name


def check_song_paths(song: Mapping[str, Any], folder: Path, before: Mapping[str, Any] | None = None) -> None:
    """Refuse a song that names a file outside. A path that it had `before` was not the page's doing."""
    for key in PATH_KEYS:
        path = song.get(key)
        if not isinstance(path, str) or not path or (before and before.get(key) == path):
            continue
        if leads_outside(path):
            raise SidemanError(f"{key}: {path[:80]!r} is outside the data folder, so the page cannot use it")
        confined(folder / path.replace("\\", "/"))
