"""The engine, keeping a rehearsal and playing by one."""

import numpy as np
import pytest
from msgspec.structs import replace

from sideman.drummer.rehearsal.files import read_rehearsal
from sideman.drummer.rehearsal.route import Route
from sideman.drummer.song.songs import Part
from tests.support.engine import assets, control, pedal, play
from tests.support.made_songs import made_song, write_song

FORM = "intro verse chorus bridge"


def landings(heard):
    filling = [beat.role in ("fill", "transition") for beat in heard.beats]
    return [number for number in range(1, len(filling)) if filling[number - 1] and not filling[number]]


@pytest.fixture(scope="module")
def rehearsal(tmp_path_factory):
    return read_rehearsal(write_song(tmp_path_factory.mktemp("songs") / "a.mid", made_song(FORM, "verse")))


def tonight(rehearsal, song, more=(), beat_s=0.5, start=True, **settings):
    loaded = assets(**settings)
    loaded.rehearsals.loaded[""] = Route(rehearsal)
    return play([*song.events(beat_s), *more], (song.beats + 8) * beat_s, loaded, start, block=48_000)


def test_a_song_that_was_led_by_the_pedal_plays_itself_the_next_time():
    song = made_song(FORM)
    loaded = assets(fills=False)
    feet = [*pedal(7.2), *pedal(22.8, 23.7), control(31.7, "pause", 1.0), control(33.7, "pause", 0.0)]
    feet += [control(39.2, "fill"), control(39.3, "half-time"), control(50.8, "ending")]
    led = play([*song.events(), *feet, control(55, "keep-rehearsal")], 56, loaded)
    assert led.engine.status().rehearsal == "ready"
    assert led.engine.status().rehearsals_kept == 1
    again = play(song.events(), 56, loaded)
    assert again.roles() == led.roles()
    assert [beat.part for beat in again.beats] == [beat.part for beat in led.beats]
    assert len(again.strokes(37, 38, 40)) == pytest.approx(len(led.strokes(37, 38, 40)), abs=8)
    assert again.engine.status().state == "stopped"


def test_with_nothing_played_there_is_nothing_to_keep():
    status = play([control(3, "keep-rehearsal")], 4).engine.status()
    assert "no rehearsal to keep" in status.notice
    assert (status.rehearsal, status.rehearsals_kept) == ("", 0)


def test_a_song_that_was_stopped_dead_stops_after_the_last_note():
    song = made_song("intro")
    loaded = assets(fills=False)
    play([*song.events(), control(11, "stop"), control(12, "keep-rehearsal")], 13, loaded)
    again = play(song.events(), 14, loaded)
    assert again.roles().rstrip(" p") == "gggg " * 4 + "g"
    assert again.engine.status().state == "stopped"


@pytest.mark.parametrize(("clock", "beat_s"), [("fixed", 0.5), ("follow", 0.485)])
def test_it_keeps_the_short_bar_and_the_parts_when_a_chorus_is_repeated(rehearsal, clock, beat_s):
    song = made_song("intro verse chorus chorus bridge", "verse")
    heard = tonight(rehearsal, song, beat_s=beat_s, clock=clock)
    assert landings(heard) == song.starts
    assert [len(bar) for bar in heard.roles().split()] == [*song.bars[:-1], 1]
    assert [heard.beats[start].part for start in song.starts[:2]] == ["verse", "chorus"]
    assert heard.beats[-1].time == pytest.approx((song.beats - 4) * beat_s, abs=0.05)
    assert heard.engine.status().state == "stopped"


def test_it_comes_in_by_ear_at_its_place_in_the_rehearsal(rehearsal):
    song = made_song(FORM, "verse")
    heard = tonight(rehearsal, song, start=False, clock="find")
    times = [heard.beats[number].time for number in landings(heard)]
    assert times[-2:] == pytest.approx([start / 2 for start in song.starts[-2:]], abs=0.05)


def test_it_plays_on_when_the_player_goes_round_again_after_the_ending(rehearsal):
    song = made_song(f"{FORM} chorus bridge", "verse")
    heard = tonight(rehearsal, song)
    again_s = song.starts[3] / 2
    assert np.diff(heard.strokes()[heard.strokes() > again_s - 1]).max() <= 2.1
    assert heard.beats[-1].role == "ending"
    assert heard.beats[-1].time == pytest.approx((song.beats - 4) / 2, abs=0.01)


@pytest.mark.parametrize("coda", ["bridge", "chorus"])
def test_it_comes_back_once_and_soon_for_new_music_after_the_ending(tmp_path, coda):
    rehearsal = read_rehearsal(write_song(tmp_path / "a.mid", made_song("intro verse")))
    heard = tonight(rehearsal, made_song(f"intro verse {coda}"))
    coda_beats = [beat for beat in heard.beats if 26.4 < beat.time < 35.9]
    assert len(coda_beats) == 19 and {beat.role for beat in coda_beats} <= {"groove", "fill"}


def test_the_status_says_where_it_is_and_when_it_is_lost(rehearsal):
    def status_at(seconds, form, *more):
        loaded = assets()
        loaded.rehearsals.loaded[""] = Route(rehearsal)
        return play([*made_song(form).events(), *more], seconds, loaded).engine.status()

    found = status_at(11, FORM)
    assert (found.rehearsal, found.rehearsal_phrase, found.rehearsal_bar) == ("following", "verse", 6)
    assert (found.phrase_bar, found.rehearsal_bars) == (2, 28)
    lost = status_at(22, "intro other other")
    assert (lost.rehearsal, lost.state) == ("lost", "playing")
    assert status_at(5, FORM, control(2, "rehearsal")).rehearsal == "off"


def test_at_reactivity_0_it_plays_the_rehearsal_whatever_the_player_does(rehearsal):
    heard = tonight(rehearsal, made_song("other " * 4), reactivity=0.0)
    assert landings(heard) == made_song(FORM, "verse").starts
    assert heard.engine.status().state == "stopped"


def test_the_pedal_and_a_parts_bars_win(rehearsal):
    song = made_song(FORM, "verse")
    heard = tonight(rehearsal, song, [control(13.2, "next-part")])
    assert {heard.beats[number].part for number in range(28, 48)} == {"chorus"}
    counted = tonight(rehearsal, song, parts=(Part(name="verse", bars=3), Part(name="chorus", bars=3)))
    assert landings(counted)[:3] == [12, 24, 36]


def test_it_changes_tempo_where_the_rehearsal_did_and_goes_back_for_the_next_time(rehearsal):
    bars = [replace(bar, bpm=150.0) if number >= 4 else bar for number, bar in enumerate(rehearsal.bars)]
    heard = tonight(
        replace(rehearsal, bars=bars), made_song("intro verse"), [control(20, "stop")], reactivity=0.0
    )
    assert [beat.bpm for beat in heard.beats[14:18]] == [120, 120, 150, 150]
    assert heard.engine.status().tempo == 120
