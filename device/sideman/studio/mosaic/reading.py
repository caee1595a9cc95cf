"""Chosen spans of a sound file, without holding the file in memory.

A span is `(first frame, frames)`; spans come in order of their first frame, and beyond the file's ends is
silence. Formats that seek exactly are read only where needed. The rest are decoded from the start.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soundfile
import soxr

from sideman.dsp.audiofile import stream_audio
from sideman.dsp.decoders import SeeksOnlyWhenTold
from sideman.dsp.sounds import Audio

Span = tuple[int, int]

_SEEKING_FORMATS = ("WAV", "WAVEX", "RF64", "W64", "AIFF", "CAF", "FLAC")
_SEEKING_SUBTYPES = ("PCM", "FLOAT", "DOUBLE")
_MARGIN_FRAMES = 256  # for the resampler to settle in
_BATCH_FRAMES = 2**19


def read_spans(path: Path, spans: Sequence[Span], rate: int) -> Iterator[Audio]:
    """Each span as `(frames, 2)`, counted in frames at `rate`."""
    done = 0
    try:
        with path.open("rb") as file, SeeksOnlyWhenTold(file.fileno(), closefd=False) as sound:
            exact = sound.format in _SEEKING_FORMATS and sound.subtype.startswith(_SEEKING_SUBTYPES)
            if exact and sound.channels <= 2:
                for audio in _by_seeking(sound, spans, rate):
                    yield audio
                    done += 1
    except (soundfile.LibsndfileError, OSError):
        pass  # the stream can read more than this can, and names what it cannot
    if done < len(spans):
        yield from from_stream(stream_audio(path, rate), spans[done:])


def from_stream(blocks: Iterator[Audio], spans: Sequence[Span]) -> Iterator[Audio]:
    """Cut the spans out of blocks of any number of channels."""
    held = next(blocks, np.zeros(0, np.float32))
    start = 0
    for first, frames in spans:
        while start + len(held) < first + frames and (block := next(blocks, None)) is not None:
            spent = min(max(first - start, 0), len(held))
            held = np.concatenate([held[spent:], block])
            start += spent
        yield excerpt(held, first - start, frames)


def excerpt(audio: Audio, first: int, frames: int) -> Audio:
    """`audio[first : first + frames]` with silence outside it. It may be a view."""
    if 0 <= first <= len(audio) - frames:
        return audio[first : first + frames]
    padded = np.zeros((frames, *audio.shape[1:]), np.float32)
    inside = audio[max(first, 0) : max(first + frames, 0)]
    padded[max(-first, 0) :][: len(inside)] = inside
    return padded


def _by_seeking(sound: soundfile.SoundFile, spans: Sequence[Span], rate: int) -> Iterator[Audio]:
    """Spans that touch are read as one run, and many runs are resampled in one go, which is far quicker."""
    ratio = sound.samplerate / rate
    margin = round(_MARGIN_FRAMES * max(ratio, 1)) if ratio != 1 else 0
    done = 0
    while done < len(spans):
        runs: list[list[int]] = []
        places = []
        before = 0
        for first, frames in spans[done:]:
            low = round(first * ratio) - margin
            high = round((first + frames) * ratio) + margin
            if not runs or low > runs[-1][1]:
                if runs:
                    before += runs[-1][1] - runs[-1][0]
                runs.append([low, high])
            runs[-1][1] = max(runs[-1][1], high)
            places.append((round(first + (before - runs[-1][0]) / ratio), frames))
            if before + high - runs[-1][0] > _BATCH_FRAMES:
                break
        audio = np.concatenate([_run(sound, low, high) for low, high in runs])
        if not np.isfinite(audio).all():
            audio = np.nan_to_num(audio, posinf=0, neginf=0)
        if ratio != 1:
            audio = soxr.resample(audio, sound.samplerate, rate)
        if sound.channels == 1:
            audio = np.repeat(audio, 2, axis=1)
        yield from (excerpt(audio, *place) for place in places)
        done += len(places)


def _run(sound: soundfile.SoundFile, low: int, high: int) -> Audio:
    first = max(low, 0)
    end = min(high, sound.frames)
    if first >= end:
        return np.zeros((high - low, sound.channels), np.float32)
    sound.seek(first)
    return excerpt(sound.read(end - first, "float32", always_2d=True), low - first, high - low)
