"""Starts the drummer with no pedal: on the player's first note, or after four tapped keys."""

from typing import NamedTuple

from sideman.drummer.control.taps import Taps
from sideman.dsp.sounds import RATE
from sideman.listen.dynamics import CHORD_S

_SILENCE_FRAMES = 2 * RATE
_COUNT = 4


class Entry(NamedTuple):
    """The drummer comes in one beat after the note."""

    bpm: float | None
    beat: int


class CueIn:
    """Only notes after a silence count, so the last chord of a song does not start the next."""

    def __init__(self, start_on: str) -> None:
        self._start_on = start_on
        self._taps = Taps()
        self._onsets = _COUNT

    def hear(self, frame: int, silent_frames: float) -> Entry | None:
        if silent_frames > _SILENCE_FRAMES:
            if self._start_on == "notes":
                return Entry(None, 1)
            self._taps = Taps()
            self._onsets = 0
        if self._start_on != "four-keys" or silent_frames < CHORD_S * RATE:
            return None
        self._onsets += 1
        bpm = self._taps.tap(frame)
        return Entry(bpm, 0) if self._onsets == len(self._taps) == _COUNT else None
