"""Converts a note's level, in decibels at an unknown input gain, to a MIDI velocity."""

from collections import deque
from statistics import median

LOUD_VELOCITY = 100
HEADROOM_DB = 4.0  # the first notes are taken to be this far below loud: velocity 79
FORGET_DB = 1 / 60  # a second of playing
LONGEST_GAP_S = 1.0


class Level:
    """Learns how loud this player's loud is: soon upwards, and so slowly downwards that quiet stays quiet."""

    def __init__(self) -> None:
        self._recent_db: deque[float] = deque(maxlen=15)
        self._loud_db = 0.0
        self._last_s = 0.0

    def velocity(self, time_s: float, level_db: float) -> int:
        settled = len(self._recent_db) == self._recent_db.maxlen
        self._recent_db.append(level_db)
        usual_db = median(self._recent_db)
        if not settled:
            self._loud_db = usual_db + HEADROOM_DB
        elif self._loud_db > usual_db + HEADROOM_DB:
            self._loud_db -= FORGET_DB * min(time_s - self._last_s, LONGEST_GAP_S)
        self._loud_db = max(self._loud_db, usual_db)
        self._last_s = time_s
        # General MIDI instruments make amplitude the square of velocity.
        return min(max(round(LOUD_VELOCITY * 10 ** ((level_db - self._loud_db) / 40)), 1), 127)
