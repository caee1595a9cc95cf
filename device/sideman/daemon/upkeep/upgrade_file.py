"""The upgrade file: a zip, not compressed, of a manifest and three tar files.

    release.tar.gz     Sideman, as the installer built it
    libraries.tar.gz   numpy, numba and the rest, which a box that has them does not read
    kernels.tar.gz     the compiled kernels

The hashes show that the file is whole. They do not show who made it.
"""

import hashlib
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from sideman.base.errors import SidemanError

FORMAT = 1
ENDING = ".sideman-upgrade"
MANIFEST = "upgrade.json"

_Id = Annotated[str, Meta(pattern=r"\A[0-9a-f]{12}\Z")]
_Name = Annotated[str, Meta(pattern=r"\A[0-9a-z][0-9A-Za-z.+ -]{0,63}\Z")]
_Size = Annotated[int, Meta(ge=0)]


class Part(Struct):
    sha256: str
    packed_bytes: _Size
    unpacked_bytes: _Size


class Parts(Struct):
    release: Part
    libraries: Part
    kernels: Part


class _Version(Struct):
    format: int


class Manifest(_Version):
    version: _Name
    system: _Name
    """Debian's code name and the processor, such as `trixie aarch64`."""
    packages: Annotated[list[_Name], Meta(max_length=200)]
    """The Debian packages that the box must have."""
    release: _Id
    libraries: _Id
    parts: Parts


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            if any(entry.compress_type != zipfile.ZIP_STORED for entry in archive.infolist()):
                raise zipfile.BadZipFile
            yield archive
    except (zipfile.BadZipFile, KeyError, EOFError, RuntimeError, ValueError, msgspec.DecodeError):
        raise SidemanError(f"{path.name}: is damaged; copy it again") from None


def read_manifest(path: Path) -> Manifest:
    with _opened(path) as archive, archive.open(MANIFEST) as file:
        text = file.read(2**16)
        found = msgspec.json.decode(text, type=_Version).format
        if found > FORMAT:
            raise SidemanError(f"{path.name}: has format {found}, newer than {FORMAT}; write a new card")
        return msgspec.json.decode(text, type=Manifest)


def copy_part(path: Path, name: str, part: Part, copy: Path) -> None:
    """Copy a part off the stick and check it, so that what is unpacked later is what was checked."""
    digest = hashlib.sha256()
    with _opened(path) as archive:
        entry = archive.getinfo(f"{name}.tar.gz")
        if entry.file_size != part.packed_bytes:
            raise zipfile.BadZipFile
        with archive.open(entry) as source, copy.open("wb") as target:
            while block := source.read(2**20):
                digest.update(block)
                target.write(block)
        if digest.hexdigest() != part.sha256:
            raise zipfile.BadZipFile
