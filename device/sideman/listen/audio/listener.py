"""Turns the sound of a guitar, a piano or a voice into notes, for the same listeners that hear MIDI.

Sound is scanned a hop at a time (`attacks`). Once enough has followed an attack, it is timed and
described (`notes`), gated, and given a velocity (`level`). Hops are counted from the first
sample, so the notes do not depend on how the sound is cut into blocks.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from sideman.dsp.sounds import RATE, Audio
from sideman.listen.audio.attacks import HOP, SIZE, Attacks
from sideman.listen.audio.level import Level
from sideman.listen.audio.notes import SPAN, describe, sharpest

SEARCH = 5 * HOP
"""An attack lies within this many frames before its steepest rise."""
WAIT = 5 * HOP
"""Frames from the steepest rise to the report."""

LATENCY_FRAMES = SEARCH + WAIT
"""An onset is returned, at the latest, by the block that holds the frame this long after it."""

OPENING_DB = 20.0  # sound that is there from the first frame may be hum, so it must clear the gate by this
_KEPT = 2 * SPAN + LATENCY_FRAMES
_MOST = 64 * HOP  # frames scanned at once


class HeardNote(NamedTuple):
    frame: int
    """Of the attack, counted from the first sample fed."""
    pitch: int
    """The strongest new note. A sound with no pitch repeats the last."""
    velocity: int


class AudioListener:
    """One onset for each note or chord that adds more than `gate_db` (full scale) to the sound."""

    def __init__(self, gate_db: float = -50.0) -> None:
        self.gate_db = gate_db
        self._attacks = Attacks()
        self._level = Level()
        self._sound = np.zeros(_KEPT + _MOST, np.float32)
        self._framed = np.lib.stride_tricks.sliding_window_view(self._sound, SIZE)[_KEPT + HOP - SIZE :: HOP]
        self._scanned = 0  # the frame that follows the kept ones
        self._fresh = 0  # frames after that
        self._last = HeardNote(0, 60, 0)
        self._rises: deque[int] = deque()

    def feed(self, block: Audio) -> list[HeardNote]:
        """Take the next mono frames at `RATE`, and return the onsets that they complete, in order."""
        onsets = []
        while len(block):
            room = self._sound[_KEPT + self._fresh :][: len(block)]
            room[:] = block[: len(room)]
            block = block[len(room) :]
            if not np.abs(room).max() < 1e3:
                room[~(np.abs(room) < 1e3)] = 0  # one NaN would spoil every running mean for good
            self._fresh += len(room)
            if self._fresh >= HOP:
                onsets += self._scan()
        return onsets

    def _scan(self) -> list[HeardNote]:
        hops, self._fresh = divmod(self._fresh, HOP)
        frames = hops * HOP
        onsets = []
        self._rises += self._attacks.scan(self._framed[:hops])
        while self._rises and self._rises[0] + WAIT <= self._scanned + frames:
            onset = self._note(self._rises.popleft())
            if onset:
                onsets.append(onset)
        self._sound[: _KEPT + self._fresh] = self._sound[frames : frames + _KEPT + self._fresh]
        self._scanned += frames
        return onsets

    def _note(self, rise: int) -> HeardNote | None:
        origin = self._scanned - _KEPT
        searched = self._sound[rise - SEARCH - origin : rise - origin]
        frame = max(rise - SEARCH + sharpest(searched), self._last.frame)
        middle = min(frame, rise + WAIT - SPAN) - origin
        level_db, pitch = describe(self._sound[middle - SPAN : middle + SPAN])
        gate_db = self.gate_db + OPENING_DB if frame < HOP else self.gate_db
        if level_db < gate_db:
            return None
        self._last = HeardNote(frame, pitch or self._last.pitch, self._level.velocity(frame / RATE, level_db))
        return self._last


def warm_up() -> None:
    """Load the kernel and the transforms, so that the first note does not wait for them."""
    AudioListener().feed(np.sin(np.arange(4 * SIZE, dtype=np.float32) / 10))
