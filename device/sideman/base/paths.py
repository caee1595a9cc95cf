"""Where the user's data folder is, and the files in it that users type."""

import os
from pathlib import Path

SETTINGS_NAMES = ("sideman.toml", "sideman.toml.txt")
SETLIST_NAMES = ("setlist.toml", "setlist.toml.txt", "setlist.csv", "setlist.csv.txt", "setlist.tsv")
"""In order of preference. Notepad and TextEdit add `.txt` unasked."""


def home() -> Path:
    """The one writable data folder: `$SIDEMAN_HOME`, else `~/.local/share/sideman`.

    It holds `sideman.toml`, `setlist.toml`, `corpora/`, `kits/`, `grooves/` and `personalities/`.
    """
    if chosen := os.environ.get("SIDEMAN_HOME"):
        return Path(chosen)
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "sideman"


def files_called(folder: Path, names: tuple[str, ...]) -> list[Path]:
    """The files in `folder` that have one of `names` in any letter case, the preferred one first."""
    try:
        found = [path for path in folder.iterdir() if path.name.lower() in names and path.exists()]
    except OSError:
        return []
    return sorted(found, key=lambda path: (names.index(path.name.lower()), path.name not in names, path.name))


def settings_path() -> Path:
    """The data folder's settings file, however it is spelled; with none, where it would be."""
    return _preferred(SETTINGS_NAMES)


def setlist_path() -> Path:
    """The data folder's set list, TOML or CSV; with none, where it would be."""
    return _preferred(SETLIST_NAMES)


def _preferred(names: tuple[str, ...]) -> Path:
    found = files_called(home(), names)
    return found[0] if found else home() / names[0]
