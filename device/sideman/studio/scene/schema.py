"""What a scene file may say. docs/scenes.md explains each key."""

from typing import Annotated, Any, ClassVar, Literal

from msgspec import Meta, Struct

from sideman.studio.texture import stream

VERSION = 1
LONGEST = 1e7  # seconds or beats: sixteen weeks

Time = Annotated[float, Meta(ge=0, le=LONGEST)]
Length = Annotated[float, Meta(ge=0.001, le=LONGEST)]
Points = list[tuple[Time, float]]


class Moving(Struct):
    """A parameter that follows a curve in time, or one of the player's inputs."""

    curve: Points | None = None
    repeat: bool = False
    input: str | None = None
    range: tuple[float, float] | None = None
    rest: Annotated[float, Meta(ge=0, le=1)] = 0.5
    glide_seconds: Annotated[float, Meta(ge=0, le=600)] = 0.1


Value = float | Points | Moving

RANGES = {
    "gain_db": (-120, 40),
    "pan": (-1, 1),
    "pitch": (-96, 96),
    "stretch": (0.01, 100),
    "reverb": (0, 1),
    "grid": (0, 64),
    "density": (0.001, 1000),
    "periodicity": (0, 1),
    "likelihood": (0, 1e6),
    "random_pitch": (0, 48),
    "random_stretch": (1, 100),
    "random_gain_db": (0, 60),
    "random_pan": (0, 1),
    "randomness": (0, 1),
    "similarity": (0, 1),
    "segment_seconds": (0.04, 22),
    "stop_level": (0, 15),
    "reverb_seconds": (0.1, 60),
    "reverb_damping": (0, 1),
}
"""The parameters that can move, and the least and most of each."""

RATIOS = {"stretch", "density", "random_stretch", "segment_seconds", "reverb_seconds"}
"""Parameters that move in equal ratios, not equal steps."""


class MixSpec(Struct, kw_only=True):
    gain_db: Value = 0.0
    pan: Value = 0.0
    pitch: Value = 0.0
    stretch: Value = 1.0
    reverb: Value | None = None


class SoundSpec(MixSpec, kw_only=True):
    unit: Literal["seconds", "beats"] = "seconds"
    length: Length | None = None
    grid: Value | None = None
    scale: str | list[Annotated[float, Meta(ge=0, lt=12)]] | None = None
    key: str | None = None
    pitch_table: list[Annotated[float, Meta(ge=8, le=20_000)]] | None = None


class RecordedSpec(SoundSpec, kw_only=True, tag_field="kind"):
    file: str
    from_seconds: Time = 0.0
    to_seconds: Length | None = None


class ToneSpec(RecordedSpec, tag="tone"):
    pass


class HitSpec(RecordedSpec, tag="hit"):
    pass


class BackgroundSpec(RecordedSpec, tag="background"):
    randomness: Value = stream.RANDOMNESS
    similarity: Value = stream.SIMILARITY
    segment_seconds: Value = stream.SEGMENT_SECONDS
    stop_level: Value = float(stream.STOP_LEVEL)


class ScatterSpec(SoundSpec, kw_only=True, tag_field="kind"):
    density: Value = 1.0
    periodicity: Value = 0.5
    spacing: Literal["gaussian", "poisson"] = "gaussian"
    random_pitch: Value = 0.0
    random_stretch: Value = 1.0
    random_gain_db: Value = 0.0
    random_pan: Value = 0.0


class LoopSpec(ScatterSpec, tag="loop", kw_only=True):
    play: str


class ItemSpec(MixSpec, kw_only=True):
    play: str
    likelihood: Value = 1.0
    once: bool = False
    random_pitch: Value | None = None
    random_stretch: Value | None = None
    random_gain_db: Value | None = None
    random_pan: Value | None = None


class BagSpec(ScatterSpec, tag="bag", kw_only=True):
    items: Annotated[list[ItemSpec], Meta(min_length=1, max_length=128)]


class EventSpec(MixSpec, kw_only=True):
    play: str
    at: Time = 0.0
    length: Length | None = None


class TimelineSpec(SoundSpec, tag="timeline", kw_only=True, tag_field="kind"):
    events: Annotated[list[EventSpec], Meta(min_length=1, max_length=4096)]
    repeat_every: Annotated[float, Meta(ge=0.01, le=LONGEST)] | None = None


AnySound = ToneSpec | HitSpec | BackgroundSpec | LoopSpec | BagSpec | TimelineSpec


class SceneSpec(SoundSpec, kw_only=True):
    """The top of the file, which is also the sound that holds all the others."""

    sounds: dict[str, dict[str, Any]]
    play: str | list[str] | None = None
    format: Annotated[int, Meta(ge=1)] = VERSION
    seconds: Length = 30.0
    bpm: Annotated[float, Meta(ge=20, le=400)] = 120.0
    meter: Annotated[int, Meta(ge=1, le=32)] = 4
    when: Literal["song", "between", "both"] = "both"
    voices: Annotated[int, Meta(ge=1, le=256)] = 32
    depth: Annotated[int, Meta(ge=1, le=32)] = 8
    fade_seconds: Annotated[float, Meta(ge=0.01, le=120)] = 2.0
    reverb_seconds: Value = 2.0
    reverb_damping: Value = 0.4

    OTHER_NAMES: ClassVar[dict[str, str]] = {"metre": "meter", "tempo": "bpm"}
