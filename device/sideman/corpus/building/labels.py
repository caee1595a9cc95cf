"""What is said about a file: by the command line, by an `info.csv` beside it, and by its name."""

import logging
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath
from typing import Literal, NamedTuple

from sideman.base.errors import SidemanError
from sideman.base.metre_cells import plain_metre
from sideman.base.spreadsheet import name_other_columns, read_sheet
from sideman.base.text import fold, number_in, read_text
from sideman.corpus.building.maps.tables import NoteMap
from sideman.corpus.styles import style_in, words_in
from sideman.corpus.units import FASTEST_BPM, SLOWEST_BPM, parse_metre

INFO_LIMIT_BYTES = 16 * 2**20

_HEADINGS = {
    "file": "midifilename filename midifile file filepath path midi clip loop name title datei fichier",
    "audio": "audiofilename audiofile",
    "style": "style genre feel stil estilo",
    "bpm": "bpm tempo tempobpm bpmtempo",
    "role": "beattype role type kind beatorfill",
    "metre": "timesignature metre meter timesig signature sig takt taktart",
}
_COLUMNS = {key: headings.split() for key, headings in _HEADINGS.items()}
_GROOVE_DATASET_COLUMNS = ("drummer", "session", "id", "duration", "split")
_NAMED_METRE = re.compile(r"(?:^|[ _(\[])([2-9]-4|[5-9]-8|12-8)(?=$|[ _)\]])")
_BEFORE_A_RANGE = re.compile(
    r"(?i)(?<![a-z])(?<!\b[0-9] )(?<!\b[0-9]{2} )"
    r"(?:bars?|measures?|meas|mm?|takte?|takes?|parts?|tracks?|var|variations?|nos?|nr)[ _.#(\[]*$"
)
_AFTER_A_RANGE = re.compile(r"(?i)[ _)\]]*(?:bars|measures)(?![a-z]|[ _]*[0-9]+-[0-9])")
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
    note_map: NoteMap | None = None


@dataclass(frozen=True)
class Label:
    """`bpm` counts quarter notes, as a sequencer does."""

    style: str | None = None
    bpm: float | None = None
    role: str | None = None
    metre: tuple[int, int] | None = None


class InfoRow(NamedTuple):
    line: int
    files: list[str]
    label: Label


def label_from_name(path: PurePath) -> Label:
    """Read a file's name, then its folders' from the nearest outwards."""
    if found := _GROOVE_DATASET_NAME.fullmatch(path.stem.lower()):
        return Label(found[1], _tempo(found[2]), _ROLES[found[3]], parse_metre(found[4]))
    names = [path.stem, *reversed(path.parent.parts)]
    tempos = (re.search(r"(?<!\d)(\d{2,3}(?:\.\d+)?)[ _-]?bpm|bpm[ _-]?(\d{2,3})", n.lower()) for n in names)
    tempo = next(filter(None, tempos), None)
    return Label(
        next(filter(None, map(style_in, names)), None),
        _tempo(tempo[1] or tempo[2]) if tempo else None,
        _role_in(path),
        _metre_in(path.stem),
    )


def _metre_in(name: str) -> tuple[int, int] | None:
    """`waltz 3-4` is in 3/4, but `bars 3-4` are two bars of something."""
    for found in _NAMED_METRE.finditer(name):
        is_range = _BEFORE_A_RANGE.search(name[: found.start(1)]) or _AFTER_A_RANGE.match(name, found.end())
        upper, lower = map(int, found[1].split("-"))
        if upper >= lower or not is_range:
            return upper, lower
    return None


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
    return {path_key(file): row.label for row in read_info_rows(path) for file in row.files}


def read_info_rows(path: Path) -> list[InfoRow]:
    sheet = read_sheet(read_text(path, INFO_LIMIT_BYTES), str(path), _COLUMNS, long_rows=True)
    if not sheet or len(sheet.keys) < 2 or not {"file", "audio"} & set(sheet.keys):
        raise SidemanError(
            f"{path}: has no header with midi_filename and style, bpm, beat_type or time_signature"
        )
    others = [each for each in sheet.other_headings if fold(each) not in _GROOVE_DATASET_COLUMNS]
    name_other_columns(str(path), others, _COLUMNS)
    rows = []
    for line, cells in sheet.rows:
        label = Label(
            cells.get("style"),
            _tempo(cells.get("bpm", "")),
            _ROLES.get(fold(cells.get("role", "")).removesuffix("s")),
            parse_metre(plain_metre(cells.get("metre", ""))),
        )
        for key, what in (("bpm", "a tempo"), ("role", "beat or fill"), ("metre", "a time signature")):
            if key in cells and getattr(label, key) is None:
                _log.warning("%s, line %d: %r is not %s; ignoring it", path, line, cells[key], what)
        if files := [cells[key] for key in ("file", "audio") if key in cells]:
            rows.append(InfoRow(line, files, label))
        else:
            _log.warning("%s, line %d: names no file; ignoring it", path, line)
    return rows


def _tempo(text: str) -> float | None:
    bpm = number_in(text) or 0
    return bpm if SLOWEST_BPM <= bpm <= FASTEST_BPM else None
