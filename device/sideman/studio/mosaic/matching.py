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
        corpus, tests = library.pieces[side], recipe.tests
        self._first, self._recipe, self._favourite = side.start, recipe, 0
        self._step = 1 if recipe.onsets else max(round(recipe.synthesis.hop / recipe.corpus.hop), 1)
        self._step *= -1 if recipe.reverse and not recipe.onsets else 1
        self._cascade = (
            Cascade(tests, corpus["features"], target["features"], target["at"] / RATE) if tests else None
        )
        self._weighted = Weighted(recipe, library, side, target, self._step) if recipe.weighted else None

    def find(
        self, piece: int, counts: NDArray[np.int64], rng: np.random.Generator
    ) -> tuple[int, MatchOutcome]:
        cascade, weighted, recipe = self._cascade, self._weighted, self._recipe
        if cascade:
            cascade.sift(piece, counts)
        if not (passed := bool(counts.all())) and not recipe.force_match:
            return -1, MatchOutcome.BLANK
        if weighted:
            unit, allowed = weighted.choose(
                piece, cascade.limits()[: np.count_nonzero(counts)] if cascade else []
            )
            if not (passed := passed and allowed) and not recipe.force_match:
                return -1, MatchOutcome.BLANK
            weighted.play(piece, unit)
        else:
            assert cascade
            unit = (
                cascade.any_one(rng) if passed and recipe.random_match else cascade.closest(self._favourite)
            )
        self._favourite = unit + self._step
        return self._first + unit, MatchOutcome.MATCHED if passed else MatchOutcome.FORCED


def match(target: Pieces, library: Library, recipe: Recipe) -> Matches:
    rng, count = np.random.default_rng(recipe.seed), len(target)
    searches = [_Search(target, library, side, recipe) for side in library.sides]
    second = (rng.random(count) < recipe.fade.at(target["at"] / RATE)) & (len(searches) > 1)
    matches = Matches(
        np.empty(count, np.int64), np.empty(count, np.int64), np.zeros((count, len(recipe.tests)), np.int64)
    )
    last = -1
    for piece, side in enumerate(second.tolist()):
        found, outcome = searches[side].find(piece, matches.survivors[piece], rng)
        if found >= 0 and target["drum"][piece] == NO_DRUM != library.pieces["drum"][found]:
            found, outcome = -1, MatchOutcome.BLANK  # the hush before the first hit is not a hit
        if found < 0 and recipe.extend and last >= 0:
            found, outcome = last, MatchOutcome.EXTENDED
        matches.pieces[piece], matches.outcomes[piece], last = found, outcome, found
    return matches
