"""Tells a fast waltz, 6/8 and 12/8 apart by how often the bass moves.

All three are notes in threes, and the networks confuse them. A bar is taken to be as long as a bass note.
"""

from collections.abc import Sequence

import numpy as np

from sideman.listen.counting.chords import LOWEST, TIME
from sideman.listen.counting.count import Count
from sideman.listen.counting.places import FOUR, THREE, TWO
from sideman.listen.tempo.model import Floats

SHORTEST_WALTZ_BAR_S = 0.9
_BASS_WITHIN = 10  # semitones of the lowest note
_MOSTLY = 0.75
_FEWEST_MOVES = 2


def _moves_every(beats: int, count: Count, chords: Sequence[Floats]) -> bool:
    """Whether the bass takes a new note about every so many beats, and seldom sounds in between."""
    floor = min(chord[LOWEST] for chord in chords)
    basses = np.array([chord for chord in chords if chord[LOWEST] <= floor + _BASS_WITHIN])
    apart_beats = np.diff(basses[:, TIME]) / count.beat_s
    is_move = (np.diff(basses[:, LOWEST]) % 12 != 0) & (abs(apart_beats - beats) < 0.2)
    return bool(is_move.sum() >= max(_MOSTLY * len(is_move), _FEWEST_MOVES))


def by_its_bass(count: Count, chords: Sequence[Floats]) -> Count:
    """For a count whose beats divide in three: the same count, or one with a shorter bar."""
    if count.metre == FOUR and _moves_every(2, count, chords):
        return count._replace(metre=TWO, beats=2, beat=count.beat % 2)
    if count.metre == TWO and count.beat_s > SHORTEST_WALTZ_BAR_S and _moves_every(1, count, chords):
        return Count(THREE, 3, count.time_s, count.beat % 1 * 3, count.beat_s / 3)
    return count
