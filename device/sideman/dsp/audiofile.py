"""Sound files as people have them, in and out: any rate and channel count becomes mono or stereo floats."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
import soxr

from sideman.base.errors import SidemanError
from sideman.base.files import replacing
from sideman.dsp.decoders import FFMPEG_ENDINGS, decode
from sideman.dsp.length_limits import too_long
from sideman.dsp.sounds import RATE, Audio

_SNDFILE_ENDINGS = ".wav .wave .bwf .rf64 .w64 .aif .aiff .aifc .caf .au .flac .ogg .oga .opus .mp3"
ENDINGS = FFMPEG_ENDINGS.union(_SNDFILE_ENDINGS.split())
MAX_SECONDS = 1800.0
"""The longest file that `read_audio` holds in memory unless it is told otherwise."""

_RATES = range(1_000, 768_001)
_LOUDEST = 32768.0  # float files may pass 1.0, and a damaged one may hold anything
_WRITTEN = {"": "WAV", ".wav": "WAV", ".wave": "WAV", ".flac": "FLAC", ".aif": "AIFF", ".aiff": "AIFF"}
_WAV_LIMIT_BYTES = 2**32 - 2**20
_SET_ADD_PEAK_CHUNK = 0x1050  # from sndfile.h
_SIDES = {3: "LRC", 5: "LRCLR", 6: "LRCCLR", 7: "LRCCCLR", 8: "LRCCLRLR"}


def is_audio(path: Path) -> bool:
    """Whether the name is a sound file's, and not one of the hidden copies that a Mac leaves beside it."""
    return path.suffix.lower() in ENDINGS and not path.name.startswith("._") and "__MACOSX" not in path.parts


def find_audio(paths: Iterable[Path]) -> list[Path]:
    """The files named, and the sound files in and below the folders named, in order and once each."""
    found: dict[Path, Path] = {}
    for path in paths:
        if not path.exists():
            raise SidemanError(f"{path}: no such file or directory")
        files = _walk(path) if path.is_dir() else [path]
        for file in files:
            found.setdefault(Path(os.path.realpath(file)), file)
    return list(found.values())


def _walk(top: Path) -> Iterator[Path]:
    for folder, folders, names in os.walk(top):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        files = (Path(folder, name) for name in sorted(names) if not name.startswith("."))
        yield from filter(is_audio, files)


def read_audio(
    path: Path, rate: int | None = RATE, mono: bool = False, max_seconds: float = MAX_SECONDS
) -> tuple[Audio, int]:
    """A whole file and its rate: `(frames, 2)`, or `(frames,)` if mono. `rate=None` keeps the file's."""
    blocks, rates = zip(*_converted(path, rate, mono, max_seconds), strict=True)
    return np.concatenate(blocks), rates[0]


def stream_audio(
    path: Path, rate: int | None = RATE, mono: bool = False, max_seconds: float = math.inf
) -> Iterator[Audio]:
    """The same samples as `read_audio`, a second or so at a time. By default any length is taken."""
    return (block for block, _ in _converted(path, rate, mono, max_seconds) if len(block))


def _converted(path: Path, rate: int | None, mono: bool, max_seconds: float) -> Iterator[tuple[Audio, int]]:
    def shaped(block: Audio) -> Audio:
        if mono:
            return block[:, 0]
        if block.shape[1] == 2:
            return block
        return np.repeat(block, 2, axis=1)

    resampler = None
    own_rate = 0
    frames = 0
    with closing(decode(path, max_seconds)) as blocks:
        for block, own_rate in blocks:
            if own_rate not in _RATES:
                raise SidemanError(f"{path}: has a sample rate of {own_rate} Hz, outside 1 to 768 kHz")
            frames += len(block)
            if frames > max_seconds * own_rate:
                raise too_long(path, max_seconds)
            if not np.abs(block).max() <= _LOUDEST:
                block = np.nan_to_num(block, posinf=0, neginf=0).clip(-_LOUDEST, _LOUDEST)
            if block.shape[1] > (1 if mono else 2):
                block = block @ _mixdown(block.shape[1], mono)
            if rate and rate != own_rate:
                if resampler is None:
                    resampler = soxr.ResampleStream(own_rate, rate, block.shape[1])
                block = resampler.resample_chunk(block)
            yield shaped(block), rate or own_rate
    if not own_rate:
        raise SidemanError(f"{path}: holds no sound")
    if resampler and rate:
        yield shaped(resampler.resample_chunk(block[:0], last=True)), rate


@cache
def _mixdown(channels: int, mono: bool) -> Audio:
    """Every channel is heard: surround layouts keep their sides, and other tracks go left and right."""
    pans = {"L": (1.0, 0.0), "R": (0.0, 1.0), "C": (0.707, 0.707)}
    sides = _SIDES.get(channels)
    if sides is None:
        sides = "LR" * (channels // 2)
        if channels % 2:
            sides += "C"
    matrix = np.array([pans[side] for side in sides], np.float32)
    matrix /= matrix.sum(axis=0)
    return matrix.mean(axis=1, keepdims=True) if mono else matrix


@contextmanager
def audio_writer(
    path: Path, rate: int = RATE, channels: int = 2, subtype: str = "PCM_16"
) -> Iterator[Callable[[Audio], None]]:
    """Yield `write(block)`. The file, WAV, FLAC or AIFF by its ending, appears only if all goes well."""
    kind = _WRITTEN.get(path.suffix.lower())
    if not kind:
        raise SidemanError(f"{path}: cannot write {path.suffix} sound; end the name in .wav, .flac or .aiff")
    if not soundfile.check_format(kind, subtype):
        subtype = "PCM_24"  # FLAC has no floats
    with replacing(path) as draft:

        def write(block: Audio) -> None:
            sound.write(block)
            if kind != "FLAC" and draft.stat().st_size > _WAV_LIMIT_BYTES:
                raise SidemanError(f"{path}: a {kind} file cannot pass 4 GiB; end the name in .flac")

        name = str(draft) if os.name == "nt" else os.fsencode(draft)
        try:
            with soundfile.SoundFile(name, "w", rate, channels, subtype, format=kind) as sound:
                # The PEAK chunk of a float file holds the time of day, so equal samples would differ.
                soundfile._snd.sf_command(sound._file, _SET_ADD_PEAK_CHUNK, soundfile._ffi.NULL, 0)
                yield write
        except soundfile.LibsndfileError as error:
            cause = error.error_string.rstrip(".").lower()
            raise SidemanError(f"{path}: cannot write: {cause}; is the disk full?") from error


def write_audio(path: Path, audio: Audio, rate: int = RATE, subtype: str = "PCM_16") -> None:
    """Write mono or `(frames, channels)` audio, whole or not at all."""
    with audio_writer(path, rate, 1 if audio.ndim == 1 else audio.shape[1], subtype) as write:
        write(audio)
