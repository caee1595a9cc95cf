"""The kernels' differential costs against the plain reference, for every kind of constraint and scope."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sideman.solver.changes import Remove, SetScope
from sideman.solver.constraints import Distance, Match, NoRepeat, Same, Scope
from sideman.solver.domain import Domain
from sideman.solver.picker import Picker
from tests.solver.reference import Reference
from tests.solver.worlds import columns_of, constraint_sets, opened, play, problem_of, table_of

UNITS = 12
seeds = st.integers(0, 20)
runs = st.lists(st.integers(0, UNITS - 1), max_size=5)


def costs_of(table, terms):
    return opened(Picker(table).costs(Domain(table, np.arange(len(table)), {}), terms))


def after(past, columns, constraints):
    problem = problem_of(table_of(columns), *constraints)
    for unit in past:
        problem.increment(unit)
    return problem


@settings(max_examples=300)
@given(seeds, constraint_sets(), runs)
def test_every_candidate_costs_what_the_reference_says(seed, constraints, past):
    columns = columns_of(seed, UNITS)
    problem, reference = after(past, columns, constraints), Reference(columns, constraints)
    expected = [reference.last([*past, unit]) for unit in range(UNITS)]
    close = pytest.approx(expected, rel=1e-4, abs=1e-4)
    sequence = problem.lay_out(1)
    assert costs_of(problem.table, sequence.write(sequence.first)) == close
    assert opened([sum(problem.explain(unit).values()) for unit in range(UNITS)]) == close
    assert expected[problem.solve()] == pytest.approx(min(expected), rel=1e-4, abs=1e-4)


@settings(max_examples=300)
@given(seeds, constraint_sets(dependent=False), runs, runs, runs)
def test_a_change_in_mid_sequence_is_priced_by_its_whole_effect(seed, constraints, past, left, right):
    columns = columns_of(seed, UNITS)
    problem, reference = after(past, columns, constraints), Reference(columns, constraints)
    sequence = problem.lay_out(len(left) + 1 + len(right))
    sequence.units[sequence.first :] = [*left, 0, *right]
    costs = costs_of(problem.table, sequence.write(sequence.first + len(left), ahead=True))
    totals = np.array([reference.total([*past, *left, unit, *right], len(past)) for unit in range(UNITS)])
    allowed = np.isfinite(totals)
    if allowed.any():
        assert np.isfinite(costs).tolist() == allowed.tolist()
        assert np.ptp(totals[allowed] - costs[allowed]) < 1e-4 * (1 + totals[allowed].max())


def test_a_scope_holds_only_on_what_another_constraint_finds_bad():
    columns = columns_of(0, UNITS) | {"x": [0.0] * 6 + [1.0] * 6}
    problem = problem_of(
        table_of(columns),
        NoRepeat(name="loud ones differ", scope=Scope(bad="quiet", above=1)),
        Distance(name="quiet", column="x", target=0, weight=0),
    )
    for unit in (0, 7):
        problem.increment(unit)
    assert [problem.explain(unit)["loud ones differ"] for unit in (0, 7, 8)] == [0, 1, 0]


def test_a_scope_that_has_lost_its_constraint_or_goes_in_a_circle_sleeps():
    problem = problem_of(
        table_of(columns_of(0, UNITS)),
        Match(name="a", column="kind", target="absent"),
        Same(name="b", scope=Scope(bad="a")),
    )
    problem.increment(3)
    assert problem.explain(4) == {"a": 1, "b": 1}
    problem.post(SetScope("a", Scope(bad="b")))
    assert problem.explain(4) == {}
    problem.post(Remove("a"))
    assert play(problem, 2) == [0, 0]
