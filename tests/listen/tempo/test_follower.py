import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.listen.tempo.follower import MOST_BEND, Advice, Follower
from tests.support.engine import midi, play
from tests.support.made_players import duet, study
from tests.support.players import Piece, Session, accuracy, follow, lurch, performances

EIGHTHS = [(0, 40), (0, 64), (0.5, 67), (1, 64), (1.5, 67), (2, 43), (2, 64), (2.5, 67), (3, 64), (3.5, 67)]
SWING = [(beat + late, pitch) for beat in range(4) for late, pitch in ((0, 38 + beat), (0.68, 70))]
OFFBEATS = [(beat + 0.5, pitch) for beat in range(4) for pitch in (48, 64, 67)]
CLAVE = [(beat, pitch) for beat in (0, 0.75, 1.5, 2.5, 3) for pitch in (45, 69)]
PUSHED = [(0.5, 67), (1, 64), (1.5, 40), (1.5, 60), (2.5, 67), (3, 64), (3.5, 43), (3.5, 62)]
SIXTEENTHS = [(step / 4, 60 + step % 5) for step in range(16)]
TRIPLETS = [(step / 3, 60 + step % 5) for step in range(12)]
HALVES = [(0, 40), (0, 64), (2, 43), (2, 64)]


def piece(bars, bpm=110, end_bpm=None, set_bpm=None):
    """Bars of (beat, pitch) with 10 ms of jitter, the tempo moving evenly to `end_bpm`."""
    beats = np.cumsum([0, *(60 / np.linspace(bpm, end_bpm or bpm, 4 * len(bars)))])
    notes = np.array([(4 * i + beat, pitch, 80.0) for i, bar in enumerate(bars) for beat, pitch in bar])
    notes[:, 0] = np.interp(notes[:, 0], np.arange(len(beats)), beats)
    notes[:, 0] += np.random.default_rng(1).normal(0, 0.01, len(notes))
    return Piece(set_bpm or bpm, 4, notes[notes[:, 0].argsort()], beats[:-1])


def errors(music, **options):
    """Beat for beat, so that a slipped beat shows."""
    played = follow(music, **options)
    assert len(played) == len(music.beats)
    return np.abs(played - music.beats)


@pytest.mark.parametrize("end_bpm", [97, 124])
@pytest.mark.parametrize("bar", [EIGHTHS, SWING, CLAVE, SIXTEENTHS, TRIPLETS])
def test_follows_a_moving_tempo_smoothly(bar, end_bpm):
    music = piece([bar] * 32, end_bpm=end_bpm)
    assert errors(music).max() < 0.08
    assert lurch(follow(music)) < 2


@pytest.mark.parametrize("bpm", [70, 110, 150])
@pytest.mark.parametrize("bar", [OFFBEATS, PUSHED, CLAVE, SWING, SIXTEENTHS, TRIPLETS, HALVES])
def test_a_new_rhythm_does_not_move_the_beat(bar, bpm):
    assert errors(piece([EIGHTHS] * 4 + [bar] * 24 + [EIGHTHS] * 4, bpm)).max() < 0.07


def test_offbeats_from_the_first_bar_stay_offbeats():
    assert errors(piece([OFFBEATS] * 32)).max() < 0.07


def test_finds_the_beat_again_after_aimless_playing():
    music, rng = piece([[]] * 6 + [EIGHTHS] * 30), np.random.default_rng(0)
    for _ in range(6):
        noodling = np.column_stack([np.sort(rng.uniform(0, 13, 35)), rng.integers(45, 80, (35, 2))])
        played = follow(replace(music, notes=np.concatenate([noodling, music.notes])))
        assert np.abs(music.beats[-32:, None] - played).min(axis=1).max() < 0.07


def test_a_rest_keeps_the_tempo_reached():
    music = piece([EIGHTHS] * 16 + [[]] * 200, bpm=116, set_bpm=110)
    lengths = np.diff(follow(music))[70:]
    assert lengths == pytest.approx(60 / 116, rel=0.015)
    assert np.ptp(lengths) < 0.004


def test_keeps_the_bar_through_a_break():
    assert errors(piece([EIGHTHS] * 8 + [[]] * 4 + [PUSHED] * 8))[56:].max() < 0.05


def test_with_no_notes_it_is_a_metronome():
    session = Session(100)
    session.wait(60)
    assert session.beats == pytest.approx(np.arange(101) * 0.6)


def test_starts_anywhere_and_ignores_the_count_in():
    follower = Follower(120, 3, 86_400.0, beat_in_bar=2)
    follower.hear(86_399.2, 60, 100)
    assert follower.predict(86_399.2) == (86_400.0, 0.5)
    follower.commit(86_400.0)
    assert follower.predict(86_400.0) == pytest.approx((86_400.5, 0.5))


