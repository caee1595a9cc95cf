"""Hears the dynamics of an instrument that has no touch: how much is played, and the swell pedal."""

import math

_FEWEST_NOTES = 6
_SOFTEST_FIXED = 60  # no instrument is fixed lower, so a steady velocity below this is soft playing
_USUAL_FIXED = (64, 100, 127)
"""What organs, and keyboards with their touch turned off, send."""
_USUAL_NOTES_A_SECOND = 6.0
_FADE_S = 1.5
_SETTLE_S = 3.0
_ENERGY_AN_OCTAVE = 0.18  # of twice as many notes a second
_PEDAL_AT_REST = 90  # a first value above this only sets a sound up


class Amount:
    """While every note has had one velocity, the energy goes by the notes played each second."""

    def __init__(self) -> None:
        self._velocity = 0
        self._has_varied = False
        self._notes = 0
        self._recent_notes = 0.0
        self._recent_s = 0.0
        self._heard_s = 0.0
        self._octaves = 0.0
        self._least = 0.0
        self._most = 0.0

    @property
    def is_fixed(self) -> bool:
        return not self._has_varied and self._notes >= _FEWEST_NOTES and self._velocity >= _SOFTEST_FIXED

    def hear(self, velocity: int, gap_s: float) -> None:
        """`gap_s` is the time since the last chord if this note opens one, else 0."""
        if self._notes and velocity != self._velocity:
            self._has_varied = True
        self._velocity = velocity
        if self._notes:
            self._heard_s += gap_s
            self._recent_s += gap_s
        if gap_s and self._notes:  # count whole chords, each with the time until the next
            self._octaves = math.log2(self._recent_notes / max(self._recent_s, 0.1) / _USUAL_NOTES_A_SECOND)
            fade = math.exp(-gap_s / _FADE_S)
            self._recent_notes *= fade
            self._recent_s *= fade
        self._notes += 1
        self._recent_notes += 1
        if self._heard_s < _SETTLE_S:
            self._least = self._octaves
            self._most = self._octaves
        self._least = min(self._least, self._octaves)
        self._most = max(self._most, self._octaves)

    def energy(self, by_velocity: float) -> float:
        if not self.is_fixed:
            return by_velocity
        if self._velocity in _USUAL_FIXED:
            energy = 0.5 + (by_velocity - 0.5) / 3 + _ENERGY_AN_OCTAVE * self._octaves
        else:
            energy = by_velocity + _ENERGY_AN_OCTAVE * (self._octaves - (self._least + self._most) / 2)
        return min(max(energy, 0.0), 1.0)


class Swell:
    """The expression pedal, CC 11. It stays where it was left, from song to song."""

    def __init__(self) -> None:
        self._value: int | None = None
        self._in_use = False

    def move(self, value: int) -> None:
        if value < _PEDAL_AT_REST or self._value not in (None, value):
            self._in_use = True
        self._value = value

    def energy(self, by_keys: float, has_touch: bool) -> float:
        """On an organ the pedal is most of the dynamics. With touch, closing it takes them down."""
        if not self._in_use or self._value is None:
            return by_keys
        opening = self._value / 127
        if has_touch:
            return by_keys * (0.25 + 0.75 * opening)
        return 0.75 * opening + 0.25 * by_keys
