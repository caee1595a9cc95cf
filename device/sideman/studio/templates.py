"""The three kinds of found sound, and the file that keeps one: a NumPy archive with a version number."""

import io
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sideman.base.errors import SidemanError
from sideman.base.files import read_bytes
from sideman.dsp.sounds import RATE, Audio

VERSION = 1
ENDING = ".npz"
STEP_FRAMES = 256
"""The time from one point of a track to the next."""

LONGEST_SECONDS = {"tone": 600, "hit": 20, "background": 120}

_LIMIT_BYTES = 2**27
_MOST_STEPS = 3600 * RATE // STEP_FRAMES
_LOUDEST = 1e6
_MALFORMED = (KeyError, ValueError, TypeError, RuntimeError, OverflowError)


@dataclass(frozen=True)
class Track:
    """One partial. Its first point lies `first_step` steps after the start of its tone."""

    first_step: int
    hertz: Audio
    amplitude: Audio

    @property
    def end_step(self) -> int:
        return self.first_step + len(self.hertz)

    @property
    def energy(self) -> float:
        return float(self.amplitude @ self.amplitude)

    @property
    def mean_hz(self) -> float:
        return float(np.average(self.hertz, weights=self.amplitude.astype(float) ** 2 + 1e-30))


@dataclass(frozen=True)
class Tone:
    """A sinusoidal event: partials that belong together."""

    tracks: list[Track]
    pitch_hz: float

    @property
    def seconds(self) -> float:
        return max(track.end_step for track in self.tracks) * STEP_FRAMES / RATE


@dataclass(frozen=True)
class Hit:
    """A transient event, as mono samples."""

    audio: Audio


@dataclass(frozen=True)
class Background:
    """The din behind the events, as mono samples."""

    audio: Audio


Template = Tone | Hit | Background

_SAMPLED: dict[str, type[Hit] | type[Background]] = {"hit": Hit, "background": Background}


def template_bytes(template: Template) -> bytes:
    arrays: dict[str, Any] = {"version": VERSION, "kind": type(template).__name__.lower()}
    if isinstance(template, Tone):
        arrays["pitch_hz"] = template.pitch_hz
        arrays["tracks"] = np.array([(each.first_step, len(each.hertz)) for each in template.tracks], "<i4")
        arrays["hertz"] = np.concatenate([each.hertz for each in template.tracks]).astype("<f4")
        arrays["amplitude"] = np.concatenate([each.amplitude for each in template.tracks]).astype("<f4")
    else:
        arrays["audio"] = template.audio.astype("<f4")
    data = io.BytesIO()
    np.savez(data, **arrays)
    return data.getvalue()


def load_template(path: Path) -> Template:
    data = io.BytesIO(read_bytes(path, _LIMIT_BYTES))
    try:
        with zipfile.ZipFile(data) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LIMIT_BYTES:
                raise SidemanError(f"{path}: unpacks to more than the limit of {_LIMIT_BYTES >> 20} MiB")
        data.seek(0)
        with np.load(data, allow_pickle=False) as arrays:
            version = int(arrays["version"])
            if version > VERSION:
                raise SidemanError(f"{path}: is a version {version} template; update Sideman to read it")
            kind = str(arrays["kind"])
            if kind == "tone":
                return _tone(arrays)
            return _SAMPLED[kind](_numbers(arrays["audio"]))
    except SidemanError:
        raise
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, MemoryError, *_MALFORMED) as error:
        raise SidemanError(f"{path}: is not a template from `sideman separate`, or is damaged") from error


def _numbers(array: np.ndarray) -> Audio:
    if array.ndim != 1 or not np.abs(array).max() <= _LOUDEST:
        raise ValueError("not a row of numbers")
    return array.astype(np.float32)


def _tone(arrays: Any) -> Tone:
    hertz = _numbers(arrays["hertz"])
    amplitude = _numbers(arrays["amplitude"])
    firsts, counts = arrays["tracks"].astype(np.int64).T
    pitch_hz = float(arrays["pitch_hz"])
    whole = counts.min() > 0 and counts.sum() == len(hertz) == len(amplitude)
    if not (whole and 0 <= firsts.min() <= firsts.max() < _MOST_STEPS and 0 < pitch_hz < RATE):
        raise ValueError("the tracks do not add up")
    cuts = np.cumsum(counts)[:-1]
    return Tone(list(map(Track, firsts.tolist(), np.split(hertz, cuts), np.split(amplitude, cuts))), pitch_hz)
