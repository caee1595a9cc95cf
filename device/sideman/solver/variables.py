"""The variables of a problem, as a constraint sees them: a frozen past, then the open ones."""

import math

from sideman.solver.table import Table


class Variables:
    """`memory` is how many frozen variables are kept."""

    def __init__(self, table: Table, memory: int) -> None:
        self.table = table
        self.memory = memory
        self.units: list[int] = []
        """Each variable's unit, or -1 for an open one that has none yet."""
        self.times: list[float] = []
        self.played: dict[int, float] = {}
        """When each unit last played, oldest first. It outlasts the memory."""
        self.first = 0
        """The first open variable."""

    def age(self, at: int, unit: int) -> float:
        """How long before variable `at` a unit last played."""
        latest_first = self.units[self.first : at][::-1]
        if unit in latest_first:
            last = at - 1 - latest_first.index(unit)
            return self.times[at] - self.times[last]
        return max(self.times[at] - self.played.get(unit, -math.inf), 0.0)

    def ages(self, at: int, seconds: float) -> dict[int, float]:
        """The `age` of every unit for which that is under `seconds`."""
        now = self.times[at]
        ages = {}
        for unit, time in reversed(self.played.items()):
            age = now - time if time < now else 0.0
            if age >= seconds:
                break
            ages[unit] = age
        for other in range(self.first, at):
            age = now - self.times[other]
            if age < seconds:
                ages[self.units[other]] = age
        return ages
