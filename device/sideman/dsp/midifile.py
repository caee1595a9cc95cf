"""Standard MIDI Files in and out, as raw messages timed in seconds.

mido refuses legal files (an unknown chunk, running status after a system message, type 2 timing, SMPTE
division), so the bytes are read here.
"""

import struct
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from operator import itemgetter
from pathlib import Path

from sideman.base.errors import SidemanError
from sideman.base.files import read_bytes, write_bytes
from sideman.dsp.midi_tracks import END, MARKER, METRE, TEMPO, messages_in, tracks_in

LIMIT_BYTES = 8 * 2**20
LIMIT_HOURS = 6
ENDINGS = (".mid", ".midi", ".smf", ".kar", ".rmi")
TICKS_PER_QUARTER = 960
MOST_MICROSECONDS = 0xFFFFFF
"""The longest quarter note that a file can state."""


@dataclass(frozen=True)
class Performance:
    events: list[tuple[float, bytes]]
    """Channel and transport messages, each after its time in seconds, in order."""
    bpm: float
    """Quarter notes a minute, at the start."""
    metre: tuple[int, int]
    seconds: float
    tempos: list[tuple[float, float]]
    """Each tempo after the time at which it starts; the first starts at 0."""
    metres: list[tuple[float, tuple[int, int]]] = field(default_factory=list)
    """The time signatures that the file states, if any, likewise."""
    markers: list[tuple[float, str]] = field(default_factory=list)
    """Each marker's text, after its time."""

    def quarters(self, seconds: float) -> float:
        """How many quarter notes have passed at a time."""
        change = max(bisect_right(self.tempos, seconds, key=itemgetter(0)) - 1, 0)
        start, bpm = self.tempos[change]
        return self._quarters_at_changes[change] + (seconds - start) * bpm / 60

    @cached_property
    def _quarters_at_changes(self) -> list[float]:
        quarters = [0.0]
        for (start, bpm), (end, _) in pairwise(self.tempos):
            quarters.append(quarters[-1] + (end - start) * bpm / 60)
        return quarters


def read_midi(path: Path) -> Performance:
    """Read a file of at most 8 MiB and 6 hours."""
    return parse_midi(read_bytes(Path(path), LIMIT_BYTES), str(path))


def parse_midi(data: bytes, name: str) -> Performance:
    """Parse a file's bytes; `name` is what an error calls it. Type 2 tracks play one after another."""
    if len(data) > LIMIT_BYTES:
        raise SidemanError(f"{name}: larger than the limit of {LIMIT_BYTES // 2**20} MiB")
    start = 0
    if data.startswith(b"RIFF") and data[8:12] == b"RMID":
        start = data.find(b"MThd", 0, 4096)
    if start < 0 or not data.startswith(b"MThd", start):
        raise SidemanError(f"{name}: is {'not a MIDI file' if data else 'empty'}")
    try:
        kind, tracks, division = struct.unpack_from(">3H", data, start + 8)
        ticked: list[tuple[int, bytes]] = []
        for track in tracks_in(data, start, tracks):
            first_tick = 0
            if kind == 2 and ticked:
                first_tick = ticked[-1][0]
            ticked += messages_in(track, first_tick)
        performance = _timed(sorted(ticked, key=itemgetter(0)), division)
    except (IndexError, struct.error):
        raise SidemanError(f"{name}: the MIDI file is cut short") from None
    except ValueError as error:
        raise SidemanError(f"{name}: the MIDI file is damaged: {error}") from None
    if performance.seconds > LIMIT_HOURS * 3600:
        raise SidemanError(f"{name}: longer than the limit of {LIMIT_HOURS} hours")
    return performance


def _timed(ticked: list[tuple[int, bytes]], division: int) -> Performance:
    smpte = division >= 0x8000
    if smpte:
        frames = 256 - (division >> 8)
        frames_per_second = 30000 / 1001 if frames == 29 else frames
        ticks_per_second = frames_per_second * (division & 0xFF)
    else:
        ticks_per_second = division * 2  # 120 bpm, until the file gives a tempo
    if not ticks_per_second:
        raise ValueError("its ticks have no length")
    events: list[tuple[float, bytes]] = []
    tempos: dict[float, float] = {}
    metres: dict[float, tuple[int, int]] = {}
    markers: list[tuple[float, str]] = []
    seconds = 0.0
    since_seconds = 0.0
    since_tick = 0
    for tick, message in ticked:
        seconds = since_seconds + (tick - since_tick) / ticks_per_second
        if message[0] != 0xFF:
            events.append((seconds, message))
        elif message.startswith(TEMPO) and (microseconds := int.from_bytes(message[2:5])):
            tempos[seconds] = 60e6 / microseconds
            if not smpte:
                since_tick = tick
                since_seconds = seconds
                ticks_per_second = division * 1e6 / microseconds
        elif message.startswith(METRE) and len(message) >= 4 and message[2] and message[3] <= 6:
            metres[seconds] = (message[2], 2 ** message[3])
        elif message.startswith(MARKER):
            markers.append((seconds, _text_of(message[2:])))
    return Performance(
        events,
        round(next(iter(tempos.values()), 120.0), 3),
        next(iter(metres.values()), (4, 4)),
        seconds,
        list(({0.0: 120.0} | tempos).items()),
        list(metres.items()),
        markers,
    )


def _text_of(data: bytes) -> str:
    """The standard names no encoding, and some writers end a text with a zero."""
    try:
        return data.decode().rstrip("\0")
    except UnicodeDecodeError:
        return data.decode("latin-1").rstrip("\0")


def write_midi(
    path: Path, events: Iterable[tuple[float, bytes]], bpm: float, metre: tuple[int, int] = (4, 4)
) -> None:
    """Write timed raw messages as a type 0 file at one tempo, in quarter notes a minute."""
    microseconds = min(round(60e6 / bpm), MOST_MICROSECONDS)
    ticked = [(0, tempo_message(microseconds)), (0, metre_message(metre))]
    for seconds, message in sorted(events, key=itemgetter(0)):
        ticked.append((max(round(seconds * 1e6 / microseconds * TICKS_PER_QUARTER), 0), as_stored(message)))
    write_track(path, ticked)


def tempo_message(microseconds: int) -> bytes:
    return TEMPO + b"\3" + microseconds.to_bytes(3)


def metre_message(metre: tuple[int, int]) -> bytes:
    return METRE + bytes((4, metre[0], metre[1].bit_length() - 1, 24, 8))


def as_stored(message: bytes) -> bytes:
    """A file can hold a system message only as an escape."""
    if message[0] >= 0xF0:
        return b"\xf7" + _encoded(len(message)) + message
    return message


def write_track(path: Path, ticked: Iterable[tuple[int, bytes]]) -> None:
    """Write a type 0 file of stored messages, each after its tick, in order."""
    track = bytearray()
    last = 0
    for tick, message in ticked:
        track += _encoded(tick - last) + message
        last = tick
    track += b"\0" + END + b"\0"
    head = struct.pack(">4sI3H4sI", b"MThd", 6, 0, 1, TICKS_PER_QUARTER, b"MTrk", len(track))
    write_bytes(Path(path), head + track)


def _encoded(number: int) -> bytes:
    groups = [number & 0x7F]
    number >>= 7
    while number:
        groups.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes(reversed(groups))
