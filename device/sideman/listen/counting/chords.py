"""Sums up notes that were struck together as one row of numbers."""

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
