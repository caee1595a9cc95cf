"""What goes into the engine and what comes out. All times are audio frames.

The engine acts on an event at its `frame`. A live player hears the drums a buffer after the engine
makes them, so `late` says how many frames earlier the event really belongs.
"""

from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta, Struct

from sideman.corpus.units import MAX_BEATS
from sideman.drummer.choosing.personality.personality import Personality
from sideman.dsp.sounds import Audio

Value = float | str | None
Changes = dict[str, tuple[Value, Value]]
"""For each control that a port has moved, where it stood before, and where the port left it."""


class Midi(NamedTuple):
    """A raw MIDI message, in or out."""

    frame: int
    data: bytes
    late: int = 0


class PortMidi(NamedTuple):
    """A raw MIDI message from a port. One that comes in as plain `Midi` is from a file."""

    frame: int
    data: bytes
    late: int = 0
    port: str = ""


class Onset(NamedTuple):
    """A note heard in audio."""

    frame: int
    pitch: int
    velocity: int
    late: int = 0


class Control(NamedTuple):
    """A knob, button or command: one of `controls.CONTROLS`, with a value from `controls.parse`."""

    frame: int
    name: str
    value: float | str | None = None
    late: int = 0


class Edit(NamedTuple):
    """A `KEY=VALUE` edit to a personality. With no `edit`, the personality is read afresh."""

    frame: int
    name: str
    edit: str
    late: int = 0
    ready: tuple[str, Personality] | None = None
    """The personality's name and the result, if they were worked out away from the audio thread."""


class Bar(NamedTuple):
    """A bar of a file. `frame` counts from the file's start, and `note` is 4 if a beat is a quarter."""

    frame: int
    beats: int
    note: int
    bpm: float
    is_pickup: bool = False


class Bars(NamedTuple):
    """The bars of a file whose time signature changes, and which starts `lead_frames` after `frame`."""

    frame: int
    bars: tuple[Bar, ...]
    lead_frames: int
    late: int = 0


Event = Midi | PortMidi | Onset | Control | Edit | Bars


class Beat(Struct):
    """One line of the log. A beat with no unit (count-in, pause, last crash) has None for it."""

    time: float
    bar: int
    beat: int
    bpm: float
    unit: str | None
    source: str | None
    role: str
    target: dict[str, float | None]
    chosen: dict[str, float | None]
    part: str


@dataclass
class Block:
    """One call's output. Its MIDI and beats are a little ahead of its audio: go by their own times."""

    audio: Audio
    midi: list[Midi] = field(default_factory=list)
    beats: list[Beat] = field(default_factory=list)


class SongSoFar(Struct, frozen=True, kw_only=True):
    """What a song that is under way has come to, by ear or by the pedal."""

    beats: Annotated[int, Meta(ge=1, le=MAX_BEATS)]
    beat_note: Literal[4, 8, 16, 32]
    feel: Literal["normal", "half", "double"]
    paused: bool
    has_played: bool
    groove: tuple[str, Annotated[float, Meta(ge=0, le=1)] | None, bool] | None
    """A `Groove` that was chosen by ear."""


class Snapshot(Struct, frozen=True, kw_only=True):
    """Where the controls stand: enough to carry on in the same song after a restart."""

    format: int = 1
    playing: bool = False
    song: str = ""
    part: int = 0
    controls: dict[str, float | str] = {}
    learned: dict[str, str] = {}
    instruments: tuple[str, ...] = ()
    """The lasting names of the ports that have played notes."""
    port_changes: dict[str, Changes] = {}
    """What each port that has played no note has moved."""
    song_repeat: int = 0
    """How many songs of the same name come before it in the set list."""
    edits: dict[str, tuple[str, ...]] = {}
    """The edits made to each personality."""
    loaded_rehearsals: dict[str, int] = {}
    """By song, the checksum of the rehearsal that was loaded with it. A gig's replay looks for the same."""
    kept_rehearsals: dict[str, int] = {}
    """The same for those that have been kept since."""
    so_far: SongSoFar | None = None
    """Used only while `playing`."""


class Tally(Struct, frozen=True):
    """How often a message, such as `CC 80`, came on a channel, and the control that it stands for."""

    message: str
    channel: int
    control: str
    times: int


class PortStatus(Struct, frozen=True, kw_only=True):
    sends: tuple[str, ...] = ()
    notes_by_channel: dict[str, int] = {}
    obeyed: tuple[Tally, ...] = ()
    passed_over: tuple[Tally, ...] = ()


class Status(Struct, frozen=True, kw_only=True):
    state: str
    """`stopped`, `count-in`, `playing`, `paused` or `ending`."""
    song: str
    song_number: int
    """From 1; 0 with no set list."""
    part: str
    style: str
    kit: str
    personality: str
    bar: int
    beat: int
    beats: int
    role: str
    tempo: float
    clock: str
    locked: bool
    reactivity: float
    intensity: float
    volume: float
    feel: str
    trade: int
    answer: str
    player_energy: float | None
    notes_heard: int
    late_decisions: int
    learning: str
    """The control that the next MIDI pedal, knob or key will be tied to."""
    moved: str
    """The control that was last set, from any source."""
    moves: int
    """How many times a control has been set: a change means that `moved` is fresh."""
    notice: str
    """The last thing that went wrong inside the engine, in plain words."""
    room: float = 0.0
    listening: bool = False
    """Whether it is stopped, and will come in by ear."""
    metre: str = ""
    """Like `4/4` or `6/8`."""
    phrase_bar: int = 0
    """The bar of the phrase, from 1; 0 when stopped."""
    rehearsal: str = ""
    """Empty if the song has none; else `off`, `ready`, `following` or `lost`."""
    rehearsal_phrase: str = ""
    rehearsal_bar: int = 0
    """From 1, while it is following."""
    rehearsal_bars: int = 0
    rehearsals_kept: int = 0
    notices: int = 0
    """How many times something has gone wrong: a change means that `notice` is fresh."""
    ports: dict[str, PortStatus] = {}
    """What each port has sent, by its lasting name. A file's name is empty."""
