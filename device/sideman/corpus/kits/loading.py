"""Reading an instrument's samples: tuned, at `RATE`, and cut to the part that is heard.

The limits on layers and length bound a kit's memory, whatever its size on disk.
"""

import logging
from dataclasses import replace

import numpy as np
import soxr

from sideman.base.errors import SidemanError
from sideman.corpus.drums import Drum
from sideman.corpus.kits.instruments import Instrument, KitPiece, Layer, LoadedSample
from sideman.corpus.kits.level import loudness
from sideman.dsp.audiofile import read_audio
from sideman.dsp.sounds import RATE, Audio

MAX_LAYERS = 8
MAX_LEAD_FRAMES = 240
MAX_FILE_SECONDS = 30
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
    layers = instrument.layers
    picks = np.unique(np.linspace(0, len(layers) - 1, MAX_LAYERS).round().astype(int))
    samples = []
    for layer in (layers[i] for i in picks):
        try:
            audio = _read_layer(layer)
        except SidemanError as error:
            _log.warning("%s; the kit plays without it", error)
            continue
        if sample := trim(audio, layer.top or 0.0, RING_SECONDS[drum]):
            samples.append(sample)
    if layers[0].top is None:
        samples.sort(key=lambda sample: loudness(sample.audio))
        samples = [replace(sample, top=i / len(samples)) for i, sample in enumerate(samples, 1)]
    return KitPiece(instrument.name, tuple(samples), instrument.pan) if samples else None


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


def _read_layer(layer: Layer) -> Audio:
    microphones = []
    for sample in layer.samples:
        audio, rate = read_audio(sample.path, rate=None, max_seconds=MAX_FILE_SECONDS)
        if len(layer.samples) == 1 and np.array_equal(audio[:, 0], audio[:, 1]):
            audio = audio[:, 0]
        microphones.append(resample(audio * np.float32(sample.gain), rate, sample.semitones))
    longest, *others = sorted(microphones, key=len, reverse=True)
    for audio in others:
        longest[: len(audio)] += audio
    return longest
