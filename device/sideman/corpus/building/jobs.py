"""Reading one source into bars. The result goes to a file, so that an interrupted build keeps it."""

import hashlib
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec
import numpy as np

from sideman.base.errors import SidemanError, describe
from sideman.base.text import read_text
from sideman.corpus.building.labels import Options
from sideman.corpus.building.midibars import bars_from_midi
from sideman.corpus.building.notemap import read_drums
from sideman.corpus.building.sources import Source, digest
from sideman.corpus.grooves.notation import parse_grooves
from sideman.corpus.grooves.perform import perform
from sideman.corpus.store import Origin
from sideman.corpus.units import Bar, beats_in
from sideman.dsp.midifile import read_midi
from sideman.dsp.sounds import Sounds, pack

ANALYSIS = 2
"""Raise this when the same file would give other bars, so that the next build reads it again."""

BarsAndSlices = tuple[list[Bar], Sounds]


@dataclass(frozen=True)
class BuildJob:
    source: Source
    options: Options
    result: Path


@dataclass(frozen=True)
class Remarks:
    """What the user should know of how a file's notes were read."""

    guessed_map: str = ""
    doubt: str = ""


def origin_of(source: Source, options: Options) -> Origin:
    """Everything that decides which bars a file gives."""
    with source.path.open("rb") as file:
        content = hashlib.file_digest(file, "sha256").hexdigest()[:16]
    if source.kind != "midi":
        options = replace(options, note_map=None)
    settings = (ANALYSIS, source.listed, source.named, source.named_map, source.pack_map, options)
    return Origin(source.place, content, digest(repr(settings)))


def work(job: BuildJob) -> str | None:
    """Do a job. Returns why the file gave no bars, if it gave none."""
    remarks = Remarks()
    try:
        if job.source.kind == "midi":
            result, remarks = _read_midi(job.source, job.options)
        else:
            result = _read(job.source, job.options)
    except SidemanError as error:
        cause = str(error)
    except OSError as error:
        cause = describe(error)
    except MemoryError:
        cause = "there is not enough memory to read it"
    except Exception as error:  # one odd file must not end a night's build
        cause = f"a fault in Sideman stopped its analysis ({type(error).__name__}: {error})"
    else:
        _keep(result, remarks, job.result)
        return None
    for name in (str(job.source.path), job.source.name):
        cause = cause.removeprefix(f"{name}: ").removeprefix(f"{name}, ")
    return cause


def _read_midi(source: Source, options: Options) -> tuple[BarsAndSlices, Remarks]:
    performance = read_midi(source.path)
    reading = read_drums(performance, options.note_map, source.named_map, source.pack_map)
    try:
        bars = bars_from_midi(performance, source.name, source.listed, source.named, options, reading)
    except SidemanError as error:
        if reading.hits and reading.doubt:
            raise SidemanError(f"{error}; {reading.doubt}; name its map with --map") from None
        raise
    return (bars, pack([])), Remarks(reading.guessed_map, reading.doubt)


def _read(source: Source, options: Options) -> BarsAndSlices:
    listed = source.listed
    named = source.named
    if source.kind == "notation":
        grooves = parse_grooves(read_text(source.path), str(source.path))
        grooves = [replace(g, style=options.style or g.style, bpm=options.bpm or g.bpm) for g in grooves]
        return perform(grooves, source.name), pack([])

    from sideman.corpus.recordings.bars import Hints, bars_from_recording

    metre = options.metre or listed.metre or named.metre
    per_quarter = max(metre[1] / 4, 1) if metre else 1
    bpm = options.bpm
    if not bpm and listed.bpm:
        bpm = listed.bpm * per_quarter
    hints = Hints(
        bpm=bpm or None,
        beats=beats_in(metre) if metre else None,
        downbeat=options.downbeat_seconds,
        style=options.style or listed.style or named.style,
        cut=options.cut,
        all_drums=options.all_drums,
    )
    bars, slices = bars_from_recording(source.path, source.name, hints)
    role = listed.role
    if not role and named.role == "fill":
        role = "fill"
    return [replace(bar, role=role or bar.role) for bar in bars], slices


def _keep(result: BarsAndSlices, remarks: Remarks, path: Path) -> None:
    bars, slices = result
    rows = [(b.source, int(b.bar), b.style, b.role, float(b.bpm), int(b.beats), len(b.strokes)) for b in bars]
    with path.open("wb") as file:
        np.savez(
            file,
            rows=np.frombuffer(msgspec.json.encode(rows), np.uint8),
            remarks=np.frombuffer(msgspec.json.encode(remarks), np.uint8),
            strokes=np.concatenate([bar.strokes for bar in bars]),
            pool=slices.pool,
            index=slices.index,
        )


def remarks_of(job: BuildJob) -> Remarks:
    """For a job that has a result."""
    with job.result.open("rb") as file, np.load(file, allow_pickle=False) as kept:
        return msgspec.json.decode(kept["remarks"].tobytes(), type=Remarks)


def result_of(job: BuildJob) -> BarsAndSlices | None:
    """What a job left, or None if it has not run or was cut off: the file carries its own checksums."""
    try:
        with job.result.open("rb") as file, np.load(file, allow_pickle=False) as kept:
            rows = msgspec.json.decode(kept["rows"].tobytes())
            strokes = np.split(kept["strokes"], np.cumsum([row[-1] for row in rows])[:-1])
            bars = [Bar(*row[:-1], own) for row, own in zip(rows, strokes, strict=True)]  # type: ignore[call-arg]
            return bars, Sounds(kept["pool"], kept["index"])
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
