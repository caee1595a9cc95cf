"""The tree and the sieve skip work, and must never change the answer."""

from functools import cache, partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sideman.solver.changes import SetWeight
from sideman.solver.constraints import Distance, Taboo
from sideman.solver.cost_terms import CostTerms
from sideman.solver.curves import WALL
from sideman.solver.domain import Domain, Pick
from sideman.solver.maps import Crossfade
from sideman.solver.nearest import Nearest
from sideman.solver.picker import Picker
from sideman.solver.speed import even_weights, random_table
from sideman.solver.table import Table
from tests.solver.reference import Reference
from tests.solver.worlds import (
    columns_of,
    constraint_sets,
    eighths,
    maps,
    opened,
    problem_of,
    simple_maps,
    table_of,
)

_amounts = st.sampled_from([None, 0.0, 0.3, 2.0])
picks = st.builds(Pick, k=st.sampled_from([None, 3, 100]), radius=_amounts, margin=_amounts)


@cache
def world(count, smooth):
    columns = columns_of(count, count)
    if smooth:
        dice = np.random.default_rng(0)
        columns |= {
            "x": dice.random(count, np.float32).tolist(),
            "y": dice.normal(size=count).astype("f").tolist(),
        }
    table = table_of(columns)
    return columns, table, Domain(table, np.arange(count), {"x": 1, "y": 2, "bar": 0.1}), Picker(table)


@settings(max_examples=200)
@given(
    st.sampled_from([513, 2049, 4097, 9000]),
    st.booleans(),
    constraint_sets(),
    maps | st.builds(Crossfade, simple_maps, simple_maps, st.floats(0, 1)),
    eighths,
    picks,
)
def test_tree_and_scan_choose_as_pricing_every_unit_does(count, smooth, constraints, chosen, target, pick):
    _, table, domain, picker = world(count, smooth)
    problem = problem_of(table, *constraints, Distance(name="near", column="y", target=target, map=chosen))
    for turn in range(4):
        problem.post(SetWeight("near", 10.0 ** (turn % 3 - 1)))
        sequence = problem.lay_out(1)
        costs = picker.costs(domain, sequence.write(sequence.first))
        ranked = np.lexsort((domain.units, costs))
        for tree in (False, True):
            best = picker.best(domain, picker.load(sequence.write(sequence.first)), tree)
            assert best == (costs.min(), domain.units[ranked[0]])
        choose = partial(picker.choose, domain, partial(sequence.write, sequence.first), pick, turn)
        cost, unit = choose(tree=True)
        assert choose(tree=False) == (cost, unit)
        if np.isfinite(opened(cost)):
            assert unit in domain.units[ranked[: pick.k or (1 if pick.radius is None else count)]]
            assert pick.radius is None or cost <= max(pick.radius**2, costs.min())
            if pick.k and pick.radius is None:
                most = float(costs.min()) + (WALL / 2 if pick.margin is None else pick.margin)
                near = [each for each in ranked[: pick.k] if float(costs[each]) <= most]
                assert unit == domain.units[near[turn % len(near)]]
        problem.increment(unit)


@settings(max_examples=25)
@given(maps, maps, eighths, st.sampled_from([0.01, 1, 50]))
def test_the_tree_under_maps_weights_and_taboo_finds_the_reference_cost(one, other, target, weight):
    columns, table, domain, picker = world(2049, True)
    constraints = [
        Distance(name="x", column="x", target=target, map=one, weight=weight),
        Distance(name="y", column="y", target=target, map=other, shape="linear"),
        Taboo(name="taboo", seconds=9),
    ]
    problem, reference, past = problem_of(table, *constraints), Reference(columns, constraints), []
    for _ in range(4):
        sequence = problem.lay_out(1)
        cost, unit = picker.best(domain, picker.load(sequence.write(sequence.first)), tree=True)
        problem.increment(unit)
        past.append(unit)
    expected = min(reference.last([*past[:-1], each]) for each in range(len(table)))
    assert float(opened(cost)) == pytest.approx(expected, rel=1e-4, abs=1e-5)


def test_a_tree_of_three_levels_is_exact_and_skips_most_units():
    table, points = random_table(270_000)
    nearest = Nearest(table, even_weights(table))
    for target in np.random.default_rng(1).random((5, 8), np.float32):
        for tree in (False, True):
            assert nearest.query(target, tree)[1] == ((points - target) ** 2).sum(axis=1).argmin()
            assert nearest.comparisons < len(table) / 20


@cache
def patterned_world():
    """Runs of 64 units share most of a pattern, as the bars of one performance do."""
    dice = np.random.default_rng(2)
    count = 6400
    shared = np.repeat(dice.integers(0, 2**64, count // 64, np.uint64), 64)
    bits = shared ^ (np.uint64(1) << dice.integers(0, 64, count, np.uint64))
    table = Table({"x": np.arange(count), "y": dice.random(count)}, patterns={"bits": bits})
    return table, Domain(table, np.arange(count), {"x": 1}), Picker(table)


def test_a_pattern_rules_out_blocks_that_no_box_does():
    table, domain, picker = patterned_world()
    terms = CostTerms(table)
    terms.pattern(table["bits"], table["bits"].values[5], 1)
    assert picker.best(domain, picker.load(terms), tree=True) == (0, 5)
    assert picker.comparisons < len(table) / 20


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 6399), st.sampled_from([1e-6, 0.3, 7.0]), st.booleans(), st.sampled_from([1, 4, 200]))
def test_a_patterns_floor_loses_no_unit_whatever_its_turn_or_gate(unit, weight, is_gated, k):
    table, domain, picker = patterned_world()
    terms = CostTerms(table)
    if is_gated:
        terms.push()
        terms.outside(table["y"], 0, 0.5, 1)
        terms.push()
    terms.pattern(table["bits"], table["bits"].values[unit], weight)
    if is_gated:
        terms.gate(0, high=0)
    terms.distance(table["x"], 3000, True, 0.1)
    terms.distance(table["y"], 0.7, False, 0.01)
    costs = picker.costs(domain, terms)
    ranked = np.lexsort((domain.units, costs))
    last = picker.choose(domain, lambda _: terms, Pick(k=k), k - 1, tree=True)
    assert last == (costs[ranked[k - 1]], domain.units[ranked[k - 1]])


def test_without_its_sieve_the_scan_prices_every_unit_and_chooses_alike():
    table, points = random_table(5000)
    sifted, plain = (Nearest(table, even_weights(table), sift=sift) for sift in (True, False))
    assert sifted.query(points[7] + 0.01, False) == plain.query(points[7] + 0.01, False)
    assert sifted.comparisons < plain.comparisons == len(table)


@pytest.mark.parametrize("count", [1, 63, 64, 65, 129])
def test_padding_is_never_picked_twice(count):
    table = Table({"x": range(count)})
    problem = problem_of(table, Distance(name="x", column="x", target=count), pick=Pick(k=3))
    assert {problem.solve() for _ in range(40)} == set(range(count)[-3:])
