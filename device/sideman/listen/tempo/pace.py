"""Decides when to play the next beat, given where the player's beat is thought to be.

The two times differ for two reasons. Small errors are only half corrected, and no beat is much longer or
shorter than the last, so that the drummer does not lurch. And the drummer leans against a change of tempo:
people play a little ahead of a beat that they hear, so a pair who simply follow each other rush without
end. Sitting behind the beat as the tempo rises, or ahead as it falls, holds them. A player who moves on
regardless means it, and the drummer lets go.
"""

import math

SMALL_S = 0.02  # errors up to this are half corrected
SLEW = 0.12  # the most by which a beat's length differs from the last

LEAN_S = 0.04  # the furthest that the drummer leans
QUICK_S = 0.36  # with shorter beats than this there is less and less room to
FULL_LEAN = 0.015  # at this departure from the tempo being held
MEANT = 0.025  # a departure beyond both of these wears out patience four times as fast
MEANT_S = 0.016
STEADY = 0.5  # the newest beat's share in the tempo that is judged
PATIENCE = 24  # beats for which a full lean may be ignored
LOOSE_S = 75.0  # how long the drummer lets go for,
RUNAWAY = 0.1  # unless the tempo runs on this far


class Pace:
    """The beats played so far, and the tempo being held. All lengths are of one beat, in seconds."""

    def __init__(self, length_s: float) -> None:
        self.last_s: float | None = None
        self._expected_s = length_s
        self._played_s = length_s
        self._steady_s = length_s
        self._held_s = length_s
        self._lean_s = 0.0
        self._loose_s = 0.0
        self._strain = 0.0

    @property
    def course_s(self) -> float:
        """Where the next beat falls if nothing is corrected."""
        return (self.last_s or 0.0) + self._expected_s

    def length_to(self, time_s: float) -> float:
        """How long to make the beat now sounding, when the player's next is expected at `time_s`."""
        error_s = time_s + self._lean_s - self.course_s
        length_s = self._expected_s + error_s - min(max(error_s, -SMALL_S), SMALL_S) / 2
        return min(max(length_s, self._played_s * (1 - SLEW)), self._played_s * (1 + SLEW))

    def play(self, time_s: float, expected_s: float) -> None:
        """A beat is fixed at `time_s`, and is expected to last `expected_s`."""
        if self.last_s is not None:
            self._played_s = time_s - self.last_s
        self.last_s = time_s
        self._expected_s = expected_s
        self._steady_s += STEADY * (expected_s - self._steady_s)
        self._hold(self._steady_s)

    def _hold(self, length_s: float) -> None:
        departure = 1 - length_s / self._held_s
        if self._loose_s > 0:
            self._loose_s -= length_s
            self._lean_s *= 0.7
            if abs(departure) > RUNAWAY:  # take hold leaning fully
                self._held_s = length_s / (1 - math.copysign(FULL_LEAN, departure))
                self._loose_s = 0.0
            elif self._loose_s <= 0:
                self._held_s = length_s
            return
        if abs(departure) > max(MEANT, MEANT_S / length_s):
            self._strain += 4
        elif abs(departure) > FULL_LEAN:
            self._strain += 1
        else:
            self._strain *= 0.8
        if self._strain > PATIENCE:
            self._held_s = length_s
            self._loose_s = LOOSE_S
            self._strain = 0.0
        share = min(max(departure / FULL_LEAN, -1.0), 1.0)
        room = min(1.0, length_s / QUICK_S) ** 2
        self._lean_s = share * LEAN_S * room
