"""The format of a kept gig: the input that `sideman render` needs to replay it.

A `.gig` file is JSON lines: a head with the settings and controls, then one line for each event, such as
`["midi", 48000, 900, "903c64"]` (kind, frame, lateness, value). Lines are only appended, so a file that
a power cut has cut off reads up to its last whole line.

Version 2 adds four kinds: `port` names the port of the `midi` lines after it, `edit` changes a
personality, `bars` has the bars of a file that was played, and `order` came from the page or from Link.
"""

from pathlib import Path
from typing import NamedTuple, cast

import msgspec
from msgspec import Struct

from sideman.base.errors import SidemanError
from sideman.base.files import read_bytes
from sideman.base.format_mark import check_mark
from sideman.corpus.units import MAX_BEATS
from sideman.drummer.control.controls import FASTEST_BPM, SLOWEST_BPM, parse
from sideman.drummer.events import Bar, Bars, Control, Edit, Event, Midi, Onset, PortMidi, Snapshot
from sideman.drummer.midi_messages import is_whole
from sideman.drummer.orders.kinds import Order, OrderKind
from sideman.drummer.settings import EngineSettings
from sideman.dsp.sounds import RATE

FORMAT = 2
KIND = "sideman gig"
MOST_FILE_BYTES = 8 * 2**20
LONGEST_FRAMES = 3600 * RATE


class Gig(NamedTuple):
    settings: EngineSettings
    snapshot: Snapshot
    events: list[Event]
    frames: int

    @property
    def format(self) -> int:
        """It is no field, because programs unpack the four."""
        return FORMAT


class _Version1Gig(Gig):
    @property
    def format(self) -> int:
        return 1


class _Mark(Struct):
    kind: str
    format: int


class Head(_Mark):
    settings: EngineSettings
    snapshot: Snapshot


def event_line(item: Event | Order | int, start: int) -> bytes:
    """One event, or a bare frame that says how far the gig had got."""
    return msgspec.json.encode(_row(item, start)) + b"\n"


def port_line(port: str, frame: int) -> bytes:
    return msgspec.json.encode(("port", frame, 0, port)) + b"\n"


def _row(item: Event | Order | int, start: int) -> tuple[object, ...]:
    if isinstance(item, int):
        return "time", item - start, 0
    if isinstance(item, Midi | PortMidi):
        return "midi", item.frame - start, item.late, item.data.hex()
    if isinstance(item, Onset):
        return "onset", item.frame - start, item.late, int(item.pitch), int(item.velocity)
    if isinstance(item, Edit):
        return "edit", item.frame - start, item.late, item.name, item.edit
    if isinstance(item, Order):
        return "order", item.frame - start, item.late, item.what
    if isinstance(item, Bars):
        return "bars", item.frame - start, item.late, item.lead_frames, item.bars
    return "control", item.frame - start, item.late, item.name, item.value


def _event(line: bytes) -> tuple[int, Event | str | None]:
    """A line's frame, and its event or port. Raises ValueError unless it is one of those or a time."""
    match msgspec.json.decode(line):
        case [str(kind), int(frame), int(late), *rest]:
            if 0 <= frame <= 2 * LONGEST_FRAMES and 0 <= late < 2**31:
                return frame, _event_from([kind, *rest], frame, late)
    raise ValueError


def _event_from(row: list[object], frame: int, late: int) -> Event | str | None:
    match row:
        case ["time"]:
            return None
        case ["midi", str(data)] if is_whole(bytes.fromhex(data)):
            return Midi(frame, bytes.fromhex(data), late)
        case ["onset", int(pitch), int(velocity)] if 0 <= pitch < 128 and 0 <= velocity < 128:
            return Onset(frame, pitch, velocity, late)
        case ["control", str(name), None | float() | int() | str() as value] if _is_control(name, value):
            return Control(frame, name, value, late)
        case ["order", dict(what)]:
            return cast(Event, Order(frame, msgspec.convert(what, OrderKind), late))
        case ["port", str(port)]:
            return port
        case ["edit", str(name), str(edit)]:
            return Edit(frame, name, edit, late)
        case ["bars", int(lead_frames), [_, *_] as rows] if 0 <= lead_frames <= LONGEST_FRAMES:
            bars = msgspec.convert(rows, tuple[Bar, ...])
            if all(map(_is_bar, bars)):
                return Bars(frame, bars, lead_frames, late)
    raise ValueError


def _is_bar(bar: Bar) -> bool:
    is_metre = 1 <= bar.beats <= MAX_BEATS and bar.note in (4, 8, 16, 32)
    return is_metre and 0 <= bar.frame < 2**40 and SLOWEST_BPM <= bar.bpm <= FASTEST_BPM


def _is_control(name: str, value: float | str | None) -> bool:
    try:
        text = value if value is None or isinstance(value, str) else f"{value:.17g}"
        return parse(name, text) == (name, value)
    except (SidemanError, OverflowError):
        return False


def read_gig(path: Path) -> Gig:
    """A recorded gig, with frames counted from its start."""
    first, *lines = read_bytes(path, 2 * MOST_FILE_BYTES).rstrip(b"\0").split(b"\n")
    try:
        mark = msgspec.json.decode(first, type=_Mark)
        check_mark(mark, KIND, FORMAT, path)
        head = msgspec.json.decode(first, type=Head)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise SidemanError(f"{path}: is not a recorded gig: {error}") from None
    events: list[Event] = []
    port = ""
    frames = 0
    for number, line in enumerate(lines, 2):
        try:
            frame, event = _event(line)
        except (msgspec.DecodeError, ValueError, RecursionError):
            if number > len(lines) or b"\0" in line:  # where the power went
                break
            raise SidemanError(f"{path}, line {number}: is not an event") from None
        frames = max(frames, frame + 1)
        if isinstance(event, str):
            port = event
        elif isinstance(event, Midi) and port:
            events.append(PortMidi(*event, port))
        elif event:
            events.append(event)
    events.sort(key=lambda event: event.frame)
    kind = _Version1Gig if head.format == 1 else Gig
    return kind(head.settings, head.snapshot, events, frames)