@pytest.mark.parametrize("bend", [0, 0.03])
def test_bend_limits_every_beat(bend):
    tempi = 60 / np.diff(follow(piece([EIGHTHS] * 16, end_bpm=125), bend=bend))
    assert tempi.max() == pytest.approx(110 * (1 + bend))
    assert tempi.min() >= 110 * (1 - bend) - 1e-6


def test_bend_can_change_while_playing():
    session = Session(110)
    for time_s, pitch, _ in piece([EIGHTHS] * 16, bpm=116).notes:
        session.follower.bend = 0.2 if time_s < 20 else 0
        session.play(time_s, int(pitch), 80)
    tempi = 60 / np.diff(session.beats)
    assert tempi[20:32].mean() == pytest.approx(116, abs=1)
    assert tempi[-10:] == pytest.approx(110)


def test_asking_changes_nothing():
    music, session = study(1, 1.0, 0.2, 20), Session(120)
    asked = Session(120)
    for time_s, pitch, velocity in music.notes:
        session.play(time_s, int(pitch), int(velocity))
        asked.play(time_s, int(pitch), int(velocity))
        asked.follower.predict(time_s + 0.01)
    assert asked.beats == session.beats


@given(
    st.lists(
        st.tuples(
            st.sampled_from([-0.05, 0, 0.001, 0.04, 0.07, 0.3, 2, 40]),
            st.integers(0, 127),
            st.integers(1, 127),
        ),
        max_size=60,
    ),
    st.floats(30, 400),
    st.integers(1, 16),
)
def test_no_playing_takes_it_to_half_or_double_time(notes, bpm, beats_per_bar):
    session, now = Session(bpm, beats_per_bar, bend=0.5), 0.0
    for gap_s, pitch, velocity in notes:
        now += gap_s
        session.play(now, pitch, velocity)
    assert np.all(np.abs(60 / np.diff(session.beats) / bpm - 1) < MOST_BEND + 1e-6)


def test_memory_is_flat():
    session = Session(120)
    session.play(0.0, 60, 80)
    tracemalloc.start()
    for i in range(1, 2000):
        session.play(i / 4, 50 + i % 20, 80)
        session.beats.clear()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 15_000


@pytest.mark.parametrize("late_s", [-0.03, -0.01, 0.02])
def test_a_player_who_follows_back_neither_rushes_nor_drags(late_s):
    beats = duet(110, late_s, phase=0.5, tempo=0.1, seed=0)
    assert 60 * 32 / (beats[32:] - beats[:-32]) == pytest.approx(110, rel=0.02)


def test_without_the_lean_that_pair_would_rush(monkeypatch):
    monkeypatch.setattr("sideman.listen.tempo.pace.LEAN_S", 0.0)
    assert 60 / np.diff(duet(110, -0.01, phase=0.5, tempo=0.1, seed=0, seconds=100))[-8:].mean() > 115


def test_with_no_advice_the_engine_plays_the_beats_that_these_tests_see(monkeypatch):
    monkeypatch.setattr("sideman.listen.counting.ear.Ear.advice", None)
    music = piece([EIGHTHS] * 4 + [PUSHED] * 4, bpm=120, end_bpm=127)
    events = [midi(time_s, 0x90, int(pitch), 80) for time_s, pitch, _ in music.notes]
    beats = play(events, music.beats[-1] + 0.2, clock="follow").beats
    assert [beat.time for beat in beats] == pytest.approx(follow(music, may_slow=True), abs=0.001)
    assert [beat.beat for beat in beats] == [1, 2, 3, 4] * 8


@pytest.mark.parametrize("bpm", [90, 140])
def test_a_long_pushed_passage_does_not_move_the_bar_line(bpm):
    music = piece([EIGHTHS] * 4 + [PUSHED] * 12, bpm=bpm)
    events = [midi(time_s, 0x90, int(pitch), 80) for time_s, pitch, _ in music.notes]
    beats = play(events, music.beats[-1] + 0.2, clock="follow", tempo=bpm).beats
    assert [beat.beat for beat in beats] == [1, 2, 3, 4] * 16


def test_advice_that_nearly_agrees_is_met_half_way():
    def next_beat_s(advice):
        follower = Follower(120, 4, 0.0)
        follower.commit(0.0)
        follower.advise(advice)
        return follower.predict(0.0)[0]

    assert next_beat_s(Advice(0.08, 0.5)) == pytest.approx(0.53)  # and the pace takes 10 ms off a correction
    assert next_beat_s(Advice(0.2, 0.5)) == pytest.approx(0.5)


def test_follows_rubato():
    studies = [study(seed, 1.0, 0.0, 40) for seed in range(12)]
    assert np.mean([accuracy(music, follow(music)) for music in studies]) > 0.85


@pytest.mark.parametrize(("name", "least"), [("pop", 0.96), ("jazz", 0.95), ("classical", 0.8)])
def test_public_performances(data, name, least):
    assert np.mean([accuracy(music, follow(music)) for music in performances(data, name)]) >= least
