"""Playing by ear together with a set list, a rehearsal, a new keyboard and a song that is being tried."""

import pytest
from msgspec.structs import replace

from sideman.drummer.engine import Engine
from sideman.drummer.events import PortMidi
from sideman.drummer.orders.kinds import Order, TrySong
from sideman.drummer.song.songs import Song
from sideman.dsp.sounds import RATE
from tests.support.engine import assets, control, play
from tests.support.keyboard_parts import part, struck


def by_ear():
    loaded = assets(clock="find", tempo=Song().tempo)
    loaded.songs = [replace(loaded.songs[0], name=name) for name in "AB"]
    loaded.has_setlist = True
    loaded.styleless = set(loaded.songs)
    return loaded


def listen(events, seconds, loaded=None):
    return play(events, seconds, loaded or by_ear(), start=False, block=48_000)


def test_a_medley_keeps_the_tempo_that_was_found():
    events, ones = part("rock", 132, 14)
    heard = listen([*events, control(ones[8] - 0.5, "next-song")], ones[13])
    assert heard.engine.status().song == "B"
    assert [beat.bpm for beat in heard.beats] == pytest.approx([132] * len(heard.beats), rel=0.04)


def test_the_next_song_does_not_play_on_alone_when_the_player_has_stopped():
    events, ones = part("rock", 132, 8)
    heard = listen([*events, control(ones[7] + 1.5, "next-song")], 30)
    status = heard.engine.status()
    assert (status.song, status.listening) == ("B", True)
    assert heard.beats[-1].time < ones[7] + 6


def test_a_break_that_was_taken_for_an_ending_does_not_end_the_rehearsal():
    events = [event for event in part("rock", 120, 20)[0] if not 16.2 < event.frame / RATE < 20.9]
    loaded = by_ear()
    led = listen([*events, control(47, "keep-rehearsal")], 48, loaded)
    assert " e" in led.roles()[:-2], "it took the break for an ending"
    again = listen(events, 48, loaded)
    after_the_break = [beat.role for beat in again.beats if 23.9 < beat.time < 35.9]
    assert len(after_the_break) == 24 and set(after_the_break) <= {"groove", "fill"}


def test_a_new_keyboards_knob_leaves_the_style_to_the_drummer():
    knob = PortMidi(0, bytes((0xB0, 118, 127)), port="Nord")
    note = PortMidi(RATE // 2, bytes((0x90, 60, 80)), port="Nord")
    assert "style" not in listen([knob, note], 1).engine.snapshot().controls


def test_a_song_that_is_tried_with_no_style_takes_the_players_feel():
    events, _ = part("shuffle", 112, 10, start_s=0.09 + 4 * 60 / 112)
    heard = listen([Order(0, TrySong(Song(name="New", tempo=112))), *events], 22)
    assert heard.engine.status().style == "blues"


@pytest.mark.parametrize("number", [3, 4])
def test_a_restart_finds_a_song_that_is_listed_twice_or_is_named_with_a_number(number):
    loaded = by_ear()
    loaded.songs = [replace(loaded.songs[0], name=name) for name in ("Theme", "Jam", "Theme", "1")]
    engine = Engine(loaded)
    engine.restore(listen([control(0, "song", str(number))], 1, loaded).engine.snapshot())
    assert engine.status().song_number == number


@pytest.mark.parametrize("is_rehearsed", [False, True])
def test_a_song_that_is_chosen_around_the_last_crash_waits_to_be_started(is_rehearsed):
    events, _ = part("rock", 132, 8)
    loaded = by_ear()
    loaded.songs[1] = replace(loaded.songs[1], clock="fixed")
    if is_rehearsed:
        listen([*events, control(20, "keep-rehearsal")], 21, loaded)
    crash_s = listen(events, 21, loaded).beats[-1].time
    for seconds in (crash_s - 0.3, crash_s - 0.08, crash_s + 0.5):
        heard = listen([*events, control(seconds, "next-song")], 21, loaded)
        assert (heard.beats[-1].time, heard.beats[-1].role) == (crash_s, "ending")
        assert (heard.engine.status().song, heard.engine.status().state) == ("B", "stopped")


def test_a_rehearsal_by_ear_ends_with_the_players_last_chord():
    events, ones = part("rock", 132, 8)
    events += struck(ones[8], [36, 60, 64, 67])
    loaded = by_ear()
    listen([*events, control(22, "keep-rehearsal")], 23, loaded)
    again = listen(events, 23, loaded)
    assert again.roles().endswith("ggee e")
    assert again.beats[-1].time == pytest.approx(ones[8], abs=0.07)
