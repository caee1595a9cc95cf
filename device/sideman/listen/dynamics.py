"""Measures how hard, how busily and how high the player plays, each from 0 to 1.

Readings move only with a note or the swell pedal, so a rest leaves them where they were. A song uses a narrow
range of velocities, so the range heard so far is stretched. It is stretched about its own place on an
absolute scale and never shrinks, so a steady quiet passage stays quiet however long it lasts.
"""

import math
from typing import NamedTuple

from sideman.listen.organ import Amount, Swell

CHORD_S = 0.045
"""Notes this close together are one onset."""
_LONGEST_GAP_S = 0.6  # a longer silence forgets no more than this one does
_REST_S = 2.5


class Reading(NamedTuple):
    energy: float
    density: float
    pitch: float


class _Mean:
    """A mean in which older notes fade."""

    def __init__(self, fade_s: float) -> None:
        self._fade_s = fade_s
        self.weight = 0.0
        self.value = 0.0

    def add(self, value: float, gap_s: float) -> float:
        self.weight = self.weight * math.exp(-gap_s / self._fade_s) + 1
        self.value += (value - self.value) / self.weight
        return self.value


class _Touch:
    """The player's velocity: slow to follow accents, and quick to follow a real change."""

    _ACCENT = 4
    _CHANGE = 12

    def __init__(self) -> None:
        self._quick = _Mean(0.45)
        self._slow = _Mean(1.0)

    def add(self, velocity: float, gap_s: float) -> float:
        apart = self._quick.add(velocity, gap_s) - self._slow.add(velocity, gap_s)
        sure = (abs(apart) - self._ACCENT) / (self._CHANGE - self._ACCENT)
        self._slow.value += apart * min(max(sure, 0.0), 1.0)
        return self._slow.value


class _Range:
    """`bottom` and `top` are the absolute scale; a range of `usual` or more covers at least `reach`."""

    def __init__(self, bottom: float, top: float, usual: float, reach: float) -> None:
        self._bottom = bottom
        self._span = top - bottom
        self._usual = usual
        self._reach = reach
        self._slow = _Mean(1.5)
        self._low = math.inf
        self._high = -math.inf
        self._heard_s = 0.0

    def learn(self, value: float, gap_s: float) -> None:
        slow = self._slow.add(value, gap_s)
        self._heard_s += gap_s
        if self._heard_s < 2:  # the first few notes say little about the song
            self._low = slow
            self._high = slow
        self._low = min(self._low, slow)
        self._high = max(self._high, slow)

    def place(self, value: float) -> float:
        centre = (self._low + self._high) / 2
        width = max(self._high - self._low, self._usual)
        middle = (centre - self._bottom) / self._span
        room = min(max(2 * min(middle, 1 - middle), 0.0), self._reach)
        return min(max(middle + (value - centre) * max(room / width, 1 / self._span), 0.0), 1.0)


class Dynamics:
    def __init__(self, swell: Swell | None = None) -> None:
        self.reading: Reading | None = None
        """None until the first note."""
        self._swell = swell or Swell()
        self._amount = Amount()
        self._by_keys = 0.5
        self._velocity = _Touch()
        self._pitch = _Mean(1.0)
        self._interval = _Mean(1.2)
        self._energies = _Range(22, 118, usual=21, reach=0.8)
        self._densities = _Range(-1.5, 3.0, usual=1.5, reach=0.5)  # onsets a beat, in octaves
        self._pitches = _Range(36, 90, usual=14, reach=0.5)
        self._note_s = -math.inf
        self._onset_s = -math.inf

    def hear(self, time_s: float, pitch: int, velocity: int, beat_s: float) -> None:
        gap_s = min(max(time_s - self._note_s, 0.0), _LONGEST_GAP_S)
        self._note_s = time_s
        self._energies.learn(velocity, gap_s)
        self._pitches.learn(pitch, gap_s)
        density = self.reading.density if self.reading else 0.5
        interval_s = time_s - self._onset_s
        if interval_s > CHORD_S:
            self._onset_s = time_s
            if interval_s < _REST_S:
                octaves = math.log2(beat_s / self._interval.add(interval_s, interval_s))
                self._densities.learn(octaves, interval_s)
                density = self._densities.place(octaves)
        self._amount.hear(velocity, min(interval_s, _REST_S) if interval_s > CHORD_S else 0.0)
        self._by_keys = self._amount.energy(self._energies.place(self._velocity.add(velocity, gap_s)))
        self.reading = Reading(self._energy(), density, self._pitches.place(self._pitch.add(pitch, gap_s)))

    def hear_swell(self, value: int) -> None:
        """The expression pedal has moved, which changes the energy of the notes that are held."""
        self._swell.move(value)
        if self.reading:
            self.reading = self.reading._replace(energy=self._energy())

    def _energy(self) -> float:
        return self._swell.energy(self._by_keys, has_touch=not self._amount.is_fixed)
