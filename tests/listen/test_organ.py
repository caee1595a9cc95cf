import pytest

from sideman.listen.dynamics import Dynamics


def energy_after(dynamics, start_s, step_s, pitches, velocity):
    for step in range(round(8 / step_s)):
        for pitch in pitches:
            dynamics.hear(start_s + step * step_s, pitch, velocity(step), 0.5)
    return dynamics.reading.energy


@pytest.mark.parametrize("fixed", [64, 80, 100, 127])
def test_with_one_velocity_the_energy_goes_by_how_much_is_played(fixed):
    dynamics = Dynamics()
    sparse = energy_after(dynamics, 0, 1.0, (48, 64), lambda _: fixed)
    busy = energy_after(dynamics, 8, 0.25, (36, 60, 64, 67), lambda _: fixed)
    sparse_again = energy_after(dynamics, 16, 1.0, (48, 64), lambda _: fixed)
    assert busy > max(sparse, sparse_again) + 0.2


def test_with_touch_it_goes_by_velocity():
    dynamics = Dynamics()
    sparse = energy_after(dynamics, 0, 1.0, (48, 64), lambda step: 80 + step % 2)
    busy = energy_after(dynamics, 8, 0.25, (36, 60, 64, 67), lambda step: 80 + step % 2)
    assert busy == pytest.approx(sparse, abs=0.05)


def test_the_swell_pedal_acts_on_held_notes():
    dynamics = Dynamics()
    dynamics.hear_swell(30)
    closed = energy_after(dynamics, 0, 0.5, (48, 60, 64), lambda _: 64)
    dynamics.hear_swell(127)
    assert closed < 0.35 and dynamics.reading.energy > 0.8


@pytest.mark.parametrize("value", [100, 127])
def test_a_value_that_only_sets_a_sound_up_changes_nothing(value):
    set_up = Dynamics()
    set_up.hear_swell(value)
    part = (0, 0.5, (48, 60), lambda step: 70 + step % 3)
    assert energy_after(set_up, *part) == energy_after(Dynamics(), *part)
