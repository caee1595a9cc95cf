"""The mixer's commands: writing them, and keeping them in order until each is due.

A command is a row of numbers, so that it can cross to another process and be obeyed inside a kernel.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sideman.base.jit import kernel
from sideman.dsp.sounds import Sounds

Rows = NDArray[np.float64]
Row = tuple[float, ...]

PLAY, PLAY_DRY, RELEASE, VOLUME, ROOM, CUT = range(6)

ACTION, FRAME, ATTACK, NUMBER, TAG, LEVEL, CENTS = range(7)
"""A command's columns. `NUMBER` is the sound to play, or the frames of a release's fade."""
COLUMNS = 7

FIRM = -math.inf
"""The `ATTACK` of a command that no cut takes back."""


class Commands:
    """Gathers commands in `posted`, in the order in which they are given."""

    def __init__(self, sounds: Sounds) -> None:
        self._leads: list[int] = sounds.index["lead"].tolist()
        self.posted: list[Row] = []

    def play(
        self,
        sound: int,
        frame: int,
        gain: float,
        tag: int = 0,
        cents: float = 0.0,
        dry: bool = False,
        firm: bool = True,
    ) -> None:
        """Put a sound's attack at `frame`. One that is already due plays at once.

        `cents` retunes it, by a semitone at most. A `dry` sound passes by the room and the compressor.
        """
        action = PLAY_DRY if dry else PLAY
        attack = FIRM if firm else frame
        self.posted.append((action, int(frame) - self._leads[sound], attack, sound, tag, gain, cents))

    def release(self, tag: int, frame: int, fade_frames: int) -> None:
        """Fade out the sounds that were played with this tag."""
        self.posted.append((RELEASE, int(frame), FIRM, fade_frames, tag, 0, 0))

    def set_volume(self, frame: int, gain: float) -> None:
        self.posted.append((VOLUME, int(frame), FIRM, 0, 0, gain, 0))

    def set_room(self, frame: int, amount: float) -> None:
        self.posted.append((ROOM, int(frame), FIRM, 0, 0, amount, 0))

    def cut(self, frame: int) -> None:
        """Take back the sounds posted so far whose attack is at `frame` or later, unless they are firm."""
        self.posted.append((CUT, int(frame), FIRM, 0, 0, 0, 0))


@kernel
def enqueue(queue: Rows, length: int, command: Rows) -> int:
    """Add a command to the first `length` rows, and return the new length. A full queue takes no more.

    The last row is due first. Commands for one frame are obeyed in the order in which they came.
    """
    if command[ACTION] == CUT:
        return _take_back(queue, length, command[FRAME])
    if length == len(queue):
        return length
    place = length
    while place and queue[place - 1, FRAME] <= command[FRAME]:
        for column in range(COLUMNS):
            queue[place, column] = queue[place - 1, column]
        place -= 1
    for column in range(COLUMNS):
        queue[place, column] = command[column]
    return length + 1


@kernel(inline="always")
def _take_back(queue: Rows, length: int, frame: float) -> int:
    kept = 0
    for row in range(length):
        if queue[row, ATTACK] < frame:
            for column in range(COLUMNS):
                queue[kept, column] = queue[row, column]
            kept += 1
    return kept
