"""The engine's share of the settings file. The daemon adds the tables for hardware."""

from typing import Annotated, ClassVar, Literal, TypeVar

from msgspec import Meta, Struct
from msgspec.structs import replace

from sideman.drummer.control.midi_map import parse_bindings
from sideman.drummer.song.songs import Level, Song

NO_SETLIST = "-"
FORMAT = 2


class Drummer(Struct, frozen=True, kw_only=True):
    OTHER_NAMES: ClassVar[dict[str, str]] = {"answers": "replies"}

    corpora: tuple[str, ...] = ()
    """Corpus folders, and `builtin`. Empty means the built-in grooves and all in the data folder."""
    kits: tuple[str, ...] = ()
    """Kits to have ready besides those that songs name."""
    setlist: str = ""
    """Empty means `setlist.toml` in the data folder, if it is there."""
    volume: Level = 0.8
    lookahead_ms: Annotated[float, Meta(ge=20, le=500)] = 90.0
    voices: Annotated[int, Meta(ge=8, le=256)] = 48
    seed: Annotated[int, Meta(ge=0)] = 0
    keys: bool = False
    """Sound the player's notes on the built-in keyboard voice."""
    replies: Literal["keys", "midi", "both"] = "both"
    """Read it as `answers`. Kept gigs and the saved controls' fingerprint store it under this name."""
    ignore_channels: tuple[Annotated[int, Meta(ge=1, le=16)], ...] = (10,)
    """Notes on these channels are not the player's: a drum module may echo ours."""
    left_hand_below: Annotated[int, Meta(ge=1, le=127)] = 55
    room: Level = 0.4
    """How much of the room is heard; 0 is dry."""

    @property
    def answers(self) -> Literal["keys", "midi", "both"]:
        """Where answers go: to the built-in keyboard voice, to MIDI out, or to both."""
        return self.replies


class HandsFree(Struct, frozen=True, kw_only=True):
    count_in_bars: Annotated[int, Meta(ge=0, le=4)] = 1
    start_on: Literal["pedal", "notes", "four-keys"] = "pedal"
    thin_out: bool = False
    end_after_bars: Annotated[int, Meta(ge=0, le=64)] = 0
    """End the song after this many bars without a note; 0 never does."""
    slow_endings: bool = False
    """On the fixed clock, every ending slows down."""
    hold_ms: Annotated[float, Meta(ge=150, le=3000)] = 500.0
    double_tap_ms: Annotated[float, Meta(ge=100, le=1000)] = 400.0


class Keyboards(Struct, frozen=True, kw_only=True):
    control_channel: Annotated[int, Meta(ge=0, le=16)] = 16
    """An instrument's CCs and program changes are obeyed on this channel; 0 is none."""
    instruments: tuple[str, ...] = ()
    """Ports whose names hold one of these are instruments, even before they play."""
    controllers: tuple[str, ...] = ()
    """Ports whose names hold one of these are obeyed on every channel, even if they play."""
    program_changes: bool = True


class EngineSettings(Struct, frozen=True, kw_only=True):
    format: Annotated[int, Meta(ge=1, le=FORMAT)] = FORMAT
    """In format 1 an instrument's own CCs and program changes are obeyed, and DAW ports are heard."""
    song: Song = Song()
    """The song with no set list, and what a set list's songs leave out."""
    drummer: Drummer = Drummer()
    hands_free: HandsFree = HandsFree()
    controls: dict[str, str] = {}
    """Remapped controls: `footswitch = "cc 64"`, `fill = "note 21"`, `pause = "none"`."""
    keyboards: Keyboards = Keyboards()

    def __post_init__(self) -> None:
        parse_bindings(self.controls)


AnySettings = TypeVar("AnySettings", bound=EngineSettings)


def with_clock(settings: AnySettings, clock: str) -> AnySettings:
    return replace(settings, song=replace(settings.song, clock=clock))
