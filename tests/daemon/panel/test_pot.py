import numpy as np
import pytest

from sideman.daemon.panel.pot import Pot


class Knob:
    """A pot with the noise of a real one, and the control that it sets."""

    def __init__(self, position, value=None):
        self.pot, self.value, self.position = Pot(in_charge=value is None), value or 0.0, position
        self.now, self.values, self._noise = 0.0, [], np.random.default_rng(1)
        self.turn(position, 0.5)

    def turn(self, to, seconds):
        self.values = []
        for position in np.linspace(self.position, to, round(seconds / 0.03)):
            self.read(np.clip(position + self._noise.integers(-3, 4) / 1023, 0, 1))
        self.position = to
        return self.values

    def read(self, raw):
        self.now += 0.03
        if (value := self.pot.read(float(raw), self.value, self.now)) is not None:
            self.value = value
            self.values.append(value)


def test_a_pot_at_rest_sends_nothing():
    knob = Knob(0.3)
    assert knob.value == pytest.approx(0.3, abs=0.015)
    knob.turn(0.6, 1)
    knob.turn(0.6, 1)
    assert knob.turn(0.6, 300) == []


def test_one_wild_reading_is_ignored():
    knob = Knob(0.7)
    knob.values = []
    knob.read(0.0)
    assert knob.values == [] and knob.turn(0.7, 1) == []


@pytest.mark.parametrize("end", [0.0, 1.0])
def test_both_ends_are_reached(end):
    knob = Knob(0.5)
    knob.turn(abs(end - 0.008), 3)
    knob.turn(knob.position, 1)
    assert knob.value == end


def test_a_slow_turn_is_fine_enough_to_find_any_tempo():
    knob = Knob(0.4)
    assert max(np.diff(knob.turn(0.5, 2))[1:]) < 0.012 and len(knob.values) > 20


def test_after_something_else_sets_the_control_the_pot_picks_it_up_without_a_jump():
    knob = Knob(0.2)
    knob.value = 0.7
    assert knob.turn(0.2, 1) == knob.turn(0.0, 1) == knob.turn(0.6, 1) == []
    values = knob.turn(0.9, 1)
    assert values[0] == pytest.approx(0.7, abs=0.02) and values[-1] > 0.85


def test_a_flick_through_the_value_picks_it_up():
    knob = Knob(0.1, value=0.5)
    knob.turn(0.9, 0.06)
    knob.turn(0.9, 1)
    assert knob.value == pytest.approx(0.91, abs=0.02)
