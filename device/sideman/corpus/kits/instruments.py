"""A kit while it is loaded: an `Instrument` names files on disk, and a `KitPiece` holds one drum's audio."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from sideman.corpus.drums import Drum
from sideman.dsp.sounds import Audio

MAX_MICROPHONES = 8


class Source(Protocol):
    def read(self, path: Path, speed: float) -> tuple[Audio, int]:
        """Mono or stereo audio and its rate. It will be played at `speed` times that rate."""


@dataclass(frozen=True)
class Choking:
    """The groups that an instrument is in, and those whose ringing its strokes cut off."""

    groups: frozenset[str] = frozenset()
    chokes: frozenset[str] = frozenset()
    fade_seconds: float = 0.02


@dataclass(frozen=True)
class Sample:
    path: Path
    gain: float = 1.0
    semitones: float = 0.0
    pan: float = 0.0
    source: Source | None = None
    """Reads it, if it is not the whole of a sound file."""


@dataclass(frozen=True)
class Layer:
    """What sounds in one range of velocity: a sample for each microphone."""

    samples: tuple[Sample, ...]
    top: float | None = None
    """The hardest stroke that it plays, 0 to 1; None if only its loudness can tell."""
    alternatives: tuple[tuple[Sample, ...], ...] = ()
    """Other recordings of the same stroke."""


@dataclass(frozen=True)
class Instrument:
    name: str
    layers: tuple[Layer, ...]
    pan: float = 0.0
    note: int | None = None
    """Its MIDI note, which says what it is when its name does not."""
    match: tuple[Drum, int] | None = None
    """Its drum and the doubt about it, if its reader has weighed the name against the note."""
    choking: Choking = Choking()


@dataclass(frozen=True)
class LoadedSample:
    """One layer, mono or stereo, at `RATE`, with `lead` frames before its attack."""

    audio: Audio
    top: float
    lead: int = 0
    alternatives: tuple["LoadedSample", ...] = ()


@dataclass(frozen=True)
class KitPiece:
    """One drum or cymbal, with its samples from soft to hard."""

    name: str
    samples: tuple[LoadedSample, ...]
    pan: float = 0.0
    choking: Choking = Choking()
    half_open: "KitPiece | None" = None
    """Of an open hi-hat."""
