"""Remembers the groove of each part and passage, and says when the groove may change.

A passage that returns gets its groove back. A new one opens on the other cymbal, and is then left to settle.
"""

from sideman.drummer.choosing.decision import DecisionRequest

_SETTLING_BARS = 3
"""A new passage's groove is the one reached after this many bars, when the player has been heard in it."""
_LEAST_ENERGY_TO_RIDE = 0.35

Place = tuple[int, str, int | None]
"""Part, style and passage."""


Recall = tuple[int | None, int | None, bool, str | None, bool]
"""The unit to carry on from; the home unit; whether the hi-hat or ride pattern is free, as it is where a
phrase opens; the cymbal; and whether to keep to the source. It is made each beat, so it is a plain tuple."""


class Homes:
    """One song's. `cymbals` has each unit's."""

    def __init__(self, cymbals: list[str]) -> None:
        self._cymbals = cymbals
        self._homes: dict[Place, int] = {}
        self._place: Place = (-1, "", None)
        self._place_before: Place = self._place
        self._groove: int | None = None
        self._is_settling = False
        self._is_returning = False

    def recall(self, request: DecisionRequest) -> Recall:
        cue = request.cue
        place = (cue.part, request.style, request.passage)
        is_entering = place != self._place
        has_returned = is_entering and place in self._homes
        if is_entering:
            self._enter(place, cue.phrase_bar)
        self._is_settling = self._is_settling and cue.phrase_bar < _SETTLING_BARS
        self._is_returning = self._is_returning and cue.phrase_bar < _SETTLING_BARS
        home = self._homes.get(place)
        if self._is_returning and cue.beat == 0:  # the player's level in it takes a bar to hear
            self._groove = home
        groove = self._groove
        if groove is None:
            return None, home, True, None, False
        cymbal = self._cymbals[groove]
        if request.passage is None:
            is_opening = cue.phrase_bar == 0 and not has_returned
            return groove, home, cue.crash, None if is_opening else cymbal, not is_opening
        if is_entering and not has_returned and cue.phrase_bar <= 1 and self._place_before[2] is not None:
            rides = cymbal != "ride" and request.player.energy >= _LEAST_ENERGY_TO_RIDE
            return groove, home, True, "ride" if rides else "hat", False
        return groove, home, False, cymbal, not self._is_settling or cue.phrase_bar > 1

    def inherit(self, request: DecisionRequest, unit: int) -> None:
        """Before the first beat: go on from the groove that another engine was playing."""
        self._homes[request.cue.part, request.style, request.passage] = unit

    def note_groove(self, unit: int) -> None:
        self._groove = unit
        if self._is_settling or self._place not in self._homes:
            self._homes[self._place] = unit

    def _enter(self, place: Place, phrase_bar: int) -> None:
        """A phrase that turns out to repeat the one before it keeps the groove that it has opened with."""
        self._is_settling = place not in self._homes and place[2] is not None
        is_repeat = phrase_bar > 0 and place == self._place_before and place[:2] == self._place[:2]
        self._is_returning = place in self._homes and not is_repeat and place[2] is not None
        if place in self._homes and not is_repeat:
            self._groove = self._homes[place]
        elif place[:2] != self._place[:2]:
            self._groove = next((unit for at, unit in self._homes.items() if at[:2] == place[:2]), None)
        self._place_before = self._place
        self._place = place
