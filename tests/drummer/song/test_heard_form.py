"""The engine, hearing the form and the part of a song that it has never heard."""

from itertools import pairwise

import numpy as np
import pytest

from sideman.drummer.song.songs import Part
from tests.support.engine import assets, control, midi, notes, play
from tests.support.made_songs import made_song

SONG = made_song("intro verse chorus bridge verse chorus bridge verse chorus")
KICK = 36


def landings(heard):
    filling = [beat.role in ("fill", "transition") for beat in heard.beats]
    return [number for number in range(1, len(filling)) if filling[number - 1] and not filling[number]]


def played(song=SONG, more=(), **settings):
    return play([*song.events(), *more], song.beats / 2, block=48_000, **settings)


@pytest.fixture(scope="module")
def usual():
    return played()


def test_fills_land_on_phrases_that_counting_eights_would_miss(usual):
    right = set(landings(usual)) & set(SONG.starts)
    assert len(right) >= 5 and len(right) >= 0.55 * len(landings(usual))
    assert len(set(landings(played(hear_form=False))) & set(SONG.starts)) <= 3


def test_the_cymbal_changes_only_where_a_phrase_opens(usual):
    repertoire = assets().repertoire
    cymbals = dict(zip(repertoire.corpus.ids, repertoire.cymbals, strict=True))
    grooves = [
        (number, cymbals[beat.unit]) for number, beat in enumerate(usual.beats) if beat.role == "groove"
    ]
    changes = [number for (_, before), (number, cymbal) in pairwise(grooves) if cymbal != before]
    assert all(
        any(0 <= change - start <= 8 for start in (0, *SONG.starts, *landings(usual))) for change in changes
    )


def test_a_passage_that_returns_gets_its_groove_back(usual):
    sources = {}
    for start, name in SONG.phrases:
        sources.setdefault(name, []).append(usual.beats[start + 16].source)
    assert sources["verse"][1] == sources["verse"][2] != sources["chorus"][1] == sources["chorus"][2]


def test_at_reactivity_0_the_player_has_no_effect():
    alone = play([], 40, reactivity=0.0)
    along = play(SONG.events(), 40, reactivity=0.0)
    assert np.array_equal(alone.audio, along.audio)


def test_a_parts_bars_and_a_phrase_length_that_was_set_win():
    parts = (Part(name="a", bars=6), Part(name="b", bars=5))
    assert {24, 44, 68, 88} <= set(landings(played(made_song("intro verse chorus verse"), parts=parts)))
    assert {48, 96} <= set(landings(played(made_song("verse chorus verse chorus"), phrase_bars=12)))


def test_phrases_are_counted_from_where_the_pedal_put_one():
    vamp = notes(np.arange(0, 40, 0.5), pitch=48)
    heard = play([*vamp, control(5.2, "next-part")], 40)
    assert landings(heard)[0] == 12
    assert len(landings(heard)) >= 2 and all((beat - 12) % 16 == 0 for beat in landings(heard))


def bass_and_chords(bass_steps, bars=range(12)):
    bass = [2 * bar + step / 8 for bar in bars for step in bass_steps]
    chords = [2 * bar + beat / 2 for bar in bars for beat in range(4)]
    return notes(bass, pitch=40) + notes(chords, pitch=64) + notes(chords, pitch=67)


def kick_steps(heard):
    """Those that are in most of the later bars."""
    steps = np.rint(heard.strokes(KICK) * 8).astype(int)
    return np.flatnonzero(np.bincount(steps[steps >= 64] % 16, minlength=16) >= 5).tolist()


@pytest.mark.parametrize("bass", [[0, 8], [0, 6, 8], [0, 6, 10], [0, 3, 8, 10]])
def test_the_kick_fits_the_bass_by_default(bass):
    assert kick_steps(play(bass_and_chords(bass), 24)) == bass


def test_a_push_that_keeps_coming_takes_the_kick_from_beat_one():
    bass = notes([2 * bar + step / 8 for bar in range(12) for step in (6, 8, 14)], pitch=40)
    chords = notes([2 * bar + step / 8 for bar in range(12) for step in (4, 8, 14)], pitch=64)
    assert kick_steps(play(bass + chords, 24)) == [6, 8, 14]


def test_a_push_by_a_sixteenth_does_too():
    bass = notes([2 * bar + step / 8 for bar in range(12) for step in (8, 15)], pitch=40)
    chords = notes([2 * bar + step / 8 for bar in range(12) for step in (4, 8, 15)], pitch=64)
    assert kick_steps(play(bass + chords, 24)) == [8, 15]


def test_left_hand_copies_a_hand_that_the_default_would_not():
    eighths = [0, 2, 6, 8, 10, 14]
    assert kick_steps(play(bass_and_chords(eighths), 24, left_hand=True)) == eighths


def song_with_stops(bars):
    stops = [bar for bar in range(bars) if bar % 4 == 1]
    hits = notes([2.0 * bar for bar in stops], pitch=40)
    return hits + bass_and_chords([0, 8], [bar for bar in range(bars) if bar not in stops])


def test_a_stop_that_keeps_coming_is_caught():
    bars = play(song_with_stops(16), 32, fills=False).roles().split()
    assert [bars[bar] for bar in (1, 5, 9, 10, 13)] == ["gggg", "gggg", "gppp", "gggg", "gppp"]


def test_it_plays_on_if_the_stop_does_not_come_or_the_chord_is_held():
    bars = play(song_with_stops(12) + bass_and_chords([0, 8], range(12, 16)), 32, fills=False).roles().split()
    assert bars[13] == "gpgg"
    assert "p" not in play([midi(0, 0xB0, 64, 127), *song_with_stops(16)], 32).roles()


def test_with_no_bass_to_go_by_it_keeps_to_the_grooves_own_kicks():
    repertoire = assets().repertoire
    is_other = dict(zip(repertoire.corpus.ids, repertoire.table["other_kick"].values, strict=True))
    for events, reactivity in (([], 0.6), (bass_and_chords([0, 3, 8, 10]), 0.0)):
        assert not any(is_other[beat.unit] for beat in play(events, 24, reactivity=reactivity).beats)
