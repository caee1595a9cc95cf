"""A kit while it is loaded: an `Instrument` names files on disk, and a `KitPiece` holds one drum's audio."""

from dataclasses import dataclass
from pathlib import Path

from sideman.dsp.sounds import Audio


@dataclass(frozen=True)
class Sample:
    path: Path
    gain: float = 1.0
    semitones: float = 0.0


@dataclass(frozen=True)
class Layer:
    """What sounds in one range of velocity: a sample for each microphone."""

    samples: tuple[Sample, ...]
    top: float | None = None
    """The hardest stroke that it plays, 0 to 1; None if only its loudness can tell."""


@dataclass(frozen=True)
class Instrument:
    name: str
    layers: tuple[Layer, ...]
    pan: float = 0.0
    note: int | None = None
    """Its MIDI note, which says what it is when its name does not."""


@dataclass(frozen=True)
class LoadedSample:
    """One layer, mono or stereo, at `RATE`, with `lead` frames before its attack."""

    audio: Audio
    top: float
    lead: int = 0


@dataclass(frozen=True)
class KitPiece:
    """One drum or cymbal, with its samples from soft to hard."""

    name: str
    samples: tuple[LoadedSample, ...]
    pan: float = 0.0
