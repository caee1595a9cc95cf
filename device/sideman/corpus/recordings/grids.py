"""The other ways to count a tracked beat: from its offbeats, twice as fast, and half as fast."""

from dataclasses import dataclass

import numpy as np

from sideman.corpus.recordings.hits import Hits
from sideman.corpus.recordings.pulse import voices
from sideman.dsp.beats import FASTEST_BPM, SLOWEST_BPM, Floats, snapped

EARLY_SECONDS = 0.06
"""How far ahead of its stroke a beat may be, or a stroke ahead of its beat."""

_UNEVEN_SHIFTS = np.array([1 / 4, 1 / 3, 2 / 3, 3 / 4])
_NEAR_BEATS = 0.06
_RIVAL_SHARE = 0.5  # of the weight on the tracked beats, for an uneven shift to be worth a look
_SNAP_SECONDS = 0.025
_FEWEST_BEATS = 4


@dataclass(frozen=True)
class Grid:
    beats: Floats
    """In seconds."""
    speed: float
    """Its tempo over the tracked one: 0.5, 1 or 2."""

    @property
    def bpm(self) -> float:
        return 60 / float(np.median(np.diff(self.beats)))


def places_in_beats(times: Floats, beats: Floats) -> Floats:
    """Each time in beats from the first. Before and after the beats, their usual spacing goes on."""
    period = np.median(np.diff(beats))
    outside = times - times.clip(beats[0], beats[-1])
    return np.interp(times, beats, np.arange(len(beats))) + outside / period


def grids(hits: Hits, beats: Floats) -> list[Grid]:
    """The tracked beats first, and then each other grid whose tempo is within the limits."""
    found = [Grid(beats, 1.0)]
    lines = np.concatenate([[2 * beats[0] - beats[1]], beats, [2 * beats[-1] - beats[-2]]])
    earliest = min(hits.times[0] - EARLY_SECONDS, beats[0])
    ways = [(1.0, shift) for shift in _shifts(hits, beats)]
    ways += [(2.0, 0.0), (0.5, 0.0), (0.5, 1.0)]
    for speed, shift in ways:
        if speed == 1 or SLOWEST_BPM <= speed * found[0].bpm <= FASTEST_BPM:
            places = np.arange(shift, len(lines) - 1.2, 1 / speed)
            times = np.interp(places, np.arange(len(lines)), lines)
            times = snapped(times[times >= earliest], hits.times, _SNAP_SECONDS)
            if len(times) >= _FEWEST_BEATS:
                found.append(Grid(times.clip(0), speed))
    return found


def _shifts(hits: Hits, beats: Floats) -> list[float]:
    """Half a beat, and the sixteenth or triplet that is played hardest if it rivals the beat."""
    places = places_in_beats(hits.times, beats)
    misses = (places - np.append(0, _UNEVEN_SHIFTS)[:, None] + 0.5) % 1 - 0.5
    weights = (np.abs(misses) < _NEAR_BEATS) @ voices(hits).sum(axis=1) ** 2
    if weights[1:].max() > _RIVAL_SHARE * weights[0]:
        return [0.5, float(_UNEVEN_SHIFTS[weights[1:].argmax()])]
    return [0.5]
