"""Getting back in after a slip, the control `one`, and endings that slow down."""

import numpy as np
import pytest

from tests.support.engine import assets, control, play
from tests.support.keyboard_parts import downbeats, furthest_s, part, struck

CRASHES = (49, 57)


def slipped(beats):
    """Eight bars at 120 bpm, a slip of so many beats, and eight more."""
    before, _ = part("rock", 120, 8)
    after, ones = part("rock", 120, 8, start_s=16 + beats / 2, seed=1)
    return [event for event in before if event.frame < (ones[0] - 0.05) * 48_000] + after, ones


@pytest.mark.parametrize("beats", [1, -1, 2, 1.5, 6.6])
def test_it_gets_back_in_within_four_bars(beats):
    events, ones = slipped(beats)
    heard = play(events, ones[7] + 0.2, clock="follow", block=48_000)
    assert downbeats(heard, ones[4] - 0.1) == pytest.approx(ones[4:8], abs=0.07)


def test_an_odd_bar_is_counted_straight_on_and_covered_by_a_fill():
    events, ones = slipped(1)
    bars = {}
    for beat in play(events, ones[7], clock="follow", phrase_bars=16, block=48_000).beats:
        bars.setdefault(beat.bar, []).append(beat)
    assert all([beat.beat for beat in bar] == list(range(1, len(bar) + 1)) for bar in bars.values())
    (odd,) = [bar for bar in list(bars.values())[:-1] if len(bar) != 4]
    assert odd[-1].role == "fill"


def test_syncopation_does_not_turn_the_bar_round():
    events = part("rock", 120, 4)[0] + part("pushed", 120, 12, start_s=8)[0]
    assert downbeats(play(events, 31, clock="follow", block=48_000)) == pytest.approx(
        np.arange(2, 31, 2), abs=0.07
    )


def test_the_fixed_clock_never_moves_the_bar():
    events, _ = slipped(1)
    assert downbeats(play(events, 31, block=48_000)) == pytest.approx(np.arange(2, 31, 2))


@pytest.mark.parametrize("bpm", [108, 132])
def test_a_tempo_set_a_tenth_out_is_mended_within_four_bars(bpm):
    events, ones = part("ballad", 120, 9)
    heard = play(events, 16.2, clock="follow", tempo=float(bpm), block=48_000)
    assert downbeats(heard, 7.9) == pytest.approx(ones[4:9], abs=0.07)


@pytest.mark.parametrize("clock", ["fixed", "follow", "find"])
@pytest.mark.parametrize(("pressed_s", "one_s"), [(2.53, 2.5), (2.95, 3.0), (2.39, 2.5), (3.25, 3.25)])
def test_one_says_where_beat_one_is(clock, pressed_s, one_s):
    heard = play([control(pressed_s, "one")], 8, clock=clock, block=48_000)
    assert downbeats(heard, one_s + 0.1) == pytest.approx([one_s + 2, one_s + 4], abs=0.001)


def test_one_brings_in_a_drummer_who_is_listening_and_is_trusted():
    events, ones = part("quarters", 120, 10)
    heard = play([*events, control(3.0, "one")], 16, start=False, clock="find", block=48_000)
    assert furthest_s(downbeats(heard), ones + 1) < 0.07


def ritardando():
    """Eight bars at 100 bpm, the last two slowing to 68, and a last chord."""
    steady_s = np.arange(0, 30, 0.01)
    played_s = np.cumsum(0.01 / np.interp(steady_s, [14.4, 19.2], [1, 0.68])) - 0.01
    events, ones = part("rock", 100, 8, warp=lambda time_s: np.interp(time_s, steady_s, played_s))
    return events + struck(ones[-1] + 0.1, [36, 60, 64, 67]), ones


@pytest.mark.parametrize(("clock", "pedal"), [("follow", True), ("follow", False), ("find", False)])
def test_the_last_crash_lands_with_the_last_chord_of_a_ritardando(clock, pedal):
    events, ones = ritardando()
    if pedal:
        events.append(control(ones[-2] + 0.3, "ending"))
    heard = play(events, 28, start=clock == "follow", clock=clock, tempo=100.0, block=48_000)
    assert heard.strokes(*CRASHES)[-1] == pytest.approx(ones[-1] + 0.1, abs=0.02)
    assert heard.strokes()[-1] < ones[-1] + 0.15
    assert heard.beats[-1].role == "ending"


@pytest.mark.parametrize(("name", "settings"), [("slow-ending", {}), ("ending", {"slow_endings": True})])
def test_a_slowing_ending_on_the_fixed_clock(name, settings):
    heard = play([control(3.2, name)], 10, on=assets(hands_free=settings), block=48_000)
    gaps_s = np.diff([beat.time for beat in heard.beats if beat.role == "ending"])
    assert len(gaps_s) >= 4 and np.all(np.diff(gaps_s) > 0) and gaps_s[-1] > 0.6
    assert (heard.engine.status().state, heard.engine.status().tempo) == ("stopped", 120)
