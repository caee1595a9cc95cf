"""A set of plain constraints compiled into arrays, so that a choice is one kernel call and little Python.

It stands in for a `Problem` between `begin` and `end`, takes the same changes, and makes the same choices.
"""

import math
from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from sideman.base.entry_point import entry_point
from sideman.solver import changes
from sideman.solver.compiled import program_terms as compiled
from sideman.solver.compiled.program import choose
from sideman.solver.compiled.program_terms import RULE_COLUMNS, TARGET
from sideman.solver.constraints import Distance, Match, NoRepeat, Pattern
from sideman.solver.domain import Pick
from sideman.solver.picker import Picker, limits_of
from sideman.solver.problem import Problem
from sideman.solver.rule_rows import row_of, tree_index
from sideman.solver.rulebook import GROUPS, amount
from sideman.solver.rules import Rule
from sideman.solver.table import LARGEST, Query, Table, clamp
from sideman.solver.wires import Wire, wire_table

_HANDED_BACK_CHOICES = 1024
_KEPT_DOMAINS = 64
_MOST_SIGNALS = 32
_LOCAL = GROUPS.index("local")
_GLOBAL = GROUPS.index("global")
_NO_TREE = (np.zeros((0, 0, 0, 0), np.float32), np.zeros((0, 0), np.int64))


