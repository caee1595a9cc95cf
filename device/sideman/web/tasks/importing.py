"""Imports an upload as if it were a stick, and keeps what was found in each recording for the page."""

import json
import tomllib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from sideman.base.errors import SidemanError
from sideman.base.files import write_bytes
from sideman.base.paths import home
from sideman.base.text import printable, read_text
from sideman.corpus.store import MANIFEST
from sideman.daemon.stick.importer import import_stick
from sideman.daemon.stick.survey import survey
from sideman.dsp.audiofile import is_audio
from sideman.web.editing.entries import parse_entries
from sideman.web.guards.paths import check_song_paths, leads_outside
from sideman.web.tasks.found import FOUND_FOLDER, MOST_FOUND, found_files

_COLUMNS = 600
_RANGE_DB = 50
_MOST_DRAWN = 8


def import_upload(folder: Path, tell: Callable[[str], None]) -> dict[str, Any]:
    contents = survey(folder)
    for path in contents.setlists:
        with suppress(_UnreadableError):
            for song in _read(path, parse_entries):
                check_song_paths(song, home())
    for path in (
        *contents.personalities,
        *(file for each in contents.scenes for file in each.files.values()),
    ):
        _refuse_outside_paths(path, tomllib.loads)
    for path in (file for each in contents.corpora for file in each.files.values() if file.name == MANIFEST):
        _refuse_outside_paths(path, json.loads)
    report = import_stick(folder, home(), tell)
    music = [file for each in contents.music for file in (each, *sorted(each.rglob("*"))) if file.is_file()]
    for path in list(filter(is_audio, music))[:_MOST_DRAWN]:
        tell(f"Drawing {path.name}")
        with suppress(SidemanError):  # the report names it
            _keep_found(path)
    headline = report.headline().replace("on the stick", "in the upload")
    return {"headline": headline, "lines": report.lines, "problems": report.problems}


class _UnreadableError(Exception):
    """The importer will say what is wrong with it."""


def _read(path: Path, parse: Callable[[str, Path], Any]) -> Any:
    try:
        return parse(read_text(path), path)
    except (SidemanError, ValueError, RecursionError):
        raise _UnreadableError from None


def _refuse_outside_paths(path: Path, parse: Callable[[str], Any]) -> None:
    """A personality can extend a file, a scene names its sounds, and a corpus names its kit."""
    with suppress(_UnreadableError):
        for text in _texts(_read(path, lambda text, _: parse(text))):
            if leads_outside(text):
                raise SidemanError(f"{path.name}: names {text[:80]!r}, which is outside the data folder")


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        yield from _texts(list(value.values()))
    elif isinstance(value, list):
        for each in value:
            yield from _texts(each)


def _keep_found(path: Path) -> None:
    from sideman.corpus.recordings.analysis import analyse
    from sideman.corpus.recordings.hints import Hints
    from sideman.corpus.recordings.report import facts

    analysis = analyse(path, Hints())
    decibels = analysis.bands.levels.max(axis=1)
    pooled = np.maximum.reduceat(decibels, np.arange(0, len(decibels), len(decibels) // _COLUMNS + 1))
    heights = (1 + (pooled - pooled.max()) / _RANGE_DB).clip(0, 1) ** 2
    found = facts(analysis, Hints()) | {"name": printable(path.name), "levels": heights.round(2).tolist()}
    earlier = found_files()
    number = int(earlier[0].stem) + 1 if earlier else 1
    write_bytes(home() / FOUND_FOLDER / f"{number:08}.json", msgspec.json.encode(found))
    for old in earlier[MOST_FOUND - 1 :]:
        old.unlink()
