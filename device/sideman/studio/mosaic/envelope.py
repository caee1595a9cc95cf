"""Loudness over time, and making a mosaic's follow its target's.

Setting each grain's RMS is not enough: overlapping grains add or cancel, and an attack can lie anywhere in
one. So the finished sound is measured again over 10 ms or so, and a smooth gain makes up the difference.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sideman.dsp.sounds import Audio

Levels = NDArray[np.float64]

STEP_SECONDS = 0.002

_SMOOTHING = np.hanning(13) / np.hanning(13).sum()  # long enough not to follow the cycles of a bass note
_MOST_GAIN = 8.0
_ROUNDS = 2
_ENOUGH = 0.9  # of the wanted level
_CEILING = 0.98
_UNDUCKED = 0.97  # the least share of the energy that ducking must leave
_WIDEST = 0.5  # the sides against the middle, unless the target's are wider
_SILENCE = 1e-9


def step_frames(rate: int) -> int:
    return max(round(STEP_SECONDS * rate), 1)


def envelope(mono: Audio, rate: int) -> Levels:
    """The RMS around the middle of each step."""
    step = step_frames(rate)
    whole = mono[: len(mono) // step * step].reshape(-1, step)
    energies = np.append(np.einsum("ij,ij->i", whole, whole), np.square(mono[whole.size :]).sum())
    edge = len(_SMOOTHING) // 2
    return np.sqrt(np.convolve(energies, _SMOOTHING)[edge:-edge] / step)


def middle(audio: Audio) -> Audio:
    return np.float32(0.5) * (audio[:, 0] + audio[:, 1])


def sides(audio: Audio) -> Audio:
    return np.float32(0.5) * (audio[:, 0] - audio[:, 1])


def follow(audio: Audio, target: Audio, covered: Audio, rate: int, sustain: Audio | None = None) -> None:
    """Give `audio` the target's envelope, in place and at its own length, but only where it is `covered`.

    The middle is made to follow, so that it holds in mono too. The sides go with it, up to a limit. Where
    `audio` has died away and the target goes on, `sustain` makes up the rest.
    """
    share = envelope(covered, rate) / (envelope(np.ones_like(covered), rate) + _SILENCE)
    share[share == 0] = 1  # the tail of a convolved grain
    places = (np.arange(len(share)) + 0.5) * len(target) / len(audio) - 0.5

    def wanted_of(channel: Audio) -> Levels:
        levels = envelope(channel, rate)
        return share * np.interp(places, np.arange(len(levels)), levels)

    wanted = wanted_of(middle(target))
    wanted_sides = wanted_of(sides(target))
    widest = np.maximum(wanted_sides, _WIDEST * wanted)
    centre = middle(audio)
    width = sides(audio)
    for _ in range(_ROUNDS):
        gains = np.minimum((wanted + _SILENCE) / (envelope(centre, rate) + _SILENCE), _MOST_GAIN)
        _amplify(centre, gains, rate)
        _amplify(width, np.minimum(gains, (widest + _SILENCE) / (envelope(width, rate) + _SILENCE)), rate)
    if sustain is not None:
        missing = np.sqrt((wanted**2 - (envelope(centre, rate) / _ENOUGH) ** 2).clip(0))
        _amplify(sustain, missing / np.maximum(envelope(sustain, rate), 0.02), rate)
        centre += sustain
    np.add(centre, width, out=audio[:, 0])
    np.subtract(centre, width, out=audio[:, 1])


def _amplify(mono: Audio, gains: Levels, rate: int) -> None:
    """In place, by a straight line from each step's middle to the next."""
    step = step_frames(rate)
    ends = np.concatenate([gains[:1], gains, gains[-1:]]).astype(np.float32)
    ramp = (np.arange(step, dtype=np.float32) + 0.5) / step
    mono *= (ends[:-1, None] + np.diff(ends)[:, None] * ramp).ravel()[step // 2 :][: len(mono)]


def keep_from_clipping(audio: Audio, rate: int) -> None:
    """Duck the rare peaks that pass full scale. If they are many, turn it all down first, for ducking them
    all would undo the envelope."""
    if max(audio.max(), -audio.min()) > 1.001:
        starts = np.arange(0, len(audio), step_frames(rate))
        peaks = np.maximum.reduceat(np.abs(audio).ravel(), 2 * starts)
        peaks = np.pad(peaks.astype(np.float64), 1) + _SILENCE
        peaks = sliding_window_view(peaks, 3).max(axis=1)  # a step's gain reaches into both its neighbours
        energies = np.add.reduceat(np.square(audio).ravel(), 2 * starts).astype(np.float64)
        gain = 1.0
        while energies @ np.minimum(_CEILING / gain / peaks, 1) ** 2 < _UNDUCKED * energies.sum():
            gain *= 0.95
        for channel in audio.T:
            _amplify(channel, np.minimum(_CEILING / peaks, gain), rate)
    audio.clip(-1, 1, out=audio)
