import math
import struct

from hypothesis import given, settings
from hypothesis import strategies as st

from sideman.drummer.choosing.personality.controllers import Capture
from sideman.solver.changes import Add
from sideman.solver.compiled.wires import NO_PATTERN, SETS_PATTERN, SETS_WEIGHT
from sideman.solver.constraints import Distance, Pattern
from sideman.solver.problem import Problem
from sideman.solver.program import Program
from sideman.solver.table import Table
from sideman.solver.wires import Wire

TABLE = Table({"x": [0.0, 1.0, 2.0]}, patterns={"hits": [1, 2, 2**63 + 1]})
NUMBER = st.sampled_from([-1.0, 0.0, 0.25, 0.5, 1.0]) | st.floats(-2, 2).map(lambda x: round(x, 3))
POINTS = st.lists(st.tuples(NUMBER, NUMBER), min_size=2, max_size=5, unique_by=lambda point: point[0])


def wired(wire, *rules):
    program = Program(Problem(TABLE), rules, [wire])
    program.begin()
    for rule in rules:
        program.post(Add(rule))
    return program


def choose(program, layout, signal):
    struct.pack_into(layout, program.signals, 0, signal)
    return program.choose(0.0)


class Hand:
    def aim(self, constraint, target):
        self.target = target


@settings(derandomize=True, deadline=None, max_examples=100)
@given(NUMBER, st.booleans(), st.just(-math.inf) | NUMBER, st.just(math.inf) | NUMBER, st.just([]) | POINTS)
def test_a_wire_gives_the_same_target_as_a_capture(signal, invert, above, below, points):
    shape = {"invert": invert, "above": above, "below": below, "curve": tuple(sorted(points))}
    hand = Hand()
    Capture(name="hear", signal="energy", constraint="near", **shape).step({"energy": signal}, hand, None)
    program = wired(Wire(0, "near", **shape), Distance(name="near", column="x"))
    choose(program, "d", signal)
    target = program.cells[program.target_cell("near")]
    assert hand.target == (None if math.isnan(target) else target)


def test_a_wire_sets_a_weight_and_an_unknown_signal_weighs_nothing():
    low = Distance(name="low", column="x", target=0.0)
    high = Distance(name="high", column="x", target=2.0)
    program = wired(Wire(0, "high", SETS_WEIGHT), low, high)
    assert [choose(program, "d", weight) for weight in (50.0, 1.0, math.nan, -3.0)] == [2, 1, 0, 0]


def test_a_wire_carries_all_64_bits_of_a_pattern():
    program = wired(Wire(0, "like", SETS_PATTERN), Pattern(name="like", column="hits"))
    assert [choose(program, "Q", bits) for bits in (2, 2**63 + 1, NO_PATTERN)] == [1, 2, 0]
    assert program.cost == 0
