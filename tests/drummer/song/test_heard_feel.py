import numpy as np
import pytest

from tests.support.engine import assets, control, midi, play
from tests.support.keyboard_parts import part


def unnamed(events, seconds, **song):
    on = assets(**song)
    on.styleless = set(on.songs)
    return play(events, seconds, on=on, block=48_000)


def offbeat(heard, after_s):
    """Where in the beat the hi-hat and ride play their offbeats, at 120 bpm."""
    times = heard.strokes(42, 46, 51, 53)
    places = times[times > after_s] * 2 % 1
    return np.median(places[(places > 0.42) & (places < 0.75)])


@pytest.mark.parametrize("clock", ["fixed", "follow"])
@pytest.mark.parametrize(("texture", "place"), [("shuffle", 2 / 3), ("rock", 0.5)])
def test_it_swings_if_the_player_does(clock, texture, place):
    assert offbeat(unnamed(part(texture, 120, 8)[0], 16, clock=clock), 8) == pytest.approx(place, abs=0.06)


def test_the_feel_is_held_through_a_passage_in_another():
    events = part("shuffle", 120, 6)[0] + part("rock", 120, 3, start_s=12)[0]
    assert unnamed(events, 18).engine.status().style in ("blues", "jazz")


def test_at_reactivity_0_on_the_fixed_clock_the_player_has_no_effect():
    events = [*part("shuffle", 120, 6)[0], midi(3, 0xB0, 11, 10)]
    assert np.array_equal(unnamed(events, 12, reactivity=0.0).audio, unnamed([], 12, reactivity=0.0).audio)


def test_a_named_swing_or_style_is_kept_until_auto():
    events = part("shuffle", 120, 8)[0]
    assert unnamed(events, 10, swing=0.0).engine.status().style == "rock"
    assert unnamed([control(0.1, "style", "funk"), *events], 10).engine.status().style == "funk"
    back = unnamed([control(0.1, "style", "funk"), control(1, "style", "auto"), *events], 12).engine
    assert back.status().style in ("blues", "jazz")
    assert "style" not in back.snapshot().controls


def test_the_drums_rise_with_an_organs_swell_pedal():
    keys = [event for event in part("quarters", 120, 8)[0] if event.data[0] == 0x90]
    organ = [event._replace(data=event.data[:2] + bytes([64])) for event in keys]
    energies = unnamed([*organ, midi(0, 0xB0, 11, 35), midi(8, 0xB0, 11, 127)], 16).chosen()
    assert energies[-6:].mean() > energies[8:14].mean() + 0.25
