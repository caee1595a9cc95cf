"""Finds where notes begin in a stream of sound.

Every hop, the spectrum is gathered into semitone bands and compared with the most that each band and its
neighbours held a moment ago. So a steady tone, hum, beating and vibrato show no rise, and a new note
does. Bands are measured above a floor that follows the playing level and the noise, which makes the
result the same at any input gain.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import RATE

HOP = 256
SIZE = 2048
FALL = 384  # the window rises slowly and falls over this many frames, so that it sees an attack early
WINDOW = np.concatenate([np.hanning(2 * (SIZE - FALL))[: SIZE - FALL], np.hanning(2 * FALL)[FALL:]])
WINDOW *= math.sqrt(2 / SIZE / np.sum(WINDOW**2))
EDGES = np.unique(np.rint(45 * 2 ** (np.arange(92) / 12) * SIZE / RATE)).astype(np.int64)
BANDS = len(EDGES) - 1

GAP_HOPS = 3  # a band is compared with the hops from this long ago
PAST_HOPS = 10  # to this long ago, which spans a cycle of mains buzz
PEAK_HOPS = 2  # a peak is known this long after it
APART_HOPS = 9  # a closer attack must be steeper than the last, as a note is after a finger's noise
FLOOR = 10 ** (-42 / 10)  # of the playing level
LEVEL_FADE = 10 ** (-4 / 10 * HOP / RATE)  # 4 dB a second
NOISE_RISE = 10 ** (2 / 10 * HOP / RATE)  # 2 dB a second
SETTLE_HOPS = 60  # the noise is first taken to be all that is heard
NEIGHBOUR = 0.5  # of a band's power masks the next
LEAST_RISE = 2.5  # natural logs of power, summed over bands
OVER_USUAL = 2.5
MASKED = 0.6  # of that rise is enough in busy playing, where each note is masked by those that still sound
BUSY_ATTACKS = 3.0  # playing is busy with this many recent plain attacks,
BUSY_FADE = math.exp(-HOP / RATE / 6)
BUSY_HOPS = 2 * RATE // HOP  # the last of them this lately

STATE = np.dtype(
    [
        ("hop", np.int64),
        ("last", np.int64),  # the hop of the last attack
        ("steepness", np.float64),  # and its rise
        ("plain", np.int64),  # the hop of the last attack that needed no allowance
        ("busy", np.float64),  # a fading count of those
        ("level", np.float64),
        ("usual", np.float64),  # rise
        ("rises", np.float64, 2 * PEAK_HOPS + 1),
        ("smooth", np.float64, BANDS),
        ("noise", np.float64, BANDS),
        ("past", np.float64, (PAST_HOPS, BANDS)),
    ]
)


@kernel
def _scan(spectra: NDArray[np.complex128], states: NDArray[np.void], found: NDArray[np.int64]) -> int:
    state = states[0]
    count = 0
    bands = np.empty(BANDS)
    before = np.empty(BANDS)
    for spectrum in spectra:
        total = 0.0
        for band in range(BANDS):
            power = 0.0
            for i in range(EDGES[band], EDGES[band + 1]):
                power += spectrum[i].real ** 2 + spectrum[i].imag ** 2
            bands[band] = power
            before[band] = 0.0
            total += power
            for ago in range(GAP_HOPS, PAST_HOPS + 1):
                before[band] = max(before[band], state.past[(state.hop - ago) % PAST_HOPS, band])
        state.level = max(total, state.level * LEVEL_FADE, 1e-12)
        rise = 0.0
        for band in range(BANDS):
            state.past[state.hop % PAST_HOPS, band] = bands[band]
            state.smooth[band] += 0.05 * (bands[band] + 1e-16 - state.smooth[band])
            risen = max(state.noise[band] * NOISE_RISE, state.smooth[band] * 1e-3)
            state.noise[band] = min(state.smooth[band], risen)
            if state.hop < SETTLE_HOPS:
                state.noise[band] = state.smooth[band]
            floor = FLOOR * state.level + 3 * state.noise[band]
            near = max(
                before[band],
                NEIGHBOUR * before[max(band - 1, 0)],
                NEIGHBOUR * before[min(band + 1, BANDS - 1)],
            )
            if bands[band] > near:
                rise += math.log((bands[band] + floor) / (near + floor))
        rises = state.rises
        highest = rise
        for i in range(2 * PEAK_HOPS):
            rises[i] = rises[i + 1]
            highest = max(highest, rises[i])
        rises[2 * PEAK_HOPS] = rise
        peak = rises[PEAK_HOPS]
        hop = state.hop - PEAK_HOPS
        apart = hop - state.last >= APART_HOPS or peak > 1.5 * state.steepness
        plain_rise = LEAST_RISE + OVER_USUAL * state.usual
        state.busy *= BUSY_FADE
        is_busy = state.busy > BUSY_ATTACKS and hop - state.plain < BUSY_HOPS
        if peak == highest and peak > plain_rise * (MASKED if is_busy else 1.0) and apart:
            if peak > plain_rise:
                state.plain = hop
                state.busy += 1
            state.last = hop
            state.steepness = peak
            found[count] = hop
            count += 1
        state.usual += 0.03 * (min(rises[0], 2 * (state.usual + LEAST_RISE)) - state.usual)
        state.hop += 1
    return count


class Attacks:
    """Takes the frames that end at each hop in turn."""

    def __init__(self) -> None:
        self._state = np.zeros(1, STATE)
        self._state["last"] = -APART_HOPS

    def scan(self, framed: NDArray[np.float32]) -> list[int]:
        """The attacks that these `(hops, SIZE)` frames settle, each as the frame of its steepest rise."""
        found = np.empty(len(framed), np.int64)
        count = _scan(np.fft.rfft(framed * WINDOW), self._state, found)
        return [(hop + 1) * HOP for hop in found[:count].tolist()]
