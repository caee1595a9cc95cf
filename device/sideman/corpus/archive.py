"""Zip and tar archives, unpacked with care: plain files only, inside one folder, up to a limit."""

import logging
import lzma
import re
import shutil
import stat
import tarfile
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, NamedTuple

from sideman.base.errors import SidemanError, cause_of

LIMIT_BYTES = 4 * 2**30
LIMIT_FILES = 100_000
ENDINGS = (".zip", ".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz", ".h2drumkit")

Wanted = Callable[[PurePath], bool]

_log = logging.getLogger(__name__)


class _Member(NamedTuple):
    name: str
    size_bytes: int
    plain: bool
    open: Callable[[], IO[bytes] | None]


def is_archive(path: PurePath) -> bool:
    return path.name.lower().endswith(ENDINGS)


def is_clutter(path: PurePath) -> bool:
    """Whether a relative path is hidden, or one of the files that desktops leave behind."""
    return any(part.startswith(".") or part.upper() in ("__MACOSX", "$RECYCLE.BIN") for part in path.parts)


@contextmanager
def unpacked(path: Path, limit_bytes: int = LIMIT_BYTES, wanted: Wanted | None = None) -> Iterator[Path]:
    """Yield a temporary folder that holds the archive's files."""
    with tempfile.TemporaryDirectory(prefix="sideman-") as folder:
        unpack(path, Path(folder), limit_bytes, wanted)
        yield Path(folder)


def unpack(
    path: Path, folder: Path, limit_bytes: int = LIMIT_BYTES, wanted: Wanted | None = None
) -> list[Path]:
    """Unpack into an empty folder and list the files. Links and names that lead outside are skipped."""
    files = []
    try:
        with _members(path, limit_bytes) as members:
            for member in members:
                name = PurePosixPath(unicodedata.normalize("NFC", member.name).replace("\\", "/"))
                if not member.plain or ".." in name.parts or re.match(r"/|\w:", str(name)):
                    _log.warning("%s: skipped %s: it is a link or leads outside", path, member.name)
                elif name.parts and not is_clutter(name) and (wanted is None or wanted(name)):
                    files.append(_copy(member, folder / name))
    except (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, ValueError):
        raise SidemanError(f"{path}: is damaged, or is not a zip or tar archive") from None
    except NotImplementedError:
        raise SidemanError(f"{path}: uses a compression that cannot be read here; unpack it first") from None
    except RuntimeError:
        raise SidemanError(f"{path}: needs a password; unpack it first") from None
    except OSError as error:
        raise SidemanError(f"{path}: cannot unpack: {cause_of(error)}") from error
    return sorted(set(files))


def _copy(member: _Member, target: Path) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    source = member.open()
    assert source is not None
    with source, target.open("wb") as file:
        shutil.copyfileobj(source, file)  # both libraries stop at the size that the archive declares
    return target


@contextmanager
def _members(path: Path, limit_bytes: int) -> Iterator[Iterator[_Member]]:
    with path.open("rb") as file:
        zipped = file.read(4) in (b"PK\3\4", b"PK\5\6")
    if zipped:
        with zipfile.ZipFile(path) as zip_file:
            listed = (
                _Member(_name(each), each.file_size, _is_plain(each), partial(zip_file.open, each))
                for each in zip_file.infolist()
                if not each.filename.endswith(("/", "\\"))
            )
            yield iter(list(_limited(listed, path, limit_bytes)))  # refused before anything is written
    else:
        with tarfile.open(path) as tar_file:
            listed = (
                _Member(each.name, each.size, each.isfile(), partial(tar_file.extractfile, each))
                for each in tar_file
                if not each.isdir()
            )
            yield _limited(listed, path, limit_bytes)


def _limited(members: Iterator[_Member], path: Path, limit_bytes: int) -> Iterator[_Member]:
    total_bytes = 0
    for count, member in enumerate(members, 1):
        total_bytes += member.size_bytes
        if total_bytes > limit_bytes:
            raise SidemanError(f"{path}: unpacks to more than the limit of {limit_bytes / 2**20:g} MiB")
        if count > LIMIT_FILES:
            raise SidemanError(f"{path}: holds more than the limit of {LIMIT_FILES:,} files")
        yield member


def _is_plain(member: zipfile.ZipInfo) -> bool:
    return not stat.S_ISLNK(member.external_attr >> 16)


def _name(member: zipfile.ZipInfo) -> str:
    """macOS and Info-ZIP write UTF-8 names without the flag that says so."""
    if not member.flag_bits & 0x800:
        with suppress(UnicodeError):
            return member.filename.encode("cp437").decode()
    return member.filename
