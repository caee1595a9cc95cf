"""Reading an instrument's samples: tuned, at `RATE`, and cut to the part that is heard.

The limits on layers and length bound a kit's memory, whatever its size on disk.
"""

import logging
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import soxr

from sideman.base.errors import SidemanError
from sideman.corpus.drums import Drum
from sideman.corpus.kits.instruments import Instrument, KitPiece, LoadedSample, Sample
from sideman.corpus.kits.level import WIDTH, loudness
from sideman.dsp.audiofile import read_audio
from sideman.dsp.decoders import decode
from sideman.dsp.sounds import RATE, Audio

T = TypeVar("T")

MAX_LAYERS = 8
MAX_ALTERNATIVES = 4
DRUM_SECONDS = 24
"""A drum has as many samples as fit in this time at its longest ring, and never fewer than `MAX_LAYERS`."""
MAX_LEAD_FRAMES = 240
MAX_FILE_SECONDS = 30
READ_SECONDS = 6.0
"""What is read of a sampler's sample: the longest ring, and some silence before it."""
RING_SECONDS = dict.fromkeys(Drum, 1.0) | {
    **dict.fromkeys((Drum.TOM_HIGH, Drum.TOM_MID, Drum.TOM_LOW), 2.0),
    **dict.fromkeys((Drum.HAT_OPEN, Drum.BELL), 3.0),
    **dict.fromkeys((Drum.CRASH, Drum.CRASH_2, Drum.RIDE), 5.0),
}
"""The longest that each drum may ring; a longer sample is faded out."""

_SILENCE = 1e-4
_TAIL = 1e-3  # a sound has ended once it stays 60 dB under its peak

_log = logging.getLogger(__name__)


def read_piece(instrument: Instrument, drum: Drum) -> KitPiece | None:
    """The instrument's audio, or None if none of it sounds. A file that cannot be read is named."""
    most = max(int(DRUM_SECONDS / RING_SECONDS[drum]), MAX_LAYERS)
    layers = spread(instrument.layers, MAX_LAYERS)
    if any(layer.alternatives for layer in layers):
        layers = spread(layers, most // 2)
    each_layer = min(most // len(layers), MAX_ALTERNATIVES)
    samples = []
    for layer in layers:
        strokes = (layer.samples, *layer.alternatives)[:each_layer]
        loaded = [_load(stroke, layer.top or 0.0, RING_SECONDS[drum]) for stroke in strokes]
        if sample := with_alternatives(loaded):
            samples.append(sample)
    if layers[0].top is None:
        samples.sort(key=lambda sample: loudness(sample.audio))
        samples = [replace(sample, top=i / len(samples)) for i, sample in enumerate(samples, 1)]
    return KitPiece(instrument.name, tuple(samples), instrument.pan, instrument.choking) if samples else None


def spread(items: Sequence[T], most: int) -> list[T]:
    """At most so many of the items, evenly spaced from the first to the last."""
    if len(items) <= most:
        return list(items)
    return [items[i] for i in np.linspace(0, len(items) - 1, most).round().astype(int)]


def with_alternatives(samples: Sequence[LoadedSample | None]) -> LoadedSample | None:
    """The first sample that sounds, with the others as its alternatives."""
    sounding = [sample for sample in samples if sample]
    return replace(sounding[0], alternatives=tuple(sounding[1:])) if sounding else None


def read_channels(path: Path, seconds: float, first: int = 0) -> tuple[Audio, int]:
    """Some of a file from frame `first` on, as `(frames, channels)`, and its rate."""
    kept = []
    at = 0
    with closing(decode(path)) as blocks:
        for block, rate in blocks:
            kept.append(block[max(first - at, 0) :].copy())
            at += len(block)
            if at >= first + min(seconds, MAX_FILE_SECONDS) * rate:
                break
    if not kept:
        raise SidemanError(f"{path}: holds no sound")
    if not 1_000 <= rate <= 768_000:
        raise SidemanError(f"{path}: has a sample rate of {rate} Hz, outside 1 to 768 kHz")
    return np.nan_to_num(np.concatenate(kept), copy=False, posinf=0, neginf=0), rate


def resample(audio: Audio, rate: float, semitones: float) -> Audio:
    """Audio recorded at `rate`, played at `RATE` and transposed as a sampler would."""
    played = rate * 2 ** (semitones / 12)
    return audio if played == RATE else soxr.resample(audio, played, RATE)


def trim(audio: Audio, top: float, seconds: float) -> LoadedSample | None:
    """Cut the silence from both ends, and fade out what rings on past `seconds`. None for silence."""
    level = np.abs(audio) if audio.ndim == 1 else np.maximum(np.abs(audio[:, 0]), np.abs(audio[:, 1]))
    peak = level.max(initial=0)
    if not _SILENCE < peak < np.inf:
        return None
    attack = int(np.argmax(level > 0.15 * peak))
    start = max(int(np.argmax(level > 0.01 * peak)) - 24, attack - MAX_LEAD_FRAMES, 0)
    heard = len(level) - int(np.argmax(level[::-1] > _TAIL * peak))
    end = min(heard, start + int(seconds * RATE))
    cut = audio[start:end].copy()
    rise = min(24, attack - start) if start else 0
    fall = len(cut) // (3 if end < heard else 10)
    cut.T[..., :rise] *= np.linspace(0, 1, rise, dtype=np.float32)
    cut.T[..., len(cut) - fall :] *= np.linspace(1, 0, fall, dtype=np.float32)
    return LoadedSample(cut, top, attack - start)


def _load(stroke: Sequence[Sample], top: float, seconds: float) -> LoadedSample | None:
    """Mix a stroke's microphones."""
    try:
        microphones = [_read(sample, alone=len(stroke) == 1) for sample in stroke]
    except SidemanError as error:
        _log.warning("%s; the kit plays without it", error)
        return None
    longest, *others = sorted(microphones, key=len, reverse=True)
    for audio in others:
        longest[: len(audio)] += audio
    return trim(longest, top, seconds)


def _read(sample: Sample, alone: bool) -> Audio:
    """The audio is stereo, unless it is `alone`, in the middle, and the same on both sides."""
    if sample.source:
        audio, rate = sample.source.read(sample.path, 2 ** (sample.semitones / 12))
    else:
        audio, rate = read_audio(sample.path, rate=None, max_seconds=MAX_FILE_SECONDS)
    if audio.ndim == 2 and np.array_equal(audio[:, 0], audio[:, 1]):
        audio = audio[:, 0]
    audio = resample(audio * np.float32(sample.gain), rate, sample.semitones)
    if alone and not sample.pan:
        return audio
    pan = sample.pan * WIDTH if alone else sample.pan  # microphones keep their sides
    stereo = np.empty((len(audio), 2), np.float32)
    for side, sign in enumerate((-1, 1)):
        stereo[:, side] = (audio if audio.ndim == 1 else audio[:, side]) * (1 + sign * pan)
    return stereo
