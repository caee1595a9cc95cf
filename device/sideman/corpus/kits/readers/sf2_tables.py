"""Reads the tables of a SoundFont 2 file, and finds where its sound lies without reading that.

The file is RIFF, with the sound in `LIST sdta` and the tables in `LIST pdta`. A preset or an instrument owns
the zones up to the next one's first, and a zone the generators up to the next zone's first. So each table
ends with a row that only closes the one before.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, BinaryIO, NamedTuple

MAX_TABLE_BYTES = 16 * 2**20
_MAX_CHUNKS = 64

Generators = dict[int, int]
"""A zone's settings by their numbers in the specification. Each amount is a signed 16-bit number."""


class Preset(NamedTuple):
    bank: int
    program: int
    name: str
    zones: range


class SampleHeader(NamedTuple):
    name: str
    start: int
    end: int
    loop_start: int
    loop_end: int
    rate: int
    root_key: int
    cents: int
    link: int
    kind: int


@dataclass(frozen=True)
class Tables:
    presets: list[Preset]
    preset_zones: list[Generators]
    instruments: list[tuple[str, range]]
    instrument_zones: list[Generators]
    samples: list[SampleHeader]
    sound_at: int
    """Where in the file the first frame is. Frames are 16-bit and mono."""
    sound_frames: int


def read_tables(file: BinaryIO) -> Tables:
    """Raises `ValueError` with the cause."""
    size = file.seek(0, 2)
    file.seek(0)
    head = file.read(12)
    if head[:4] != b"RIFF" or head[8:] != b"sfbk":
        raise ValueError("it does not start as one")
    places: dict[bytes, tuple[int, int]] = {}
    for name, at, length in _chunks(file, 12, min(size, 8 + int.from_bytes(head[4:8], "little"))):
        if name == b"LIST":
            places |= {inner: (start, count) for inner, start, count in _chunks(file, at + 4, at + length)}

    def rows(name: str, layout: str) -> list[tuple[Any, ...]]:
        at, length = places.get(name.encode(), (0, 0))
        if length > MAX_TABLE_BYTES:
            raise ValueError(f"its {name} table is larger than the limit of {MAX_TABLE_BYTES // 2**20} MiB")
        if not length or length % struct.calcsize(layout):
            raise ValueError(f"its {name} table is missing or damaged")
        file.seek(at)
        return list(struct.iter_unpack(layout, file.read(length)))

    def zones(bags: str, generators: str) -> list[Generators]:
        listed = rows(generators, "<Hh")
        firsts = [first for first, _ in rows(bags, "<HH")]
        if firsts != sorted(firsts):
            raise ValueError(f"its {bags} table is out of order")
        return [dict(listed[first:end]) for first, end in pairwise(firsts)]

    presets = pairwise(rows("phdr", "<20sHHH12x"))
    instruments = pairwise(rows("inst", "<20sH"))
    if b"smpl" not in places:
        raise ValueError("it holds no sound")
    sound_at, sound_bytes = places[b"smpl"]
    return Tables(
        presets=[Preset(row[2], row[1], _text(row[0]), range(row[3], after[3])) for row, after in presets],
        preset_zones=zones("pbag", "pgen"),
        instruments=[(_text(row[0]), range(row[1], after[1])) for row, after in instruments],
        instrument_zones=zones("ibag", "igen"),
        samples=[SampleHeader(_text(name), *rest) for name, *rest in rows("shdr", "<20s5IBbHH")],
        sound_at=sound_at,
        sound_frames=sound_bytes // 2,
    )


def _chunks(file: BinaryIO, at: int, end: int) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, and the place and length of its content."""
    for _ in range(_MAX_CHUNKS):
        if at + 8 > end:
            return
        file.seek(at)
        name, length = struct.unpack("<4sI", file.read(8))
        if at + 8 + length > end:
            raise ValueError("it is cut short; copy it again")
        yield name, at + 8, length
        at += 8 + length + length % 2


def _text(name: bytes) -> str:
    return name.partition(b"\0")[0].decode("latin-1").strip()
