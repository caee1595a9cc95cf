"""Under the `link` clock, beats and bar lines fall on a session's."""

import numpy as np
import pytest

from sideman.drummer.engine import Engine
from sideman.drummer.orders.kinds import LinkTime, Order
from sideman.dsp.sounds import RATE
from tests.support.engine import assets, control, play

LATE_FRAMES = 1000


def reports(quarters_at, bpm_at, seconds):
    """A session, reported ten times a second and a little late."""
    moments = np.arange(-0.9, seconds, 0.1).tolist()
    return [
        Order(round(each * RATE) + LATE_FRAMES, LinkTime(quarters_at(each), bpm_at(each)), LATE_FRAMES)
        for each in moments
    ]


def steady(seconds):
    return 1.3 + seconds * 100 / 60


def errors(beats, quarters_at, bar_quarters=4, beat_quarters=1):
    """How far each beat is from its place in the session's bar, in quarters."""
    off = np.array([quarters_at(beat.time) - (beat.beat - 1) * beat_quarters for beat in beats])
    return abs((off + bar_quarters / 2) % bar_quarters - bar_quarters / 2)


@pytest.mark.parametrize(("metre", "bar_quarters", "beat_quarters"), [(4, 4, 1), ("6/8", 3, 0.5)])
def test_a_song_starts_on_the_next_bar_line_and_stays_there(metre, bar_quarters, beat_quarters):
    heard = play(reports(steady, lambda _: 100, 10), 10, clock="link", metre=metre)
    assert 0 <= heard.beats[0].time < bar_quarters * 0.6
    assert errors(heard.beats, steady, bar_quarters, beat_quarters).max() < 0.001
    assert heard.engine.status().tempo == 100 / beat_quarters


def test_it_follows_a_change_of_tempo_and_goes_on_when_the_reports_stop():
    def quarters(seconds):
        return steady(min(seconds, 5)) + max(seconds - 5, 0) * 140 / 60

    heard = play(reports(quarters, lambda seconds: 100 if seconds < 5 else 140, 8), 14, clock="link")
    assert errors([beat for beat in heard.beats if beat.time > 6], quarters).max() < 0.001
    assert heard.beats[-1].time > 13.5


def test_in_mid_song_it_slides_onto_the_sessions_bars():
    heard = play([*reports(steady, lambda _: 100, 25), control(2.2, "clock", "link")], 25)
    lengths = np.diff([beat.time for beat in heard.beats])
    assert lengths.min() > 0.45 and lengths.max() < 0.65
    assert errors(heard.beats[-4:], steady).max() < 0.001


def test_with_no_session_it_keeps_the_songs_tempo():
    assert [beat.time for beat in play([], 2, clock="link").beats] == [0, 0.5, 1, 1.5]


def test_a_tempo_set_on_the_box_is_passed_to_the_session_without_moving_a_beat():
    heard = play([*reports(steady, lambda _: 100, 6), control(3, "tempo", 133.0)], 6, clock="link")
    assert heard.engine.orders.link_wish[1] == 133
    assert errors(heard.beats, steady).max() < 0.001


def test_a_tempo_that_was_restored_is_not_passed_to_the_session():
    engine = Engine(assets())
    engine.restore(play([], 0.1, start=False, clock="link").engine.snapshot())
    engine.send(Order(0, LinkTime(0.0, 100.0)))
    engine.process(4800)
    assert (engine.orders.link_wish, engine.status().tempo) == ((0, 0.0), 100)
