"""The settings of a song and its parts, and the reading of a set list, which is songs in order."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

import msgspec
from msgspec import UNSET, Meta, Struct, UnsetType

from sideman.base.text import read_text
from sideman.base.toml import parse_toml
from sideman.corpus.units import MAX_BEATS
from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM
from sideman.drummer.song.setlist_csv import MAX_SONGS, PATH_KEYS, read_entries

Level = Annotated[float, Meta(ge=0, le=1)]
Format = Annotated[int, Meta(ge=1, le=1)]


def parse_metre(metre: int | str) -> tuple[int, int]:
    """Beats in a bar, and the note that is a beat: `"6/8"` is `(6, 8)`, `"2/2"` is `(4, 4)`."""
    written = re.fullmatch(r"\s*(\d{1,2})\s*(?:/\s*(1|2|4|8|16|32))?\s*", str(metre))
    beats = 0
    note = 4
    if written:
        beats = int(written[1])
        note = int(written[2] or 4)
    if note < 4:
        beats = beats * 4 // note
        note = 4
    if not 1 <= beats <= MAX_BEATS:
        raise ValueError(f"metre {metre!r} is not like 4 or '6/8', with 1 to {MAX_BEATS} beats")
    return beats, note


class Part(Struct, frozen=True, kw_only=True):
    """A verse or a chorus. With no `bars` it lasts until the pedal moves on."""

    OTHER_NAMES: ClassVar[dict[str, str]] = {"title": "name"}

    name: str = ""
    style: str = ""
    lift: Annotated[float, Meta(ge=-1, le=1)] = 0.0
    """Added to the intensity."""
    bars: Annotated[int, Meta(ge=0, le=1000)] = 0


class Song(Struct, frozen=True, kw_only=True):
    OTHER_NAMES: ClassVar[dict[str, str]] = {"bpm": "tempo", "meter": "metre", "title": "name"}

    name: str = ""
    style: str = ""
    kit: str = ""
    tempo: Annotated[float, Meta(ge=SLOWEST_BPM, le=FASTEST_BPM)] = 110.0
    metre: int | str = 0
    """0 takes the style's own."""
    swing: Level | None = None
    reactivity: Level = 0.6
    intensity: Level = 0.5
    personality: str = "default"
    clock: Literal["fixed", "follow", "midi", "find", "link"] = "fixed"
    bend: Annotated[float, Meta(ge=0, le=0.5)] = 0.15
    phrase_bars: Annotated[int, Meta(ge=4, le=16, multiple_of=4)] = 8
    hear_form: bool = True
    """Find the phrases by ear. Otherwise, or if `phrase_bars` is not the usual 8, they are counted."""
    rehearsal: str = ""
    fills: bool = True
    left_hand: bool = False
    trade: bool = False
    trade_bars: Annotated[int, Meta(ge=1, le=8)] = 4
    answer: Literal["off", "continuation", "variation", "answer"] = "off"
    chart: str = ""
    pins: str = ""
    split: Annotated[int, Meta(ge=0, le=127)] = 0
    """Keys below this note are chords for answers to follow, and do not interrupt them."""
    scene: str = ""
    parts: Annotated[tuple[Part, ...], Meta(min_length=1, max_length=32)] = (
        Part(name="verse"),
        Part(name="chorus", lift=0.2),
    )

    def __post_init__(self) -> None:
        if self.metre != 0:
            parse_metre(self.metre)


def _check_metre(entry: Any) -> None:
    if entry.metre is not UNSET:
        Song(metre=entry.metre)


# A song as a set list has it: every key may be left out.
SongEntry: Any = msgspec.defstruct(
    "SongEntry",
    [(field.name, field.type | UnsetType, UNSET) for field in msgspec.structs.fields(Song)],
    namespace={"__post_init__": _check_metre, "OTHER_NAMES": Song.OTHER_NAMES},
)


class SetList(Struct, kw_only=True):
    format: Format = 1
    song: Annotated[list[SongEntry], Meta(max_length=MAX_SONGS)] = []


def read_setlist(path: Path, defaults: Song, forgiven: list[str] | None = None) -> list[Song]:
    """The songs of a TOML or CSV set list.

    What a song leaves out comes from `defaults`, and its paths start at the file.
    `forgiven` is as for `parse_toml`.
    """
    text = read_text(path)
    if is_csv(path, text):
        entries = read_entries(text, str(path), SongEntry)
    else:
        entries = parse_toml(text, SetList, str(path), forgiven).song
    songs = []
    for number, entry in enumerate(entries, 1):
        given = {key: value for key, value in msgspec.structs.asdict(entry).items() if value is not UNSET}
        for key in PATH_KEYS:
            if "\\" in given.get(key, "") and not os.path.exists(path.parent / given[key]):  # noqa: PTH110
                given[key] = given[key].replace("\\", "/")
        for key in ("scene", "rehearsal"):
            if given.get(key):
                given[key] = str(path.parent / given[key])
        if given.get("personality", "").lower().endswith(".toml"):
            given["personality"] = str(path.parent / given["personality"])
        if given.get("kit"):
            beside = path.parent / given["kit"]
            if os.path.exists(beside):  # noqa: PTH110 - never raises
                given["kit"] = str(beside.absolute())
        given.setdefault("name", f"Song {number}")
        if defaults.clock == "find" and "tempo" in given:  # a song that is written down is counted in
            given.setdefault("clock", "fixed")
        songs.append(msgspec.structs.replace(defaults, **given))
    return songs


def is_csv(path: Path, text: str) -> bool:
    """By the file's ending, or else by whether any line is a TOML heading or setting."""
    ending = Path(path.name.lower().removesuffix(".txt")).suffix
    if ending in (".csv", ".tsv", ".toml"):
        return ending != ".toml"
    lines = [line for line in map(str.strip, text.split("\n")) if line and not line.startswith(("#", "sep="))]
    return bool(lines) and not any(re.match(r"\[|[\w\"'.-]+\s*=", line) for line in lines)
