"""A corpus on disk: a folder in which `corpus.json` names the data files, each with its checksum.

A data file's name holds its checksum, so a new corpus is written beside the old one, and replacing
`corpus.json` changes from one to the other in a single step. A new folder is made whole under a hidden
name and then renamed.
"""

import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from sideman.base.errors import SidemanError, cause_of, describe
from sideman.base.files import checksum, read_bytes, sync, write_bytes
from sideman.corpus.consistency import fits_together
from sideman.corpus.lock import locked
from sideman.corpus.units import MEASURES, STROKE, Corpus
from sideman.dsp.sounds import SOUND, Sounds

FORMAT = 1
MANIFEST = "corpus.json"

_KIND = "sideman corpus"
_OURS = re.compile(r"\.?(names|origins|measures|strokes|slices|pool)-([0-9a-f]{8}\.(json|npy)|draft)")
_DRAFT = re.compile(r"\.draft-[0-9a-f]{8}\.json")


class Origin(msgspec.Struct, frozen=True, array_like=True):
    """Digests by which a later build knows a file again, and the sources that the file gave."""

    place: str
    content: str
    settings: str
    sources: tuple[str, ...] = ()


class _Head(msgspec.Struct):
    kind: str
    format: int


class _Manifest(_Head):
    kit: str
    credit: str
    files: dict[str, str]


class _Names(msgspec.Struct):
    ids: list[str]
    sources: list[str]
    styles: list[str]
    roles: list[str]
    kinds: list[str]


class DamagedError(SidemanError):
    def __init__(self, folder: Path, cause: str) -> None:
        super().__init__(f"{folder}: the corpus is damaged ({cause}); build it again with --fresh")


def is_corpus(folder: Path) -> bool:
    return (folder / MANIFEST).is_file()


def load(folder: Path) -> Corpus:
    """Read a whole corpus into memory, checking every file."""
    folder = Path(folder)
    manifest = _manifest(folder)
    try:
        return _read(folder, manifest)
    except DamagedError:
        if _manifest(folder) == manifest:
            raise
        return load(folder)  # it was replaced while it was being read


def load_origins(folder: Path) -> dict[str, Origin]:
    """The files that the corpus was built from, by name."""
    with _reading(folder):
        return msgspec.json.decode(
            _checked(folder, _manifest(folder), "origins").read_bytes(), type=dict[str, Origin]
        )


def _manifest(folder: Path) -> _Manifest:
    if not is_corpus(folder):
        cause = f"is not a corpus: it has no {MANIFEST}" if folder.exists() else "no such folder"
        raise SidemanError(f"{folder}: {cause}; make a corpus with `sideman corpus build`")
    text = read_bytes(folder / MANIFEST, 2**20)
    try:
        head = msgspec.json.decode(text, type=_Head)
        if head.kind == _KIND and head.format > FORMAT:
            raise SidemanError(
                f"{folder}: the corpus has format {head.format}, newer than {FORMAT}; update Sideman"
            )
        if head.kind == _KIND and head.format > 0:
            return msgspec.json.decode(text, type=_Manifest)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        pass
    raise DamagedError(folder, f"{MANIFEST} cannot be read")


