"""Makes one press of a pedal or key one action.

A layered keyboard sends each message again on other channels, and a continuous pedal sends a run of
values. A switch may send any value for a press, and may send nothing when it comes up.
"""

import math

from sideman.dsp.sounds import RATE

PEDAL_CCS = (4, 11, 64, 66, 67)
"""Foot controller, expression, damper, sostenuto and soft: taken to be continuous from the start."""
DOWN = 64
UP = 32
_SWITCH_JUMP = 60
_ECHO_FRAMES = 0.06 * RATE
_RUN_FRAMES = 0.3 * RATE
_VALUES_IN_A_RUN = 3


class Presses:
    """The messages of one control."""

    def __init__(self, is_continuous: bool) -> None:
        self.is_continuous = is_continuous
        self.is_down = False
        """Down from `DOWN`, and up again only below `UP`, so that a wobble is no new press."""
        self._is_spent = False
        self._value = 0
        self._frame = -math.inf
        self._run = 0
        self._heard: dict[int, tuple[float, tuple[str, int]]] = {}

    def is_echo(self, value: int, sender: tuple[str, int], frame: int) -> bool:
        """Whether another port or channel has just sent the same."""
        heard_frame, heard_from = self._heard.get(value, (-math.inf, sender))
        if heard_from != sender and frame - heard_frame <= _ECHO_FRAMES:
            return True
        self._heard[value] = (frame, sender)
        return False

    def spend(self, value: int, frame: int) -> None:
        """The press that begins with this value has been used for learning, and does nothing else."""
        self.hear(value, frame)
        self._is_spent = True

    def hear(self, value: int, frame: int) -> int | None:
        """What a switch would have sent, or None if this value is part of a press that is under way."""
        before = self._value
        was_down = self.is_down
        is_soon = frame - self._frame <= _RUN_FRAMES
        is_gliding = is_soon and value != before and value > 0 and before > 0
        self._run = self._run + 1 if is_gliding else 1
        self._value = value
        self._frame = frame
        is_switched_off = not is_soon and value < DOWN and before - value >= _SWITCH_JUMP
        has_risen = (value < UP and value < before) or is_switched_off
        self.is_down = value >= DOWN or (was_down and not has_risen)
        if self._run >= _VALUES_IN_A_RUN and not self.is_continuous:
            self.is_continuous = True
            self._is_spent = not has_risen  # its first value was taken for a switch's press
            return None
        is_repeat = value == before and not is_soon
        if self._is_spent and not is_repeat:
            self._is_spent = not has_risen
            return None
        self._is_spent = False
        if not self.is_continuous:
            return None if is_gliding else value
        if self.is_down != was_down or (is_repeat and value == 127):
            return 127 if self.is_down else 0
        return None