class Program:
    """`rules` are all that may ever be added. A scope cannot be changed.

    Before each choice, the `wires` set their targets and weights from what has been written in `signals`.
    """

    def __init__(self, problem: Problem, rules: Iterable[Rule], wires: Sequence[Wire] = ()) -> None:
        self.is_wired = bool(wires)
        self.signals = bytearray(8 * _MOST_SIGNALS)
        self._problem = problem
        self._rules: list[Any] = list(rules)
        self._slots = {rule.name: slot for slot, rule in enumerate(self._rules)}
        self._columns = [problem.table[rule.column] for rule in self._rules]
        words = dict.fromkeys(["", *(rule.when.casefold() for rule in self._rules)])
        self._word_bits = {word: 1 << bit for bit, word in enumerate(words)}
        self._contexts: dict[frozenset[str], int] = {}
        self._context = 1
        self._index = tree_index(self._rules, problem.table)
        rows = [
            row_of(rule, column, self._word_bits[rule.when.casefold()], problem.memory)
            for rule, column in zip(self._rules, self._columns, strict=True)
        ]
        self._as_added = np.array(rows).reshape(-1, RULE_COLUMNS)
        self._table = self._as_added.copy()
        self._carried = np.flatnonzero(self._table[:, compiled.KIND] == compiled.CARRY).tolist()
        self._cells: Any = self._table.reshape(-1).data
        self._present: list[int] = []
        self._order = np.zeros((2, len(self._rules)), np.int64)
        bits = np.zeros(len(self._rules), np.uint64)
        self._bits = bits.data
        numbers = np.zeros(compiled.NUMBERS)
        self._numbers: Any = numbers.data
        self._past = np.zeros(max(problem.memory, 1), np.int64)
        lookups = sum(isinstance(rule, NoRepeat) for rule in self._rules)
        terms = np.zeros(9 * len(self._rules) + 2 * problem.memory * lookups, np.float32)
        shared = (
            wire_table(wires, self._slots),
            np.frombuffer(self.signals, np.float64),
            np.frombuffer(self.signals, np.int64),
            self._table,
            self._order,
            bits.view(np.int64),
            numbers,
            self._past,
            problem.table.matrix,
        )
        self._own_arguments = (*shared, terms, *Picker(problem.table).working_memory(lookups))
        self._choices = 0
        """How many the problem has missed. The last of their units and times are kept in two rings."""
        self._units = array("q", [0]) * _HANDED_BACK_CHOICES
        self._times = array("d", [0.0]) * _HANDED_BACK_CHOICES
        self._random = problem.dice.random
        self._domains: dict[int, tuple[Query, tuple[Any, ...]]] = {}
        """The kernel's arguments by the query's identity, which is quicker to look up than its contents."""
        self._arguments: tuple[Any, ...] = ()
        self._marked: tuple[Any, Any, list[int]] | None = None
        self._has_forgotten = False
        """Whether the problem must be told to forget, at the `end`."""
        self._kernel: Callable[..., int] | None = None
        self._aims = {
            rule.name: (type(rule), slot, slot * RULE_COLUMNS + TARGET)
            for slot, rule in enumerate(self._rules)
        }
        self.pick = Pick()

    @property
    def pick(self) -> Pick:
        return self._pick

    @pick.setter
    def pick(self, pick: Pick) -> None:
        self._pick = pick
        np.asarray(self._numbers)[compiled.MOST : compiled.COST] = limits_of(pick)

    @property
    def cost(self) -> float:
        return float(self._numbers[compiled.COST])

    @cost.setter
    def cost(self, cost: float) -> None:
        self._numbers[compiled.COST] = cost

    def begin(self) -> None:
        """Take over the problem's past and balance. The problem must have no constraints."""
        self._problem.commit()
        past = self._problem.past
        self._past[: len(past)] = past
        self._numbers[compiled.PLAYED] = len(past)
        self._present.clear()
        self._numbers[compiled.RULES] = 0
        self._choices = 0
        for place, group in enumerate(GROUPS):
            self._numbers[place] = self._problem.balance[group]
        self._arguments = ()

    def end(self) -> None:
        """Give the problem the past that it has missed."""
        if self._has_forgotten:
            self._problem.post(changes.Forget())
        self._has_forgotten = False
        self._problem.post(changes.SetBalance(self._numbers[_LOCAL], self._numbers[_GLOBAL]))
        for choice in range(self._choices)[-_HANDED_BACK_CHOICES:]:
            place = choice % _HANDED_BACK_CHOICES
            self._problem.increment(self._units[place], self._times[place])
        self._choices = 0

    def mark(self) -> None:
        """Remember the constraints as they stand, with no anchors."""
        table = self._table.copy()
        table[self._carried, TARGET] = math.nan
        self._marked = (table.reshape(-1).data, np.array(self._bits).data, self._present.copy())

    def rewind(self) -> None:
        """Put the constraints back as they were marked."""
        assert self._marked
        table, bits, present = self._marked
        self._cells[:] = table
        self._bits[:] = bits
        if present != self._present:
            self._set_present(present.copy())

    def anchor(self, name: str) -> float | None:
        slot = self._slots[name]
        anchor = self._cells[slot * RULE_COLUMNS + TARGET]
        return None if slot not in self._present or math.isnan(anchor) else anchor

    def target_cell(self, name: str) -> int:
        """Where in `cells` a constraint's target is."""
        return self._slots[name] * RULE_COLUMNS + TARGET

    @property
    def cells(self) -> Sequence[float]:
        """A live view of the constraints' numbers. A target is NaN while there is none."""
        return self._cells

    def aim(self, name: str, target: float | int | str | None) -> None:
        kind, slot, cell = self._aims[name]
        if kind is Distance and type(target) is float and -LARGEST <= target <= LARGEST:
            self._cells[cell] = target
        elif kind is Pattern and type(target) is int:
            self._bits[slot] = target & 0xFFFF_FFFF_FFFF_FFFF
            self._cells[cell] = 0
        elif kind is Match and type(target) is str:
            self._cells[cell] = self._columns[slot].code(target)
        elif target is None and kind in (Distance, Pattern, Match):
            self._cells[cell] = math.nan
        elif kind in (Distance, Pattern, Match):
            aimed = self._rules[slot].aimed(target)
            if aimed.target is None:
                self._table[slot, TARGET] = math.nan
            elif aimed is not self._rules[slot]:
                self.aim(name, aimed.target)

    def weigh(self, name: str, weight: float) -> None:
        self._cells[self._slots[name] * RULE_COLUMNS + compiled.WEIGHT] = amount(weight)

    def set_anchor(self, name: str, value: float | None) -> None:
        anchor = math.nan if value is None else clamp(float(value))
        self._cells[self._slots[name] * RULE_COLUMNS + TARGET] = anchor

    def set_context(self, words: frozenset[str]) -> None:
        if words not in self._contexts:
            self._contexts[words] = 1 | sum({self._word_bits.get(word.casefold(), 0) for word in words})
        self._context = self._contexts[words]

    def set_balance(self, local: float, global_: float) -> None:
        self._numbers[_LOCAL] = amount(local)
        self._numbers[_GLOBAL] = amount(global_)

    def forget(self) -> None:
        self._choices = 0
        self._numbers[compiled.PLAYED] = 0
        for slot in self._carried:
            self._cells[slot * RULE_COLUMNS + TARGET] = math.nan
        self._has_forgotten = True

    def post(self, change: changes.Change) -> None:
        """Each change is made at once."""
        if isinstance(change, changes.Forget):
            self.forget()
        elif isinstance(change, changes.SetBalance):
            self.set_balance(change.local, change.global_)
        elif isinstance(change, changes.Add):
            self._add(self._slots[change.constraint.name])
        elif isinstance(change, changes.Remove):
            self._set_present([slot for slot in self._present if slot != self._slots[change.name]])
        elif isinstance(change, changes.SetWeight):
            self.weigh(change.name, change.weight)
        elif isinstance(change, changes.SetAnchor):
            self.set_anchor(change.name, change.value)
        elif isinstance(change, changes.SetDomain):
            self.set_domain(change.query)
        else:
            raise TypeError(f"a program takes no {type(change).__name__}")

    def _add(self, slot: int) -> None:
        rule = self._rules[slot]
        anchor = self.anchor(rule.name) if getattr(rule, "carry", False) else None
        self._table[slot] = self._as_added[slot]
        if anchor is not None:
            self._table[slot, TARGET] = anchor
        if getattr(rule, "target", None) is not None:
            self.aim(rule.name, rule.target)
        if slot not in self._present:
            self._set_present([*self._present, slot])

    def _set_present(self, slots: list[int]) -> None:
        self._present = slots
        self._order[0, : len(slots)] = slots
        self._numbers[compiled.RULES] = len(slots)

    def set_domain(self, query: Query) -> None:
        """The query must not be altered afterwards."""
        if id(query) not in self._domains:
            self._gather(query)
        _, self._arguments = self._domains[id(query)]

    def _gather(self, query: Query) -> None:
        if len(self._domains) >= _KEPT_DOMAINS:
            self._domains.clear()
        domain = self._problem.domain_for(query, self._index)
        tree = domain.tree or _NO_TREE
        arguments = (*self._own_arguments, domain.data, domain.count, domain.codes, domain.bins, *tree)
        self._domains[id(query)] = (query, arguments)
        self._kernel = self._kernel or entry_point(choose, (0, 0, *arguments))

    def choose(self, time: float) -> int:
        """As `Problem.choose`."""
        if not self._arguments:
            self.set_domain(self._problem.query)
        assert self._kernel
        unit = self._kernel(self._context, int(self._random() * 2**31), *self._arguments)
        place = self._choices % _HANDED_BACK_CHOICES
        self._units[place] = unit
        self._times[place] = time
        self._choices += 1
        return unit


def warm_up() -> None:
    """Load the kernel, so that no choice waits for it."""
    program = Program(Problem(Table({"x": [0.0]})), [])
    program.begin()
    program.choose(0.0)
