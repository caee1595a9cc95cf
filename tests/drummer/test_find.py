"""Coming in by ear, and ending, through the engine."""

import numpy as np
import pytest

from sideman.drummer.events import Onset
from sideman.drummer.song.songs import Song
from sideman.dsp.sounds import RATE
from tests.support.engine import assets, control, midi, notes, play
from tests.support.keyboard_parts import downbeats, furthest_s, part, struck


def find(events, seconds, block=48_000, **song):
    on = assets(**{"clock": "find", "tempo": Song().tempo, **song})
    on.styleless = set() if "style" in song else set(on.songs)
    return play(events, seconds, on=on, start=False, block=block)


@pytest.mark.parametrize(
    ("texture", "bpm", "metre", "style"),
    [
        ("rock", 118, "4/4", "rock"),
        ("ballad", 72, "4/4", "pop"),
        ("shuffle", 112, "4/4", "blues"),
        ("waltz", 126, "3/4", "waltz"),
        ("waltz", 168, "3/4", "waltz"),
        ("six-eight", 58, "6/8", "ballad"),
        ("twelve-eight", 62, "12/8", "ballad"),
    ],
)
def test_it_finds_the_metre_and_feel_and_comes_in_with_a_pickup(texture, bpm, metre, style):
    events, ones = part(texture, bpm, 22, start_s=1.3)
    heard = find(events, 22)
    status = heard.engine.status()
    assert (status.metre, status.style) == (metre, style)
    assert heard.beats[0].time < 1.3 + 11
    assert heard.beats[0].role == "fill" and heard.beats[0].beat > 1
    assert furthest_s(downbeats(heard), ones) < 0.07
    assert np.diff(downbeats(heard)) == pytest.approx(ones[1] - ones[0], rel=0.04)


def test_a_pickup_and_an_opening_out_of_time_do_not_mislead_it():
    opening = np.cumsum(np.random.default_rng(3).uniform(0.09, 0.7, 14))
    run = [event for i, time_s in enumerate(opening) for event in struck(time_s, [60 + 2 * i])]
    events, ones = part("rock", 104, 12, start_s=8.0)
    heard = find(run + struck(8 - 60 / 104, [67]) + struck(8 - 30 / 104, [69]) + events, 24)
    assert 8 < heard.beats[0].time < 20
    assert furthest_s(downbeats(heard), ones) < 0.07


@pytest.mark.parametrize("seed", range(3))
def test_it_stays_out_of_noodling(seed):
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.lognormal(-1.2, 0.6, 70))
    heard = find([event for time_s in times for event in struck(time_s, [int(rng.integers(50, 80))])], 20)
    assert heard.beats == []
    assert heard.engine.status().listening


def test_it_ends_within_two_bars_and_finds_the_next_song():
    first, ones = part("rock", 120, 8)
    second, waltz_ones = part("waltz", 132, 12, start_s=25)
    heard = find(first + struck(16, [36, 60, 64, 67]) + second, 38)
    ending = [beat for beat in heard.beats if beat.time < 25]
    assert ending[-1].role == "ending" and ending[-1].beat == 1
    assert ones[-1] < ending[-1].time < ones[-1] + 4.1
    assert furthest_s(downbeats(heard, 25), waltz_ones) < 0.07
    assert heard.engine.status().metre == "3/4"


def test_a_break_of_a_bar_does_not_end_the_song():
    before, _ = part("rock", 120, 7)
    after, ones = part("rock", 120, 4, start_s=16)
    heard = find(before + after, 23.9)
    assert heard.engine.status().state == "playing"
    assert downbeats(heard, 15.9) == pytest.approx(ones[:4], abs=0.07)


def test_held_keys_are_not_a_stop():
    events, _ = part("rock", 120, 7)
    assert find(events + struck(14, [36, 60], held_s=6), 19.5).engine.status().state == "playing"


def test_once_stopped_it_stays_out_until_the_player_has_paused():
    events, _ = part("rock", 120, 14)
    heard = find([*events, control(12, "stop")], 26)
    assert 8 < heard.beats[-1].time < 12.1


@pytest.mark.parametrize("bpm", [70, 140])
def test_a_tempo_is_a_hint_between_half_and_double_time(bpm):
    events, _ = part("rock", 72 * 2, 12)
    assert find(events, 16, tempo=float(bpm)).beats[-1].bpm == pytest.approx(bpm * 72 / 70, rel=0.03)


def test_a_wrong_hint_is_overruled():
    events, ones = part("rock", 120, 12)
    heard = find(events, 20, tempo=90.0, metre=3)
    assert np.diff(downbeats(heard, 12)) == pytest.approx(2, abs=0.07)
    assert furthest_s(downbeats(heard, 12), ones) < 0.07


def test_an_odd_metre_is_taken_as_given():
    times = np.arange(60) * 0.45
    bass = notes(times[::5], 100, 36)
    heard = find(bass + notes(times, 70, 64) + notes(times, 70, 67), 24, metre=5)
    assert furthest_s(downbeats(heard, 12), times[::5]) < 0.07


def test_a_named_style_is_kept():
    events, _ = part("shuffle", 112, 8)
    assert find(events, 14, style="funk").engine.status().style == "funk"


def test_it_comes_in_on_notes_heard_in_audio():
    events, ones = part("quarters", 100, 10)
    lowest = {event.frame: event.data for event in reversed(events) if event.data[0] == 0x90}
    onsets = [Onset(frame + 2560, data[1], data[2], 2560) for frame, data in lowest.items()]
    assert furthest_s(downbeats(find(onsets, 20)), ones) < 0.07


def test_it_is_the_same_at_any_block_size_and_never_hears_ahead():
    events, _ = part("ballad", 96, 6)
    whole = find(events, 13, block=4800)
    assert whole.beats and find(events, 13, block=997).beats == whole.beats
    cut = find([event for event in events if event.frame < 11 * RATE], 11)
    assert cut.beats == [beat for beat in whole.beats if beat.time < 11]


def test_the_find_switch_goes_back_to_the_clock_before():
    on = play([control(0, "find")], 0.1, start=False, clock="follow").engine.status()
    off = play([control(0, "find"), control(0.05, "find")], 0.1, start=False, clock="follow").engine.status()
    assert (on.clock, on.listening) == ("find", True)
    assert (off.clock, off.listening) == ("follow", False)


@pytest.mark.parametrize(("value", "clock"), [(0, "fixed"), (40, "fixed"), (64, "follow"), (127, "midi")])
def test_the_clocks_cc_keeps_its_thirds(value, clock):
    assert play([midi(0, 0xB0, 90, value)], 0.1, start=False).engine.status().clock == clock