@contextmanager
def _reading(folder: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise DamagedError(folder, f"{Path(error.filename).name} is missing") from None
    except OSError as error:
        raise SidemanError(describe(error)) from error
    except (ValueError, EOFError, msgspec.DecodeError) as error:
        raise DamagedError(folder, str(error)) from None


def _checksum(path: Path) -> str:
    return f"{checksum(path):08x}"


def _checked(folder: Path, manifest: _Manifest, table: str) -> Path:
    name = manifest.files.get(table, "")
    if not _OURS.fullmatch(name):
        raise ValueError(f"{MANIFEST} names no file of {table}")
    if Path(name).stem != f"{table}-{_checksum(folder / name)}":
        raise ValueError(f"{name} fails its checksum")
    return folder / name


def _read(folder: Path, manifest: _Manifest) -> Corpus:
    def array(table: str, dtype: Any, *shape: int) -> NDArray[Any]:
        values = np.load(_checked(folder, manifest, table), allow_pickle=False)
        if values.dtype != dtype or not values.ndim or values.shape[1:] != shape:
            raise ValueError(f"its {table} have the wrong layout")
        return values

    with _reading(folder):
        _checked(folder, manifest, "origins")
        names = msgspec.json.decode(_checked(folder, manifest, "names").read_bytes(), type=_Names)
        corpus = Corpus(
            **msgspec.structs.asdict(names),
            measures=array("measures", MEASURES),
            strokes=array("strokes", STROKE),
            slices=Sounds(array("pool", np.int16, 2), array("slices", SOUND)),
            kit=manifest.kit,
            credit=manifest.credit,
        )
        if not fits_together(corpus):
            raise ValueError("its tables do not fit together")
    return corpus


def check_destination(folder: Path) -> None:
    """Refuse to write anywhere but to a new folder, an empty one, or a corpus that is not newer than us."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise SidemanError(f"{folder}: is a file, and a corpus is a folder; choose another name")
    names = [path.name for path in folder.iterdir()]
    if MANIFEST in names:
        try:
            _manifest(folder)
            return
        except DamagedError:
            if any(map(_OURS.fullmatch, names)):
                return
    if any(not name.startswith(".") and not _OURS.fullmatch(name) for name in names):
        raise SidemanError(f"{folder}: holds other files and is not a corpus; choose a new or empty folder")


def save(corpus: Corpus, folder: Path, origins: Mapping[str, Origin] | None = None) -> None:
    """Write a corpus, or replace the one there. Other files in its folder are left alone."""
    folder = Path(folder)
    if not fits_together(corpus):
        raise SidemanError(f"{folder}: not written: the corpus's tables do not fit together")
    try:
        check_destination(folder)
        target = folder.resolve()
        if target.exists():
            with locked(target, folder):
                _write(corpus, target, origins or {})
            return
        draft = target.with_name(f".{target.name}.sideman-draft")
        draft.mkdir(parents=True, exist_ok=True)
        with locked(draft, folder):
            try:
                _write(corpus, draft, origins or {})
                draft.rename(target)
                sync(target.parent)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
    except OSError as error:
        raise SidemanError(f"{folder}: cannot write: {cause_of(error)}") from error


def _write(corpus: Corpus, folder: Path, origins: Mapping[str, Origin]) -> None:
    names = _Names(corpus.ids, corpus.sources, corpus.styles, corpus.roles, corpus.kinds)
    tables = {
        "names": msgspec.json.encode(names),
        "origins": msgspec.json.encode(dict(origins)),
        "measures": corpus.measures,
        "strokes": corpus.strokes,
        "slices": corpus.slices.index,
        "pool": corpus.slices.pool,
    }
    files = {table: _write_table(folder, table, content) for table, content in tables.items()}
    sync(folder)
    manifest = _Manifest(_KIND, FORMAT, corpus.kit, corpus.credit, files)
    write_bytes(folder / MANIFEST, msgspec.json.format(msgspec.json.encode(manifest)) + b"\n")
    for path in list(folder.iterdir()):
        if (_OURS.fullmatch(path.name) or _DRAFT.fullmatch(path.name)) and path.name not in files.values():
            path.unlink()


def _write_table(folder: Path, table: str, content: Any) -> str:
    draft = folder / f".{table}-draft"
    try:
        with draft.open("wb") as file:
            if isinstance(content, bytes):
                file.write(content)
            else:
                np.save(file, content, allow_pickle=False)
        sync(draft)
        ending = "json" if isinstance(content, bytes) else "npy"
        name = f"{table}-{_checksum(draft)}.{ending}"
        draft.replace(folder / name)
    finally:
        draft.unlink(missing_ok=True)
    return name
