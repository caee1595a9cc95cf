"""The rows that the engine feeds to the player process: the mixer's commands, and five kinds of its own.

Each row is `COLUMNS` numbers, and the first says what kind it is.
"""

from typing import NamedTuple

from sideman.dsp.commands import CUT

COLUMNS = 9

MIDI, BEAT, NEW_GROOVE, GROOVE_STROKE, NEXT_BEAT = range(CUT + 1, CUT + 6)
"""A `MIDI` row is laid out as a command, with the packed message as its number.

The rows after a `BEAT` that are not firm belong to the beat at its frame. `NEW_GROOVE` empties the fallback
groove.
"""


class GrooveStroke(NamedTuple):
    """A stroke of the fallback groove. A slot is one of the groove's beats; the count-in's is `COUNT_IN`."""

    action: int
    slot: int
    offset_beats: float
    sound: int
    gain: float
    cents: float
    note: int
    velocity: int


COUNT_IN = -1
SLOT, OFFSET_BEATS, SOUND, GAIN, STROKE_CENTS, NOTE, VELOCITY = range(1, 8)


class NextBeat(NamedTuple):
    """The first beat that the engine has not queued, and how to play on from it if the engine does not."""

    action: int
    frame: float
    beat_frames: float
    slot: int
    slots: int
    count_in_beats: int
    last_frame: float
    """No beat is played from here on."""
    pulses: int
    """MIDI clock pulses in each beat."""
    notice_frames: int
    """A working engine queues a beat this long before it."""


def pack_message(message: bytes) -> int:
    """Up to three bytes as one number, which is never 0."""
    return int.from_bytes(message, "little") | len(message) << 24


def unpack_message(number: int) -> bytes:
    return number.to_bytes(4, "little")[: number >> 24]
