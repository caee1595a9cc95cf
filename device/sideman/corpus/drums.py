"""The drums that a stroke can name."""

from enum import IntEnum


class Drum(IntEnum):
    """Stored corpora hold these numbers: add to the end, never renumber."""

    KICK = 0
    SNARE = 1
    RIMSHOT = 2
    STICK = 3
    TOM_HIGH = 4
    TOM_MID = 5
    TOM_LOW = 6
    HAT_CLOSED = 7
    HAT_OPEN = 8
    HAT_PEDAL = 9
    CRASH = 10
    CRASH_2 = 11
    RIDE = 12
    BELL = 13
    CLAP = 14
    COWBELL = 15
    TAMBOURINE = 16
    SHAKER = 17


HALF_OPEN = len(Drum)
"""Where a kit keeps its half-open hi-hat, after the drums. No stroke names it: it plays some of the hat's."""

GENERAL_MIDI = (36, 38, 40, 37, 50, 47, 43, 42, 46, 44, 49, 57, 51, 53, 39, 56, 54, 70)
"""The note that each drum is sent as, indexed by `Drum`."""
