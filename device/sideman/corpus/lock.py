"""A lock on a corpus's folder, so that only one command writes it at a time."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sideman.base.errors import SidemanError


@contextmanager
def locked(folder: Path, name: Path) -> Iterator[None]:
    """Keep a second writer out of a folder. The lock goes with the process, however that ends."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SidemanError(f"{name}: another command is writing this corpus") from None
        yield
    finally:
        os.close(descriptor)
