"""Weighted matching, as constraints on the solver: distances, maps, continuity and taboo.

A weight of 1 charges 1 for a plainly audible difference, so one set of weights suits any corpus.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sideman.dsp.sounds import RATE
from sideman.solver import changes
from sideman.solver.constraints import Consecutivity, Distance, Match, Taboo
from sideman.solver.curves import WALL
from sideman.solver.domain import Pick
from sideman.solver.maps import Breakpoints
from sideman.solver.problem import Problem
from sideman.solver.table import Table
from sideman.studio.mosaic.compared_features import as_heard, drums_offered, drums_wanted
from sideman.studio.mosaic.curves import TimeCurve
from sideman.studio.mosaic.features import FEATURES, PITCH, TIMBRE_TERMS
from sideman.studio.mosaic.library import Library
from sideman.studio.mosaic.pieces import NO_DRUM, Pieces
from sideman.studio.mosaic.recipe import Recipe
from sideman.studio.mosaic.tolerance_constraint import WithinTolerance

# A plainly audible difference, and the usual weights for grains and for hits.
_SCALES = {
    "crossings": (6, 0.1, 0.3),
    "rms": (6, 0.2, 0.2),
    "centroid": (6, 0.3, 1),
    "rolloff": (6, 0.1, 0.3),
    "harmonicity": (0.25, 0.3, 0.1),
    "pitch": (2, 0.5, 0),
    "timbre": (3, 2, 1),
    "drum": (0.05, 0, 1),
}
_GRAIN_CONTINUITY = 3.0
_GRAIN_TABOO_HOPS = 4.5
_PITCH_MAP = Breakpoints(((-3, 3), (0, 0), (3, 3)))  # one wrong note is no better than another
_COLUMNS = (*FEATURES, *(f"timbre{term + 1}" for term in range(TIMBRE_TERMS)))
_RANDOM_AMONG = 8


class Weighted:
    """Chooses from one side of a library for each piece of `target` in turn. A run moves by `step`."""

    def __init__(self, recipe: Recipe, library: Library, side: slice, target: Pieces, step: int) -> None:
        self._recipe = recipe
        self._seconds = (target["at"] / RATE * recipe.stretch).tolist()
        corpus = library.pieces[side]
        file_of = library.file_of[side]
        weights = _weights(recipe)
        offered = as_heard(corpus, file_of, recipe)
        wanted = as_heard(target, np.zeros(len(target), np.int32), recipe)
        labels = {"source": _words(file_of)}
        self._targets: dict[str, list[Any]] = {}
        if "drum" in weights:
            theirs = drums_offered(corpus, file_of, library.files)
            drums = drums_wanted(target, wanted, corpus, offered, theirs)
            labels["drum"] = _words(theirs)
            self._targets["drum"] = [
                word if drum != NO_DRUM else None for drum, word in zip(drums, _words(drums), strict=True)
            ]
        wanted[target["features"][:, PITCH] == 0, PITCH] = np.nan  # no pitch asks for none
        used = {name: column for column, name in enumerate(_COLUMNS) if _feature(name) in weights}
        self._targets |= {name: wanted[:, column].tolist() for name, column in used.items()}

        numbers = {name: offered[:, column] for name, column in used.items()}
        numbers |= {f"raw {name}": corpus["features"][:, FEATURES.index(name)] for name, _ in recipe.tests}
        table = Table({**numbers, "place": np.arange(len(corpus))}, labels)
        pick = Pick(k=_RANDOM_AMONG if recipe.random_match else None)
        self._problem = Problem(table, memory=1, seed=recipe.seed, pick=pick)
        self._changing: dict[str, list[float]] = {}
        for name in self._targets:
            feature = _feature(name)
            scale = (table[name].deviation / _SCALES[feature][0]) ** 2
            weight = scale * weights[feature].at(target["at"] / RATE)
            if name == "drum":
                self._problem.post(changes.Add(Match(name=name, column=name)))
            else:
                mapped = recipe.maps.get(feature, _PITCH_MAP if feature == "pitch" else None)
                self._problem.post(changes.Add(Distance(name=name, column=name, map=mapped)))
            self._problem.post(changes.SetWeight(name, float(weight[0])))
            if np.ptp(weight):
                self._changing[name] = weight.tolist()
        self._tie_to_the_past(step)

    def _tie_to_the_past(self, step: int) -> None:
        """Grains that jump at every hop sound rough, and a repeated one buzzes. Hits need neither cure."""
        recipe = self._recipe
        jump = recipe.continuity
        if jump is None:
            jump = 0.0 if recipe.onsets else _GRAIN_CONTINUITY
        rest = recipe.taboo_seconds
        if rest is None:
            rest = _GRAIN_TABOO_HOPS * recipe.synthesis.hop / RATE
        continuity = Consecutivity(name="continuity", column="place", step=step, weight=jump)
        self._problem.post(changes.Add(continuity))
        if rest:
            self._problem.post(changes.Add(Taboo(name="taboo", seconds=rest)))

    def choose(self, piece: int, limits: list[tuple[float, float]]) -> tuple[int, bool]:
        """The best piece within the `limits` of the first tests, and whether the maps allow it."""
        problem = self._problem
        maps = self._recipe.maps
        for name, targets in self._targets.items():
            problem.post(changes.SetTarget(name, targets[piece]))
        for name, weights in self._changing.items():
            problem.post(changes.SetWeight(name, weights[piece]))
        for number, test in enumerate(self._recipe.tests):
            name = f"raw {test.feature}"
            span = limits[number] if number < len(limits) else None
            problem.post(changes.Add(WithinTolerance(name=name, column=name, limits=span)))
        unit = problem.solve(self._seconds[piece])
        costs = problem.explain(unit, self._seconds[piece]) if problem.cost >= WALL else {}
        return unit, not any(cost >= WALL and _feature(name) in maps for name, cost in costs.items())

    def play(self, piece: int, unit: int) -> None:
        self._problem.increment(unit, self._seconds[piece])


def _weights(recipe: Recipe) -> Mapping[str, TimeCurve]:
    """Those given, else the usual ones; and 1 for any other feature that has a map."""
    usual = {}
    for name, (_, for_grains, for_hits) in _SCALES.items():
        weight = for_hits if recipe.onsets else for_grains
        if weight:
            usual[name] = TimeCurve((weight,))
    return {**dict.fromkeys(recipe.maps, TimeCurve((1.0,))), **(recipe.weights or usual)}


def _words(numbers: NDArray[np.int32]) -> list[str]:
    """Numbers from -1 up as a table's labels."""
    words = [f"n{number}" for number in range(numbers.max() + 2)]
    return [words[number + 1] for number in numbers.tolist()]


def _feature(column: str) -> str:
    return column.rstrip("0123456789")
