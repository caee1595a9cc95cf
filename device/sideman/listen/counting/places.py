"""The classes that the network tells apart: metres, places in a bar, tempi and feels."""

import numpy as np

FOUR, THREE, TWO, ODD = range(4)
"""The kinds of metre. `TWO` is 6/8, counted in dotted beats. 12/8 is `FOUR` with the feel `TRIPLETS`."""
METRES = 4
UNKNOWN = -1

SLOTS = 12
"""Places in a beat, evenly spaced."""

FIRST_ROW = np.array([0, 4, 7, 9])
ROWS = np.array([4, 3, 2, 2])
"""Each metre has a row of slots for each beat. An odd one has a row for beat one, and one for the rest."""

PLACES = int(ROWS.sum()) * SLOTS
OUT_OF_TIME = PLACES
"""One more class, for a chord that has no place because there is no pulse."""

LONGEST_BEAT_S = 1.5
TEMPI_PER_OCTAVE = 16
TEMPI = 49
BEAT_LENGTHS_S = LONGEST_BEAT_S * 2 ** (-np.arange(TEMPI) / TEMPI_PER_OCTAVE)
"""From 40 to 320 beats a minute."""

STRAIGHT, SHUFFLE, JAZZ, TRIPLETS = range(4)
FEELS = 4

FIRST_TEMPO = PLACES + 1
FIRST_FEEL = FIRST_TEMPO + TEMPI
SWING = FIRST_FEEL + FEELS
OUTPUTS = SWING + 1
"""Where each answer lies in the network's output."""
