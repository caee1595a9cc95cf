"""Turns the presses of one pedal into start, fill, transition, ending and stop.

A press asks for a fill at once. That is safe, because a transition and an ending both begin as a fill:
the drummer never has to wait and see which gesture it was.
"""

import math

from sideman.drummer.control.midi_map import Move
from sideman.drummer.settings import HandsFree
from sideman.dsp.sounds import RATE


class Footswitch:
    def __init__(self, settings: HandsFree) -> None:
        self._hold_frames = round(settings.hold_ms * RATE / 1000)
        self._double_frames = round(settings.double_tap_ms * RATE / 1000)
        self._down = False
        self._holding = False
        self._pressed = -math.inf
        self._meant = ""
        self.hold_due = math.inf
        """The frame at which the press in progress becomes a hold."""

    def press(self, frame: int, state: str) -> list[Move]:
        if self._down:
            return []
        quick = frame - self._pressed <= self._double_frames
        self._down = True
        self._pressed = frame
        if quick and self._meant in ("start", "stop"):  # a second press must not undo the first
            return []
        if state == "stopped":
            self._meant = "start"
        elif state in ("ending", "count-in"):
            self._meant = "stop"
        elif quick:
            self._meant = "ending"
        else:
            self._meant = "fill"
            self.hold_due = frame + self._hold_frames
        return [(self._meant, None)]

    def hold(self) -> list[Move]:
        self._holding = True
        self.hold_due = math.inf
        return [("transition", 127.0)]

    def release(self) -> list[Move]:
        held = self._holding
        self._down = False
        self._holding = False
        self.hold_due = math.inf
        return [("transition", 0.0)] if held else []
