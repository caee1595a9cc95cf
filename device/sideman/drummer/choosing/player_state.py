"""Keeps track of the player's dynamics, rhythm and rests in this song."""

import math
from collections import deque

from sideman.dsp.sounds import RATE
from sideman.listen.dynamics import Dynamics, Reading
from sideman.listen.grid import Grid
from sideman.listen.organ import Swell

_NO_PLAYER = Reading(0.5, 0.5, 0.5)
_FRESH_FRAMES = 3 * RATE
_BARS_COMPARED = 4


class PlayerState:
    def __init__(self, left_hand_below: int) -> None:
        self._swell = Swell()
        self.dynamics = Dynamics(self._swell)
        self.keys_down: set[int] = set()
        self.is_pedal_down = False
        self.has_releases = False
        """Whether the player's notes say when they end. Those heard in sound do not."""
        self.rhythm = Grid()
        self.left_hand = Grid()
        self.notes = 0
        self.last_note = -math.inf
        self._left_hand_below = left_hand_below
        self._song_began = 0.0
        self._bars: deque[float] = deque(maxlen=_BARS_COMPARED)

    @property
    def reading(self) -> Reading:
        return self.dynamics.reading or _NO_PLAYER

    @property
    def is_sounding(self) -> bool:
        """Whether a note may still be ringing."""
        return bool(self.keys_down) or self.is_pedal_down or not self.has_releases

    @property
    def has_played(self) -> bool:
        """In this song."""
        return self.last_note >= self._song_began

    def new_song(self, frame: int, has_begun: bool = False) -> None:
        """Forget the last song, but not an introduction that is being played now.

        `has_begun` says that the player began this song without the drummer.
        """
        self.rhythm = Grid()
        self.left_hand = Grid()
        self._song_began = self.last_note if has_begun else frame
        self._bars.clear()
        if frame - self.last_note > _FRESH_FRAMES:
            self.dynamics = Dynamics(self._swell)

    def hear(self, frame: int, pitch: int, velocity: int, beat_frames: float, beat: float | None) -> None:
        """`beat` is the note's place in the song, if one is being played."""
        if beat is None and frame - self.last_note > _FRESH_FRAMES:
            self.dynamics = Dynamics(self._swell)
        self.notes = self.notes + 1
        self.last_note = frame
        self.dynamics.hear(frame / RATE, pitch, velocity, beat_frames / RATE)
        if beat is not None:
            self.rhythm.hear(beat)
            if pitch < self._left_hand_below:
                self.left_hand.hear(beat)

    def rest_frames(self, frame: int) -> float:
        """How long the player has been silent; 0 until they have played in this song."""
        return frame - self.last_note if self.has_played else 0.0

    def surge(self) -> float:
        """Call on each bar line: the player's energy against that at the last few."""
        if not self.dynamics.reading:
            return 0.0
        energy = self.reading.energy
        before = sum(self._bars) / len(self._bars) if len(self._bars) == _BARS_COMPARED else energy
        self._bars.append(energy)
        return energy - before
