"""Where sounds begin: peaks in the rise of band levels, each then traced back to its first millisecond."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sideman.dsp.bands import EDGES_PER_SECOND, LEVELS_PER_SECOND, SILENCE_DB, Bands, measure_audio
from sideman.dsp.sounds import Audio

APART_SECONDS = 0.03
"""Attacks closer than this are one onset."""

_RANGE_DB = 65
_CLEAR_DB = 1.2
_EARLIEST_MS = 28
_LATEST_MS = 16
_PAST_MS = 14
_ATTACK_MS = 3


def find_onsets(mono: Audio, rate: int) -> NDArray[np.float64]:
    """The time of each attack in any kind of sound, in seconds."""
    bands = measure_audio(mono, rate, tones=False)
    frames, heights = peaks(rise(bands.levels, float(bands.levels.max()) - _RANGE_DB), _CLEAR_DB)
    # A sound that is cut off splashes into every band, but the whole does not grow.
    last = len(bands.levels) - 1
    before = bands.levels[(frames - 3).clip(0, last)]
    soon = bands.levels[(frames + 2).clip(0, last)]
    later = bands.levels[(frames + 4).clip(0, last)]
    growing = (soon - before).clip(0).mean(axis=1) > _CLEAR_DB
    lasting = (later - before).clip(0).mean(axis=1) > _CLEAR_DB
    cut_off = ~lasting & (later.max(axis=1) < before.max(axis=1) - 20)
    grown = (growing & ~cut_off) | (frames < 4)
    times = attacks(bands, frames[grown])
    return times[apart(times, heights[grown])]


def rise(levels: Audio, floor_db: float) -> Audio:
    """For each frame, the mean growth in dB of the bands above a floor. Silence comes before the first."""
    floor_db = max(floor_db, SILENCE_DB + 20)
    held = np.pad(np.maximum(levels, floor_db), ((2, 0), (0, 0)), constant_values=floor_db)
    held = np.concatenate([held, held[-1:]])
    return (held[3:] - np.maximum(held[:-3], held[1:-2])).clip(0).mean(axis=1)


def peaks(rises: Audio, least_db: float) -> tuple[NDArray[np.intp], Audio]:
    """The frames whose rise stands this far above its surroundings, and by how much."""
    around = sliding_window_view(np.pad(rises, 10), 21)
    frames = np.flatnonzero((rises > around[:, 8:10].max(axis=1)) & (rises >= around[:, 11:13].max(axis=1)))
    heights = rises[frames] - np.percentile(around[frames], 35, axis=1).astype(np.float32)
    return frames[heights > least_db], heights[heights > least_db]


def edges_around(bands: Bands, frames: NDArray[np.intp], offsets_ms: NDArray[np.intp]) -> Audio:
    """`(frames, offsets, 3)` of `bands.edges`, with silence before the start."""
    places = frames[:, None] * (EDGES_PER_SECOND // LEVELS_PER_SECOND) + offsets_ms
    edges = bands.edges[places.clip(0, len(bands.edges) - 1)]
    edges[places < 0] = 0
    return edges


def attacks(bands: Bands, frames: NDArray[np.intp]) -> NDArray[np.float64]:
    """When the sound at each frame begins. Of two drums struck nearly together, the first counts."""
    offsets = np.arange(-_EARLIEST_MS - _PAST_MS, _LATEST_MS + _ATTACK_MS)
    centres = frames * (EDGES_PER_SECOND // LEVELS_PER_SECOND)
    powers = edges_around(bands, frames, offsets)[..., :2]
    powers += 2e-3 * powers.max(axis=1, keepdims=True) + 1e-14
    past = sliding_window_view(powers[:, :-_ATTACK_MS], _PAST_MS, axis=1).max(axis=-1)
    coming = sliding_window_view(powers[:, _PAST_MS:], _ATTACK_MS, axis=1).mean(axis=-1)
    leap = np.log(np.sqrt(coming * powers[:, _PAST_MS : 1 - _ATTACK_MS]) / past).max(axis=2)
    top = leap.max(axis=1, keepdims=True)
    first = (leap >= np.minimum(top, np.maximum(0.4 * top, 0.7))).argmax(axis=1)
    offset = np.where(top[:, 0] > 0.2, first - _EARLIEST_MS, 0)
    return (centres + offset).clip(0, len(bands.edges) - 1) / EDGES_PER_SECOND


def apart(
    times: NDArray[np.float64], strengths: NDArray[np.floating], seconds: float = APART_SECONDS
) -> NDArray[np.intp]:
    """Which onsets to keep, in order of time: the stronger, or else the first, of two within `seconds`."""
    kept: list[int] = []
    for i in np.argsort(times, kind="stable").tolist():
        if not kept or times[i] - times[kept[-1]] > seconds:
            kept.append(i)
        elif strengths[i] > strengths[kept[-1]]:
            kept[-1] = i
    return np.array(kept, np.intp)
