"""Fitting a partial to the waveform, so that it can be subtracted.

The sound is turned down to zero frequency along the outline. What is left there, smoothed, is the
partial's amplitude and phase. Smoothing would smear a sudden start or end over a whole window, so each
end first gets the ramp, of any length and in any place, that explains the most.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import Audio
from sideman.studio.templates import STEP_FRAMES

BLOCK = 32
STEP_BLOCKS = STEP_FRAMES // BLOCK

_GENTLE_BLOCKS = 16
_STILL_SOUNDING = 0.04  # of a partial's power

Floats = NDArray[np.float64]
Phasors = NDArray[np.complex128]


@kernel(fastmath=True)
def demodulate(audio: Audio, speeds: Floats, out: Phasors) -> None:
    """Add each block's complex amplitude to `out`. `speeds` are in radians a frame."""
    carrier = 1 + 0j
    for block in range(len(speeds)):
        turn = complex(np.cos(speeds[block]), -np.sin(speeds[block]))
        total = 0j
        twice = turn * turn
        odd = 0j
        for i in range(block * BLOCK, (block + 1) * BLOCK, 2):
            total += complex(carrier.real * audio[i], carrier.imag * audio[i])
            odd += complex(carrier.real * audio[i + 1], carrier.imag * audio[i + 1])
            carrier *= twice
        out[block] += (total + odd * turn) * (2 / BLOCK)


@kernel(fastmath=True)
def subtract(audio: Audio, speeds: Floats, amplitudes: Phasors) -> None:
    carrier = 1 + 0j
    level = amplitudes[0]
    last = len(speeds) - 1
    for block in range(len(speeds)):
        turn = complex(np.cos(speeds[block]), np.sin(speeds[block]))
        rise = ((amplitudes[block] + amplitudes[min(block + 1, last)]) / 2 - level) * (1 / BLOCK)
        twice = turn * turn
        odd = carrier * turn
        for i in range(block * BLOCK, (block + 1) * BLOCK, 2):
            audio[i] -= level.real * carrier.real - level.imag * carrier.imag
            level += rise
            audio[i + 1] -= level.real * odd.real - level.imag * odd.imag
            level += rise
            carrier *= twice
            odd *= twice


@kernel
def _ramp(seen: Phasors, gate: Floats, reach: int, cropped: bool) -> None:
    """Multiply the first `reach` blocks of `gate` by the rising ramp that best explains `seen`.

    A partial that was sounding before it was noticed fades in, unless the recording is `cropped` there.
    """
    sums = np.zeros(reach + 2, np.complex128)  # the sum of the sums from each block to the last
    tail = 0j
    for block in range(reach - 1, -1, -1):
        tail += seen[block]
        sums[block] = sums[block + 1] + tail
    best = -1.0
    best_start = 0
    best_length = 1
    length = 1
    while length < reach:
        for start in range(0 if cropped or length >= _GENTLE_BLOCKS else _GENTLE_BLOCKS, reach - length):
            total = (sums[start] - sums[start + length]) / length
            weight = (length + 1) * (2 * length + 1) / (6 * length) + reach - start - length
            explained = (total.real**2 + total.imag**2) / weight
            if explained > best:
                best = explained
                best_start = start
                best_length = length
        length += length // 2 + 1
    if cropped and best_start >= _GENTLE_BLOCKS:
        early = (tail - sums[best_start] + sums[best_start + 1]) / best_start
        if (early.real**2 + early.imag**2) * (reach - best_start) > _STILL_SOUNDING * best:
            return  # only a dip: the partial sounds right up to the end of the recording
    for block in range(best_start + best_length):
        gate[block] *= max(0.0, (block + 1 - best_start) / best_length)


@kernel(fastmath=True)
def smooth(
    seen: Phasors,
    trust: Floats,
    window: Floats,
    ends: tuple[int, bool, bool],
    gate: Floats,
    steps: Phasors,
    out: Phasors,
) -> None:
    """Fit `out = gate * steps`, where `steps` has a slow value for every `STEP_BLOCKS` blocks.

    `ends` holds the blocks in which to look for each ramp, and whether the start and end are cropped.
    """
    blocks = len(seen)
    half = len(window) // 2
    gate[:] = 1
    _ramp(seen[::-1], gate[::-1], ends[0], ends[2])
    _ramp(seen[::1], gate[::1], ends[0], ends[1])
    steps[:] = 0
    out[:] = 0
    sums = np.zeros(len(steps), np.complex128)
    weights = np.zeros(len(steps))
    for _ in range(2):  # smoothing what the first pass missed keeps vibrato and tremolo whole
        sums[:] = 0
        weights[:] = 0
        for block in range(blocks):
            step = block // STEP_BLOCKS
            share = (block % STEP_BLOCKS + 0.5) / STEP_BLOCKS
            missed = (seen[block] - out[block]) * (gate[block] * trust[block])
            sums[step] += missed * (1 - share)
            sums[step + 1] += missed * share
            weights[step] += gate[block] ** 2 * trust[block] * (1 - share)
            weights[step + 1] += gate[block] ** 2 * trust[block] * share
        for step in range(len(steps)):
            total = 0j
            weight = 1e-7
            for near in range(max(0, step - half), min(len(steps), step + half + 1)):
                total += sums[near] * window[near - step + half]
                weight += weights[near] * window[near - step + half]
            steps[step] += total * (1 / weight)
        for block in range(blocks):
            step = block // STEP_BLOCKS
            share = (block % STEP_BLOCKS + 0.5) / STEP_BLOCKS
            out[block] = (steps[step] * (1 - share) + steps[step + 1] * share) * gate[block]
