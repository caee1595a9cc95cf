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
from sideman.studio.mosaic.curves import Curve
from sideman.studio.mosaic.features import FEATURES, PITCH, TIMBRE_TERMS
from sideman.studio.mosaic.library import Library
from sideman.studio.mosaic.pieces import NO_DRUM, Pieces
from sideman.studio.mosaic.recipe import Recipe
from sideman.studio.mosaic.tolerance_constraint import Within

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
_GRAIN_CONTINUITY, _GRAIN_TABOO_HOPS = 3.0, 4.5
_PITCH_MAP = Breakpoints(((-3, 3), (0, 0), (3, 3)))  # one wrong note is no better than another
_COLUMNS = (*FEATURES, *(f"timbre{term + 1}" for term in range(TIMBRE_TERMS)))
_RANDOM_AMONG = 8


class Weighted:
    """Chooses from one side of a library for each piece of `target` in turn. A run moves by `step`."""

    def __init__(self, recipe: Recipe, library: Library, side: slice, target: Pieces, step: int) -> None:
        self._recipe, self._seconds = recipe, (target["at"] / RATE * recipe.stretch).tolist()
        corpus, file_of, weights = library.pieces[side], library.file_of[side], _weights(recipe)
        offered = as_heard(corpus, file_of, recipe)
        wanted = as_heard(target, np.zeros(len(target), np.int32), recipe)
        labels = {"source": _words(file_of)}
        self._targets: dict[str, list[Any]] = {}
        if "drum" in weights:
            theirs = drums_offered(corpus, file_of, library.files)
            drums, labels["drum"] = drums_wanted(target, wanted, corpus, offered, theirs), _words(theirs)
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
            weight = (table[name].deviation / _SCALES[feature][0]) ** 2 * weights[feature].at(
                target["at"] / RATE
            )
            mapped = recipe.maps.get(feature, _PITCH_MAP if feature == "pitch" else None)
            rule = (
                Match(name=name, column=name)
                if name == "drum"
                else Distance(name=name, column=name, map=mapped)
            )
            self._problem.post(changes.Add(rule))
            self._problem.post(changes.SetWeight(name, float(weight[0])))
            if np.ptp(weight):
                self._changing[name] = weight.tolist()
        self._tie_to_the_past(step)

    def _tie_to_the_past(self, step: int) -> None:
        """Grains that jump at every hop sound rough, and a repeated one buzzes. Hits need neither cure."""
        recipe = self._recipe
        jump = _GRAIN_CONTINUITY * (not recipe.onsets) if recipe.continuity is None else recipe.continuity
        rest = (
            _GRAIN_TABOO_HOPS * recipe.synthesis.hop / RATE
            if recipe.taboo_seconds is None
            else recipe.taboo_seconds
        )
        self._problem.post(
            changes.Add(Consecutivity(name="continuity", column="place", step=step, weight=jump))
        )
        if rest:
            self._problem.post(changes.Add(Taboo(name="taboo", seconds=rest)))

    def choose(self, piece: int, limits: list[tuple[float, float]]) -> tuple[int, bool]:
        """The best piece within the `limits` of the first tests, and whether the maps allow it."""
        problem, maps = self._problem, self._recipe.maps
        for name, targets in self._targets.items():
            problem.post(changes.SetTarget(name, targets[piece]))
        for name, weights in self._changing.items():
            problem.post(changes.SetWeight(name, weights[piece]))
        for number, test in enumerate(self._recipe.tests):
            name, span = f"raw {test.feature}", limits[number] if number < len(limits) else None
            problem.post(changes.Add(Within(name=name, column=name, limits=span)))
        unit = problem.solve(self._seconds[piece])
        costs = problem.explain(unit, self._seconds[piece]) if problem.cost >= WALL else {}
        return unit, not any(cost >= WALL and _feature(name) in maps for name, cost in costs.items())

    def play(self, piece: int, unit: int) -> None:
        self._problem.increment(unit, self._seconds[piece])


def _weights(recipe: Recipe) -> Mapping[str, Curve]:
    """Those given, else the usual ones; and 1 for any other feature that has a map."""
    usual = {name: Curve((weight,)) for name, row in _SCALES.items() if (weight := row[1 + recipe.onsets])}
    return {**dict.fromkeys(recipe.maps, Curve((1.0,))), **(recipe.weights or usual)}


def _words(numbers: NDArray[np.int32]) -> list[str]:
    """Numbers from -1 up as a table's labels."""
    words = [f"n{number}" for number in range(numbers.max() + 2)]
    return [words[number + 1] for number in numbers.tolist()]


def _feature(column: str) -> str:
    return column.rstrip("0123456789")
