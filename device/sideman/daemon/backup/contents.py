"""What a backup holds. The writer and the reader follow the same rule, so nothing else can be restored."""

from pathlib import PurePosixPath

from msgspec import Struct

FORMAT = 1
MANIFEST = "sideman-backup.json"
FILES = PurePosixPath("files")
"""The folder in the zip that stands for the data folder."""

SECRETS = "secrets"
"""The one folder of the data folder for keys and passwords."""

_LEFT_OUT = (SECRETS, "cache", "replaced", "lost+found", "last-import.txt", "state/last-good.toml")


class Manifest(Struct):
    format: int
    version: str = ""
    """Of the Sideman that wrote it."""


def belongs(place: PurePosixPath) -> bool:
    """Whether a path within the data folder is the owner's.

    Hidden files are not. They include compiled kernels and `.asoundrc`, either of which can run code.
    """
    if place.is_absolute() or not place.parts or any(part.startswith(".") for part in place.parts):
        return False
    folded = PurePosixPath(str(place).casefold())
    return not any(folded.is_relative_to(name) for name in _LEFT_OUT)
