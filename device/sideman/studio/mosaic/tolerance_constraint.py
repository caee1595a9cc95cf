"""One of MATConcat's tests as a constraint, so that the solver chooses only among its survivors."""

from collections.abc import Sequence

from sideman.solver.cost_terms import CostTerms
from sideman.solver.curves import WALL
from sideman.solver.rules import Rule
from sideman.solver.variables import Variables

_EXCLUDED = WALL * 2**16  # above any taboo or map, which give way first


class WithinTolerance(Rule, frozen=True, kw_only=True, tag="within"):
    column: str
    limits: tuple[float, float] | None

    def sees(self) -> int:
        return 0

    def cost(self, variables: Variables, at: int, unit: int, before: Sequence[int]) -> float:
        value = variables.table[self.column].values[unit]
        if self.limits and not self.limits[0] <= value <= self.limits[1]:
            return _EXCLUDED
        return 0.0

    def write(
        self, terms: CostTerms, variables: Variables, at: int, before: Sequence[int], weight: float
    ) -> None:
        if self.limits:
            terms.outside(variables.table[self.column], *self.limits, terms.weigh(_EXCLUDED, weight))
