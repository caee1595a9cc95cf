"""One of MATConcat's tests as a constraint, so that the solver chooses only among its survivors."""

from collections.abc import Sequence

from sideman.solver.cost_terms import CostTerms
from sideman.solver.curves import WALL
from sideman.solver.rules import Rule
from sideman.solver.sequence import VariableSequence

_EXCLUDED = WALL * 2**16  # above any taboo or map, which give way first


class Within(Rule, frozen=True, kw_only=True, tag="within"):
    column: str
    limits: tuple[float, float] | None

    def sees(self) -> int:
        return 0

    def cost(self, line: VariableSequence, at: int, unit: int, before: Sequence[int]) -> float:
        value = line.table[self.column].values[unit]
        return _EXCLUDED if self.limits and not self.limits[0] <= value <= self.limits[1] else 0.0

    def write(
        self, tape: CostTerms, line: VariableSequence, at: int, before: Sequence[int], weight: float
    ) -> None:
        if self.limits:
            tape.outside(line.table[self.column], *self.limits, tape.weigh(_EXCLUDED, weight))
