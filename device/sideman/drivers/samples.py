"""Converts between floats and the sample formats that sound cards offer."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import Audio

FORMATS = {
    "S16_LE": (2, 16),
    "S24_3LE": (3, 24),
    "S24_LE": (4, 24),
    "S32_LE": (4, 32),
    "FLOAT_LE": (4, 0),
}
"""Bytes in a sample, and the bits of them that count."""


def encode(audio: Audio, form: str, channels: int) -> bytes:
    """Stereo as interleaved samples: mixed down for one channel, on the first pair of many."""
    if channels == 1:
        audio = audio.mean(axis=1)
    elif channels > 2:
        audio = np.pad(audio, ((0, 0), (0, channels - 2)))
    width, bits = FORMATS[form]
    if not bits:
        return audio.astype("<f4").tobytes()
    whole = np.empty(audio.size, np.int16 if width == 2 else np.int32)
    round_samples(audio.ravel(), 2.0 ** (bits - 1), whole)
    if width == 3:
        return whole.view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    return whole.tobytes()


@kernel
def round_samples(audio: Audio, scale: float, whole: NDArray[Any]) -> None:
    for i in range(len(audio)):
        whole[i] = min(max(np.rint(audio[i] * scale), -scale), scale - 1)


def warm_up() -> None:
    for form in ("S16_LE", "S32_LE"):
        encode(np.zeros((1, 2), np.float32), form, 2)


def decode(data: bytes, form: str, channels: int) -> Audio:
    """Interleaved samples as `(frames, channels)`."""
    width, bits = FORMATS[form]
    if not bits:
        return np.nan_to_num(np.frombuffer(data, "<f4")).reshape(-1, channels)
    used = np.frombuffer(data, np.uint8).reshape(-1, width)[:, : bits // 8]
    whole = np.zeros((len(used), 4), np.uint8)
    whole[:, 4 - bits // 8 :] = used
    return (whole.view("<i4") / 2**31).astype(np.float32).reshape(-1, channels)
