"""The room around the drums: a short, wide reverb with one control.

The drums, less their deepest bass, are smeared by three all-pass filters and echo round eight delay lines
that a Hadamard matrix mixes. One sum of the lines is added to both channels, and another is added to the left
and taken from the right. So the channels added together lose some of the room and none of the drums.

The room rests once it has rung out. It counts frames to know when, so the block size makes no difference.
"""

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import RATE, Audio

SMALLEST_SECONDS = 0.35
LARGEST_SECONDS = 1.0
"""The time in which the room's middle frequencies fall by 60 dB, with the control near 0 and at 1."""

_DELAYS = (431, 587, 743, 919, 1109, 1327, 1583, 1871)  # 9 to 39 ms: paths of 3 to 13 metres
_DIFFUSERS = (53, 149, 263)
_LINES = len(_DELAYS)
_MASK = 2047
_SMEAR = np.float32(0.6)
_BASS_CUT = np.float32(2 * np.pi * 110 / RATE)
_TREBLE_LOSS = np.float32(0.16)  # the share of each echo that comes a frame late, which dulls it
_MIDDLE = np.float32(0.2)
_SIDE = np.float32(0.3)
_GLIDE_STEP = np.float32(1 / 2400)
_FLOOR = np.float32(1e-18)  # keeps the tail above the denormal numbers, which are slow

ROOM = np.dtype(
    [
        ("lines", np.float32, (_LINES + len(_DIFFUSERS), _MASK + 17)),  # padded, not to share cache sets
        ("losses", np.float32, (_LINES,)),  # what is left of an echo after each line and the matrix
        ("bass", np.float32),
        ("level", np.float32),  # glides towards `wanted`
        ("wanted", np.float32),
        ("at", np.int64),
        ("ring_frames", np.int64),  # how long it takes to ring out
        ("awake_frames", np.int64),  # until it rests, if nothing more comes in
    ],
    align=True,
)


@kernel
def set_room(rooms: NDArray[np.void], amount: float) -> None:
    """0 is dry. Towards 1 the room is both louder and longer."""
    room = rooms[0]
    seconds = SMALLEST_SECONDS + (LARGEST_SECONDS - SMALLEST_SECONDS) * amount
    room["wanted"] = 1.6 * amount / (amount + 0.6)  # a longer room gathers more sound by itself
    room["ring_frames"] = int(1.5 * seconds * RATE)
    for line in range(_LINES):
        room["losses"][line] = 10 ** (-3 * _DELAYS[line] / (RATE * seconds)) / np.sqrt(_LINES)


@kernel
def add_room(rooms: NDArray[np.void], audio: Audio) -> None:
    """Add the room to interleaved `audio`."""
    room = rooms[0]
    for i in range(len(audio) // 2):
        sent = audio[2 * i] + audio[2 * i + 1]
        if not room["awake_frames"]:
            if sent == 0 or room["wanted"] == 0:
                continue
            room["level"] = room["wanted"]
        if sent != 0:
            room["awake_frames"] = room["ring_frames"]
        middle, side = _echo(room, _diffuse(room, sent))
        level = min(max(room["wanted"], room["level"] - _GLIDE_STEP), room["level"] + _GLIDE_STEP)
        audio[2 * i] += level * (middle + side)
        audio[2 * i + 1] += level * (middle - side)
        room["level"] = level
        room["at"] += 1
        room["awake_frames"] -= 1
        if level == 0 or not room["awake_frames"]:
            room["lines"][:] = 0
            room["bass"] = 0
            room["awake_frames"] = 0


@kernel(inline="always")
def _diffuse(room: np.void, sent: np.float32) -> np.float32:
    lines = room["lines"]
    at = room["at"]
    room["bass"] += _BASS_CUT * (sent + _FLOOR - room["bass"])
    smeared = sent - room["bass"]
    for stage in range(len(_DIFFUSERS)):
        held = lines[_LINES + stage, (at - _DIFFUSERS[stage]) & _MASK]
        fed = smeared + _SMEAR * held
        lines[_LINES + stage, at & _MASK] = fed
        smeared = held - _SMEAR * fed
    return smeared


@kernel(inline="always")
def _end_of(room: np.void, line: int) -> np.float32:
    due = room["at"] - _DELAYS[line]
    echo = room["lines"][line, due & _MASK]
    earlier = room["lines"][line, (due - 1) & _MASK]
    return (echo + _TREBLE_LOSS * (earlier - echo)) * room["losses"][line]


@kernel(inline="always")
def _four_ends(room: np.void, first: int) -> tuple[np.float32, np.float32, np.float32, np.float32]:
    """Four lines' echoes, through the Hadamard matrix of that size."""
    one = _end_of(room, first)
    two = _end_of(room, first + 2)
    three = _end_of(room, first + 4)
    four = _end_of(room, first + 6)
    return (
        (one + two) + (three + four),
        (one - two) + (three - four),
        (one + two) - (three + four),
        (one - two) - (three - four),
    )


@kernel(inline="always")
def _echo(room: np.void, sent: np.float32) -> tuple[np.float32, np.float32]:
    """Feed the lines, and return what both channels share and what sets them apart."""
    even = _four_ends(room, 0)
    odd = _four_ends(room, 1)
    at = room["at"] & _MASK
    for row in range(4):
        room["lines"][row, at] = even[row] + odd[row] + sent
        room["lines"][row + 4, at] = even[row] - odd[row] - sent
    return _MIDDLE * (even[1] - odd[1]), _SIDE * (even[2] + odd[2])
