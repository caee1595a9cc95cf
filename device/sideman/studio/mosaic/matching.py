"""For each piece of the target, a piece of the corpus: sift, choose, and deal with any gap."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sideman.dsp.sounds import RATE
from sideman.studio.mosaic.cascade import Cascade
from sideman.studio.mosaic.library import Library
from sideman.studio.mosaic.pieces import NO_DRUM, Pieces
from sideman.studio.mosaic.recipe import Recipe
from sideman.studio.mosaic.weighted import Weighted


class MatchOutcome(IntEnum):
    MATCHED = 0
    FORCED = 1
    EXTENDED = 2
    BLANK = 3


class Matches(NamedTuple):
    """A row for each piece of the target."""

    pieces: NDArray[np.int64]
    """The library's piece, or -1 for a blank."""
    outcomes: NDArray[np.int64]
    survivors: NDArray[np.int64]
    """A column for each test."""


class _Search:
    """In one corpus."""

    def __init__(self, target: Pieces, library: Library, side: slice, recipe: Recipe) -> None:
        corpus = library.pieces[side]
        tests = recipe.tests
        self._first = side.start
        self._recipe = recipe
        self._favourite = 0
        self._step = 1
        if not recipe.onsets:
            self._step = max(round(recipe.synthesis.hop / recipe.corpus.hop), 1)
            if recipe.reverse:
                self._step = -self._step
        self._cascade: Cascade | None = None
        if tests:
            self._cascade = Cascade(tests, corpus["features"], target["features"], target["at"] / RATE)
        self._weighted: Weighted | None = None
        if recipe.weighted:
            self._weighted = Weighted(recipe, library, side, target, self._step)

    def find(
        self, piece: int, counts: NDArray[np.int64], rng: np.random.Generator
    ) -> tuple[int, MatchOutcome]:
        cascade = self._cascade
        weighted = self._weighted
        recipe = self._recipe
        if cascade:
            cascade.sift(piece, counts)
        passed = bool(counts.all())
        if not passed and not recipe.force_match:
            return -1, MatchOutcome.BLANK
        if weighted:
            limits = cascade.limits()[: np.count_nonzero(counts)] if cascade else []
            unit, allowed = weighted.choose(piece, limits)
            passed = passed and allowed
            if not passed and not recipe.force_match:
                return -1, MatchOutcome.BLANK
            weighted.play(piece, unit)
        elif cascade and passed and recipe.random_match:
            unit = cascade.any_one(rng)
        else:
            assert cascade
            unit = cascade.closest(self._favourite)
        self._favourite = unit + self._step
        outcome = MatchOutcome.MATCHED if passed else MatchOutcome.FORCED
        return self._first + unit, outcome


def match(target: Pieces, library: Library, recipe: Recipe) -> Matches:
    rng = np.random.default_rng(recipe.seed)
    count = len(target)
    searches = [_Search(target, library, side, recipe) for side in library.sides]
    sides = np.zeros(count, int)
    faded = rng.random(count) < recipe.fade.at(target["at"] / RATE)
    if len(searches) > 1:
        sides[faded] = 1
    matches = Matches(
        np.empty(count, np.int64), np.empty(count, np.int64), np.zeros((count, len(recipe.tests)), np.int64)
    )
    last = -1
    for piece, side in enumerate(sides.tolist()):
        found, outcome = searches[side].find(piece, matches.survivors[piece], rng)
        if found >= 0 and target["drum"][piece] == NO_DRUM != library.pieces["drum"][found]:
            found = -1
            outcome = MatchOutcome.BLANK  # the hush before the first hit is not a hit
        if found < 0 and recipe.extend and last >= 0:
            found = last
            outcome = MatchOutcome.EXTENDED
        matches.pieces[piece] = found
        matches.outcomes[piece] = outcome
        last = found
    return matches
