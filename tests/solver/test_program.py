"""A compiled program makes the choices of the problem that it stands in for, at the same cost to the bit."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.solver import changes
from sideman.solver.constraints import Continuity, Distance, Match, NoRepeat, Pattern, Same, Scope, Taboo
from sideman.solver.domain import Pick
from sideman.solver.problem import Problem
from sideman.solver.program import Program
from sideman.solver.rule_rows import can_compile
from sideman.solver.table import Span, Table

_rng = np.random.default_rng(0)
UNITS = 2500
TABLE = Table(
    {"x": _rng.random(UNITS), "y": _rng.integers(0, 5, UNITS)},
    {"word": _rng.choice(["a", "b", "c"], UNITS).tolist()},
    {"bits": _rng.integers(0, 2**64, UNITS, np.uint64)},
)
RULES = [
    Distance(name="x", column="x", weight=3),
    Distance(name="x2", column="x", target=0.2, shape="linear", when="one"),
    Continuity(name="keep", column="x", carry=True, weight=2),
    Continuity(name="keep-y", column="y", carry=True, when="two"),
    Continuity(name="step", column="y", weight=0.3),
    Match(name="word", column="word", target="b", group="fixed", weight=0.5),
    Pattern(name="bits", column="bits", weight=4),
    Same(name="same", when="One", weight=0.4),
    Same(name="blind", column="word", scope=Scope(last=0)),
    NoRepeat(name="fresh", scope=Scope(last=5), weight=2),
    NoRepeat(name="words", column="word", weight=0.1, when="two"),
]
NAMES = st.sampled_from([rule.name for rule in RULES])
AMOUNTS = st.sampled_from([0.0, 0.1, 1.0, 7.5])
TARGETS = st.none() | st.floats(-2, 2) | st.integers(0, 2**64 - 1) | st.sampled_from(["a", "C", "absent"])
SCANNED = [{"x": Span(max=0.001)}, {"x": Span(max=0.15)}]
CHANGES = st.one_of(
    st.builds(changes.Add, st.sampled_from(RULES)),
    st.builds(changes.Remove, NAMES),
    st.builds(changes.SetWeight, NAMES, AMOUNTS),
    st.builds(changes.SetTarget, st.sampled_from(["x", "word", "bits", "same"]), TARGETS),
    st.builds(changes.SetAnchor, st.just("keep"), st.none() | st.floats(0, 1)),
    st.builds(changes.SetBalance, AMOUNTS, AMOUNTS),
    st.builds(changes.SetContext, st.frozensets(st.sampled_from(["one", "two", "three"]))),
    st.builds(changes.SetDomain, st.sampled_from([{}, {"word": "a"}, *SCANNED])),
    st.just(changes.Forget()),
)
PICKS = st.sampled_from([Pick(), Pick(k=4, margin=0.1), Pick(radius=1.5), Pick(k=9, radius=2)])


def apply(solver, change):
    if isinstance(change, changes.SetTarget):
        solver.aim(change.name, change.target)
    elif isinstance(change, changes.SetContext):
        solver.set_context(change.words)
    else:
        solver.post(change)


@given(PICKS, st.lists(st.lists(CHANGES, max_size=4), min_size=12, max_size=30))
def test_it_chooses_as_the_problem_does_and_hands_the_past_back(pick, turns):
    plain = Problem(TABLE, memory=8, seed=3, pick=pick)
    behind = Problem(TABLE, memory=8, seed=3)
    for problem in (plain, behind):
        problem.increment(7, 0.0)
    program = Program(behind, RULES)
    program.begin()
    program.pick = pick
    for time, turn in enumerate([[*map(changes.Add, RULES)], *turns], 1):
        for change in turn:
            apply(plain, change)
            apply(program, change)
        assert (program.choose(time), program.cost) == (plain.choose(time), plain.cost)
        assert [program.anchor(name) for name in ("keep", "keep-y")] == [
            *map(plain.anchor, ("keep", "keep-y"))
        ]
    program.end()
    assert behind.past == plain.past


@pytest.mark.parametrize(
    "rule",
    [
        Taboo(name="t", seconds=3),
        Pattern(name="t", column="bits", follow=True),
        Same(name="t", scope=Scope(where={"word": "a"})),
    ],
)
def test_other_constraints_are_left_to_the_problem(rule):
    assert can_compile(RULES) and not can_compile([*RULES, rule])
