"""What is said about a file: by the command line, by an `info.csv` beside it, and by its name."""

import csv
import io
import logging
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath
from typing import Literal

from sideman.base.errors import SidemanError
from sideman.base.text import fold, read_text
from sideman.corpus.styles import style_in, words_in
from sideman.corpus.units import FASTEST_BPM, SLOWEST_BPM, parse_metre

INFO_LIMIT_BYTES = 16 * 2**20

_COLUMNS = {
    "file": ("midifilename", "filename", "file", "path", "name"),
    "audio": ("audiofilename",),
    "style": ("style", "genre"),
    "bpm": ("bpm", "tempo"),
    "role": ("beattype", "role", "type"),
    "metre": ("timesignature", "metre", "meter"),
}
_ROLES = {"beat": "groove", "groove": "groove", "fill": "fill"}
_GROOVE_DATASET_NAME = re.compile(r"\d+_([a-z]+)[^_]*_(\d+)_(beat|fill)_(\d+-\d+)")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Options:
    """The user's word, which overrides everything else. `bpm` counts the beats of a bar."""

    bpm: float | None = None
    metre: tuple[int, int] | None = None
    downbeat_seconds: float | None = None
    style: str | None = None
    cut: Literal["bar", "beat"] = "bar"
    all_drums: bool = False


@dataclass(frozen=True)
class Label:
    """`bpm` counts quarter notes, as a sequencer does."""

    style: str | None = None
    bpm: float | None = None
    role: str | None = None
    metre: tuple[int, int] | None = None


def label_from_name(path: PurePath) -> Label:
    """Read a file's name, then its folders' from the nearest outwards."""
    if found := _GROOVE_DATASET_NAME.fullmatch(path.stem.lower()):
        return Label(found[1], _tempo(found[2]), _ROLES[found[3]], parse_metre(found[4]))
    names = [path.stem, *reversed(path.parent.parts)]
    tempos = (re.search(r"(?<!\d)(\d{2,3}(?:\.\d+)?)[ _-]?bpm|bpm[ _-]?(\d{2,3})", n.lower()) for n in names)
    tempo = next(filter(None, tempos), None)
    metre = re.search(r"(?:^|[ _(])([2-9]-4|[5-9]-8|12-8)(?:$|[ _)])", path.stem)
    return Label(
        next(filter(None, map(style_in, names)), None),
        _tempo(tempo[1] or tempo[2]) if tempo else None,
        _role_in(path),
        parse_metre(metre[1]) if metre else None,
    )


def _role_in(path: PurePath) -> str | None:
    """A file called `groove fill 2` is a fill, but a folder of `grooves and fills` says nothing."""
    own = _roles_named(path.stem)
    if "fill" in own:
        return "fill"
    if own:
        return "groove"
    folder = _roles_named(path.parent.name)
    return folder.pop() if len(folder) == 1 else None


def _roles_named(name: str) -> set[str]:
    singulars = [word.removesuffix("s") for word in words_in(name)]
    return {_ROLES[word] for word in singulars if word in _ROLES}


def path_key(path: str) -> str:
    """A relative path as any system would match it."""
    return str(PurePosixPath(unicodedata.normalize("NFC", path).replace("\\", "/").casefold()))


def read_info(path: Path) -> dict[str, Label]:
    """An `info.csv`'s labels, by `path_key`. A value that makes no sense is named and left out."""
    text = read_text(path, INFO_LIMIT_BYTES)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise SidemanError(f"{path}, line {reader.line_num}: {error}") from None
        for start, (_, header) in enumerate(rows[:20], 1):
            columns = _columns(header)
            if len(columns) > 1 and columns.keys() & {"file", "audio"}:
                return _labels(rows[start:], columns, path)
    raise SidemanError(
        f"{path}: has no header with midi_filename and style, bpm, beat_type or time_signature"
    )


def _columns(header: list[str]) -> dict[str, int]:
    folded = [fold(cell) for cell in header]
    places = {
        key: [folded.index(name) for name in names if name in folded] for key, names in _COLUMNS.items()
    }
    return {key: found[0] for key, found in places.items() if found}


def _labels(rows: list[tuple[int, list[str]]], columns: dict[str, int], path: Path) -> dict[str, Label]:
    labels: dict[str, Label] = {}
    for line, row in rows:
        cells = dict.fromkeys(_COLUMNS, "") | {key: row[i] for key, i in columns.items() if i < len(row)}
        label = Label(
            cells["style"] or None,
            _tempo(cells["bpm"]),
            _ROLES.get(fold(cells["role"]).removesuffix("s")),
            parse_metre(cells["metre"]),
        )
        for key, what in (("bpm", "a tempo"), ("role", "beat or fill"), ("metre", "a time signature")):
            if cells[key] and getattr(label, key) is None:
                _log.warning("%s, line %d: %r is not %s; ignoring it", path, line, cells[key], what)
        labels |= {path_key(cells[key]): label for key in ("file", "audio") if cells[key]}
    return labels


def _tempo(text: str) -> float | None:
    found = re.fullmatch(r"\+?(\d+(?:[.,]\d*)?)\s*(bpm)?", text.lower())
    bpm = float(found[1].replace(",", ".")) if found else 0
    return bpm if SLOWEST_BPM <= bpm <= FASTEST_BPM else None
