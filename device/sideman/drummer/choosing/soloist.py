"""Chooses a solo on the rhythm that the player has just played.

No corpus has a bar for every rhythm, but it has a beat for each of the sixteen ways to fill one. So the
units here are single beats, and adaptive search picks a bar of them together: each on the player's
rhythm, none used lately, and moving round the drums without leaps.
"""

import numpy as np

from sideman.corpus.descriptors import PATTERN_VELOCITY
from sideman.corpus.drums import Drum
from sideman.corpus.stroke_table import CYMBALS, TOMS, numbered
from sideman.corpus.units import DESCRIPTORS, STEPS_PER_BEAT
from sideman.drummer.choosing.decision import Choice, DecisionRequest
from sideman.drummer.setup.repertoire import Repertoire
from sideman.solver.changes import Add, SetTarget
from sideman.solver.constraints import Continuity, Distance, Match, NoRepeat, Pattern
from sideman.solver.problem import Problem
from sideman.solver.table import Table

_EXAMPLES = 16
"""Beats kept for each style and rhythm."""
_CELLS = 1 << STEPS_PER_BEAT
_EIGHTHS = 0b0101
_CONSTRAINTS = (
    Pattern(name="rhythm", column="cell", weight=12),
    Pattern(name="ghosts", column="touched", weight=6),
    Distance(name="energy", column="energy", weight=0.5),
    Distance(name="swing", column="swing", weight=0.2),
    Distance(name="hands", column="timekeeping", target=0.0, weight=0.5),
    Distance(name="toms", column="toms", target=0.5, weight=0.1),
    Continuity(name="line", column="toms", weight=0.1),
    Match(name="style", column="style", weight=0.5),
    NoRepeat(name="fresh", weight=2),
)


def single_beats(repertoire: Repertoire) -> tuple[list[int], list[int], Table]:
    """Worked out once for a repertoire, and kept in it."""
    if repertoire.single_beats is None:
        repertoire.single_beats = _cells(repertoire)
    return repertoire.single_beats


def _cells(repertoire: Repertoire) -> tuple[list[int], list[int], Table]:
    """A table of single beats, with each row's unit and beat. Clean beats from fills are kept first."""
    corpus = repertoire.corpus
    strokes = repertoire.beats
    units, beats = np.nonzero(np.arange(strokes.shape[1]) < strokes.lengths[:, None])
    drums = [drum for drum in Drum if drum not in CYMBALS]
    cells = strokes.cells(drums, PATTERN_VELOCITY)[units, beats]
    touched = strokes.cells(drums, 0)[units, beats]
    total = np.maximum(strokes.count(list(Drum))[units, beats], 1)
    timekeeping = strokes.count(CYMBALS)[units, beats] / total
    toms = strokes.count(TOMS)[units, beats] / total
    groups = numbered(corpus.styles)[units] * _CELLS + cells.astype(np.int64)
    has_ghost_notes = touched != cells
    is_from_groove = (np.array(repertoire.uses) == "groove")[units]
    flaws = 2 * has_ghost_notes + timekeeping + is_from_groove
    order = np.argsort(groups * 8 + flaws + np.random.default_rng(0).random(len(units)) / 4)
    rank_in_group = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    kept = order[rank_in_group < _EXAMPLES]
    units = units[kept]
    numbers = {name: corpus.measures[name][units] for name in ("energy", "swing")}
    table = Table(
        numbers | {"timekeeping": timekeeping[kept], "toms": toms[kept]},
        {"style": [corpus.styles[unit] for unit in units]},
        {"cell": cells[kept], "touched": touched[kept]},
    )
    return units.tolist(), beats[kept].tolist(), table


class Soloist:
    def __init__(self, repertoire: Repertoire, seed: int) -> None:
        self._units, self._beats, table = single_beats(repertoire)
        self._problem = Problem(table, memory=16, seed=seed)
        for constraint in _CONSTRAINTS:
            self._problem.post(Add(constraint))
        self._plan: list[int] = []
        self._planned = (-1, -1)

    def choose(self, request: DecisionRequest, energy: float) -> Choice:
        cue = request.cue
        problem = self._problem
        energy = 0.3 + 0.7 * energy  # a solo steps forward
        if self._planned != (request.take, cue.bar):
            swing = request.domain.swing if request.swing is None else request.swing
            for name, target in (("energy", energy), ("swing", swing), ("style", request.style)):
                problem.post(SetTarget(name, target))
            cells = request.heard if any(request.heard) else [_EIGHTHS] * cue.beats
            self._plan = problem.plan(
                cue.beats, iterations=4 * cue.beats, targets={"rhythm": cells, "ghosts": cells}
            )
            self._planned = (request.take, cue.bar)
        row = self._plan[cue.beat]
        problem.increment(row)
        return Choice(self._units[row], dict.fromkeys(DESCRIPTORS) | {"energy": energy}, self._beats[row])
