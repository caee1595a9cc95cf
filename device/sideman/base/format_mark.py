"""Checks that a stored file is of the kind expected, and that this release can read its format."""

from pathlib import Path
from typing import Protocol

from sideman.base.errors import SidemanError


class Mark(Protocol):
    @property
    def kind(self) -> str: ...

    @property
    def format(self) -> int: ...


def check_mark(mark: Mark, kind: str, newest_format: int, name: Path | str) -> None:
    """Raises `ValueError` for another kind of file, and `SidemanError` for a newer format."""
    if mark.kind != kind:
        raise ValueError("it is something else")
    if mark.format > newest_format:
        raise SidemanError(
            f"{name}: has format {mark.format}, newer than this Sideman's {newest_format}; update Sideman"
        )
