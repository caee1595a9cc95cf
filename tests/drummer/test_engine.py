import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sideman.drummer.choosing.chooser import Chooser
from sideman.drummer.control.controls import CONTROLS
from sideman.drummer.engine import Engine
from sideman.dsp.sounds import RATE
from tests.support.engine import assets, control, eighths, midi, pedal, play

JUMP = eighths(0, 8, 35) + eighths(8, 60, 115)


def test_the_same_events_give_the_same_samples_at_any_block_size():
    events = [
        *eighths(0, 6),
        *pedal(2.2),
        control(3, "volume", 0.5),
        control(3.3, "accent"),
        control(5.1, "stop"),
    ]
    one, other = (play(events, 6, on=assets(drummer={"keys": True}), block=block) for block in (256, 7001))
    assert np.array_equal(one.audio, other.audio) and one.midi == other.midi and one.audio.any()


def test_the_drummer_never_hears_ahead():
    quiet, loud = (
        play(eighths(0, 4, 60) + eighths(4, 6, v), 6, reactivity=1.0, clock="follow") for v in (30, 120)
    )
    assert np.array_equal(quiet.audio[: 4 * RATE], loud.audio[: 4 * RATE])
    assert not np.array_equal(quiet.audio, loud.audio)


def test_at_reactivity_one_a_jump_is_heard_within_two_beats():
    heard = play(JUMP, 12, reactivity=1.0)
    assert heard.chosen()[12:16].max() < 0.25 and heard.chosen()[18:].min() > 0.75
    assert heard.level_db(9, 10) > heard.level_db(7, 8) + 8
    assert [beat.beat for beat in heard.beats] == [1, 2, 3, 4] * 6


def test_at_reactivity_zero_the_player_has_no_effect_and_the_drummer_still_varies():
    alone, played_at = (play(events, 32, reactivity=0.0) for events in ([], JUMP))
    assert np.array_equal(alone.audio, played_at.audio)
    assert len({beat.unit for beat in alone.beats}) >= 6


def test_in_between_it_glides_and_always_arrives():
    arrivals = [
        np.flatnonzero(play(JUMP, 60, reactivity=knob, fills=False).chosen()[16:] > 0.85)[0]
        for knob in (0.2, 0.45, 1.0)
    ]
    assert arrivals[0] > arrivals[1] + 8 > arrivals[2] + 12


def test_intensity_works_even_at_reactivity_zero():
    energy = play([control(4, "intensity", 0.95), control(8, "intensity", 0.05)], 12, reactivity=0.0).chosen()
    assert energy[10:16].min() > 0.75 and energy[18:].max() < 0.25


def test_clock_and_active_sensing_are_not_notes():
    noise = [midi(time, status) for time in np.arange(0, 4, 0.02) for status in (0xF8, 0xFE)]
    heard = play([*noise, midi(1, 0x99, 36, 127), midi(1, 0x90, 60, 0)], 4)
    assert heard.engine.status().notes_heard == 0
    assert np.array_equal(heard.audio, play([], 4).audio)


def test_beats_do_not_drift():
    times = np.array([beat.time for beat in play([], 200, tempo=133.7).beats])
    assert np.abs(times - np.arange(len(times)) * 60 / 133.7).max() <= 0.51 / RATE


def test_midi_out_is_in_time_with_the_audio():
    heard = play([control(0.5, "accent", 1.0)], 1, start=False)
    (crash,) = heard.strokes(49)
    assert 0.5 < crash < 0.51
    assert abs(np.flatnonzero(np.abs(heard.audio[:, 0]) > 0.02)[0] / RATE - crash) < 0.002
    assert len(heard.sent(0x89)) == len(heard.sent(0x99)) == 2


@pytest.mark.parametrize("lookahead_ms", [20, 90, 500])
def test_a_decision_uses_only_what_came_a_lookahead_before(lookahead_ms):
    def unit_at_four_seconds(early_ms):
        events = [control(4 - early_ms / 1000, "style", "jazz")]
        return play(events, 4.1, on=assets(drummer={"lookahead_ms": lookahead_ms})).beats[8].source

    assert "jazz" in unit_at_four_seconds(lookahead_ms + 2)
    assert "jazz" not in unit_at_four_seconds(lookahead_ms - 2)


def test_a_stalled_solver_leaves_the_groove_playing():
    jobs = []
    heard = play([], 8, submit=lambda job: (jobs.append(job), len(jobs) < 5 and job()))
    assert len(jobs) == 5, "jobs must not pile up behind a stalled one"
    assert len(heard.beats) == 16 and {beat.unit for beat in heard.beats[4:]} == {heard.beats[3].unit}
    assert heard.level_db(6, 8) > -40 and heard.engine.status().late_decisions >= 12


def test_a_failing_solver_leaves_a_groove_playing_and_says_so(monkeypatch):
    monkeypatch.setattr(Chooser, "choose", lambda *_: 1 / 0)
    heard = play([], 4)
    assert heard.roles() == "gggg gggg" and heard.level_db(2, 4) > -40
    assert "ZeroDivisionError" in heard.engine.status().notice


@pytest.mark.parametrize(
    ("style", "metre", "beats"),
    [("waltz", 0, 3), ("ballad", 0, 6), ("rock", 5, 5), ("funk", "7/8", 7), ("waltz", 4, 4), ("rock", 1, 1)],
)
def test_any_style_plays_any_metre(style, metre, beats):
    heard = play([], beats * 4.5, style=style, metre=metre)
    assert [beat.beat for beat in heard.beats] == list(range(1, beats + 1)) * 9
    assert "f" in heard.roles() and not heard.engine.status().late_decisions


def test_swing_moves_the_off_beat():
    def off_beat(swing):
        phases = play([], 8, swing=swing, fills=False).strokes() * 2 % 1
        return np.median(phases[(phases > 0.4) & (phases < 0.72)])

    assert off_beat(0.0) == pytest.approx(1 / 2, abs=0.03)
    assert off_beat(1.0) == pytest.approx(2 / 3, abs=0.03)


def test_a_snapshot_brings_back_the_song_in_hand():
    moves = [
        ("tempo", 97.0),
        ("style", "funk"),
        ("reactivity", 0.2),
        ("volume", 0.4),
        ("next-part", None),
        ("learn", "fill"),
    ]
    before = play([*(control(1, *move) for move in moves), midi(2, 0xB0, 20, 127)], 6).engine
    after = Engine(assets())
    after.restore(before.snapshot())
    beat = after.process(RATE).beats[0]
    assert after.snapshot() == before.snapshot()
    assert (beat.bpm, beat.part, after.status().style) == (97, "chorus", "funk")


CCS = st.builds(
    lambda *data: bytes((0xB0, *data)),
    st.sampled_from([s.cc for s in CONTROLS.values() if s.cc]),
    st.sampled_from([0, 1, 2, 64, 126, 127]),
)
ANY = st.binary(max_size=4) | st.sampled_from(
    [b"\xf8", b"\xfa", b"\xfb", b"\xfc", b"\xf2\x05\x01", b"\x90\x30\x60", b"\x90\x48\x30"]
)


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.floats(0, 5), CCS | ANY), max_size=60), st.sampled_from(["fixed", "follow", "midi"])
)
def test_no_midi_can_break_the_engine(messages, clock):
    heard = play([midi(time, *data) for time, data in messages], 6, clock=clock, block=48000)
    assert np.abs(heard.audio).max() <= 1 and not heard.engine.status().late_decisions
