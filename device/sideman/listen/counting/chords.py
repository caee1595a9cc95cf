"""Sums up notes that were struck together as one row of numbers."""

import numpy as np

from sideman.base.jit import kernel
from sideman.listen.tempo.model import Floats

CHORD_S = 0.055
"""Notes this soon after a chord's first belong to it."""

TIME, LOWEST, HIGHEST, SIZE, LOW_NOTES, LOUDEST, VELOCITY, BASS_VELOCITY, SPREAD = range(9)
DEPTH = 9
"""From 0 to 1: how like a bass note its lowest is, beside the chords before it."""
NOVELTY = 10
"""From 0 to 1: how much of its harmony is new."""
CHROMA = 11
COLUMNS = CHROMA + 12

_LOW_BELOW = 55
_MOST_NOTES = 24


@kernel
def sum_up(notes: Floats, chord: Floats) -> None:
    """Fill `chord` from rows of seconds, pitch and velocity. `DEPTH` and `NOVELTY` are left at zero."""
    chord[:] = 0.0
    chord[LOWEST] = 128.0
    weights = 0.0
    for i in range(len(notes)):
        pitch = notes[i, 1]
        velocity = notes[i, 2]
        weight = 2.0 ** (-pitch / 18)  # the left hand keeps the time
        weights += weight
        chord[TIME] += weight * (notes[i, 0] - notes[0, 0])
        if pitch < chord[LOWEST]:
            chord[LOWEST] = pitch
            chord[BASS_VELOCITY] = velocity
        if pitch < _LOW_BELOW:
            chord[LOW_NOTES] += 1
        chord[HIGHEST] = max(chord[HIGHEST], pitch)
        chord[LOUDEST] = max(chord[LOUDEST], velocity)
        chord[VELOCITY] += velocity / len(notes)
        chord[SPREAD] = max(chord[SPREAD], notes[i, 0] - notes[0, 0])
        chord[CHROMA + int(pitch) % 12] = 1.0
    chord[TIME] = notes[0, 0] + chord[TIME] / weights
    chord[SIZE] = len(notes)


class Gatherer:
    """Keeps the notes of the chord that is being struck, until it is closed."""

    def __init__(self) -> None:
        self._notes: list[tuple[float, float, float]] = []

    @property
    def is_open(self) -> bool:
        return bool(self._notes)

    def takes(self, time_s: float) -> bool:
        """Whether a note at this time belongs to the open chord, or would open one."""
        return not self._notes or time_s - self._notes[0][0] <= CHORD_S

    def add(self, time_s: float, pitch: int, velocity: int) -> None:
        if len(self._notes) < _MOST_NOTES:
            self._notes.append((time_s, pitch, velocity))

    def close(self) -> Floats:
        chord = np.empty(COLUMNS)
        sum_up(np.array(self._notes, np.float64), chord)
        self._notes.clear()
        return chord
