"""Where the analyses of uploaded recordings are kept. They can be made again, so no backup holds them."""

from pathlib import Path

from sideman.base.paths import home

FOUND_FOLDER = "cache/found"
MOST_FOUND = 12


def found_files() -> list[Path]:
    """The newest first."""
    return sorted((home() / FOUND_FOLDER).glob("[0-9]" * 8 + ".json"), reverse=True)
