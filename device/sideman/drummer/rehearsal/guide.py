"""Tells the drummer, before each beat, what the rehearsal did there.

Repeated passages can leave it unsure which of them is being played. So each question (is this a fill, where
does the bar end) is put to all the likely places, and they vote.
"""

from typing import NamedTuple

import numpy as np

from sideman.drummer.rehearsal.route import ENDED, ROLES, Route
from sideman.listen.place.follower import PlaceFollower
from sideman.listen.sixteenths import Singles

_LEAST_CHANCE = 0.004
_FOUND = 0.8
_LOST = 0.35
_CHECK_BEATS = 4
_JUMP_FADE = 0.8
_MOST_JUMPS = 1.85  # other music on the same chords matches only by jumping about
_SURE_OF_THE_BAR = 0.7
_FILL_VOTES = 0.42
_END_VOTES = 0.6
_FILLS = slice(ROLES.index("fill"), ROLES.index("transition") + 1)
_PAUSE, _ENDING = ROLES.index("pause"), ROLES.index("ending")


class Direction(NamedTuple):
    """For the coming beat."""

    role: str
    """A rehearsal's role, or `ended`."""
    bar: int
    """The likeliest place, from 0."""
    rests: bool
    """Whether the player rested on the beat before it."""
    beat: int | None
    """In the bar. None if the likely places do not agree."""
    beats_left: int | None
    """In the bar, with this one."""


class Guide:
    def __init__(self, route: Route, first_beat: int | None = 0) -> None:
        self.route = route
        self._follower = PlaceFollower(route.score, first_beat)
        self.direction: Direction | None = None
        """None while it is lost."""
        self._beats = 0
        self._checked_places = np.zeros(0, np.intp)
        self._jumps = 0.0
        self._direct()

    def hear_beat(self, cells: Singles, trust: float) -> None:
        self._follower.hear_beat(cells, trust)
        self._beats += 1
        if self._beats % _CHECK_BEATS == 0:
            self._count_jumps()
        self._direct()

    def _count_jumps(self) -> None:
        chances = self._follower.chances
        onward = self._checked_places + _CHECK_BEATS
        has_jumped = len(onward) > 0 and chances[onward[onward < len(chances)]].sum() < _LOST
        self._jumps = _JUMP_FADE * self._jumps + has_jumped
        self._checked_places = np.flatnonzero(chances > 10 * _LEAST_CHANCE)

    def _direct(self) -> None:
        route = self.route
        places = np.flatnonzero(self._follower.chances > _LEAST_CHANCE)
        chances = self._follower.chances[places]
        placed = float(chances.sum())
        if placed < (_LOST if self.direction else _FOUND) or self._jumps > _MOST_JUMPS:
            self.direction = None
            return
        chances /= placed
        role = _voted_role(np.bincount(route.roles[places], chances, ENDED + 1).tolist())
        place = places[chances.argmax()]
        rests = route.score.is_silent(max(place - 1, 0))
        beat = _agreed(route.beats_in_bar[places], chances)
        beats_left = _agreed(route.beats_left[places], chances)
        self.direction = Direction(role, int(route.bars[place]), rests, beat, beats_left)


def _voted_role(votes: list[float]) -> str:
    """Ending or falling silent in the wrong place is worse than a wrong fill, so those need more votes."""
    best = votes.index(max(votes))
    if best >= _PAUSE and votes[best] >= _END_VOTES:
        return (*ROLES, "ended")[best]
    fill, transition = votes[_FILLS]
    if fill + transition + votes[_ENDING] >= _FILL_VOTES:
        return "transition" if transition > fill else "fill"
    return "groove"


def _agreed(values: np.ndarray, chances: Singles) -> int | None:
    votes = np.bincount(values, chances)
    best = int(votes.argmax())
    return best if votes[best] >= _SURE_OF_THE_BAR else None
