"""Writing files so that a failure or a power cut leaves the old one or the new one, never half."""

import os
import secrets
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sideman.base.errors import SidemanError, cause_of


def sync(path: Path) -> None:
    """Push a file, or a folder's list of names, to the disk."""
    if os.name == "nt" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft path, with the same ending, that becomes `path` if the block succeeds."""
    if path.exists() and not path.is_file():
        raise SidemanError(f"{path}: cannot write: it is {'a folder' if path.is_dir() else 'not a file'}")
    target = path.resolve()
    draft = target.with_name(f".draft-{secrets.token_hex(4)}{path.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        sync(draft)
        draft.replace(target)
        sync(target.parent)
    except OSError as error:
        raise SidemanError(f"{path}: cannot write: {cause_of(error)}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    """Replace `path` with `data`, whole or not at all."""
    with replacing(path) as draft:
        draft.write_bytes(data)


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """Read a file, refusing one over the limit without reading the rest."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise SidemanError(f"{path}: {cause_of(error)}") from error
    if len(data) > limit_bytes:
        raise SidemanError(f"{path}: larger than the limit of {limit_bytes / 2**20:g} MiB")
    return data


def checksum(path: Path) -> int:
    """The CRC-32 of a file of any size."""
    total = 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            total = zlib.crc32(block, total)
    return total


def refuse_overwrite(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    """Stop a command from writing over its own input, or writing two outputs to one file."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise SidemanError(f"{path}: is already an input or output of this command; choose another name")
        taken.add(path.resolve())
