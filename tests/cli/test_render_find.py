"""`render` with the clock `find`, and what a new box's settings do."""

import pytest

import sideman
from sideman.daemon.settings import default_text, parse_settings
from sideman.drummer.song.songs import read_setlist
from sideman.dsp.midifile import read_midi, write_midi
from tests.support.keyboard_parts import downbeats, furthest_s, part


@pytest.fixture
def waltz(tmp_path):
    """In a file that says 4/4 at 77 bpm, and starts with a silence."""
    events, ones = part("waltz", 132, 10, start_s=0.8)
    write_midi(tmp_path / "waltz.mid", sorted((event.frame / 48_000, event.data) for event in events), 77)
    return tmp_path / "waltz.mid", ones


def test_it_ignores_the_files_bars_and_plays_an_ending(waltz, tmp_path):
    path, ones = waltz
    take = sideman.render(path, midi_out=tmp_path / "out.mid", tempo="find", kit="synth")
    assert take.beats[0].time > 2 and take.beats[-1].role == "ending"
    assert furthest_s(downbeats(take)[downbeats(take) < ones[-1]], ones) < 0.07
    written = read_midi(tmp_path / "out.mid")
    assert written.metres == [(0, (3, 4))]
    bars = [written.quarters(time) / 3 for time in downbeats(take)]
    assert bars == pytest.approx([round(bar) for bar in bars], abs=0.01)


def test_it_says_so_if_it_never_came_in(tmp_path, caplog):
    write_midi(tmp_path / "one.mid", [(0.5, bytes([0x90, 60, 80])), (1.0, bytes([0x80, 60, 0]))], 120)
    take = sideman.render(tmp_path / "one.mid", midi_out=tmp_path / "out.mid", tempo="find", kit="synth")
    assert take.beats == [] and "no steady pulse" in caplog.text


def test_a_new_box_finds_but_its_renders_and_written_songs_keep_their_tempo(waltz, home):
    (home / "sideman.toml").write_text(default_text())
    song = parse_settings(default_text(), home / "sideman.toml").song
    (home / "list.toml").write_text('[[song]]\ntempo = 96\n[[song]]\nname = "Jam"\n')
    assert [each.clock for each in read_setlist(home / "list.toml", song)] == ["fixed", "find"]
    first = sideman.render(waltz[0], kit="synth").beats[0]
    assert (first.time, first.bpm) == (0, pytest.approx(77, abs=0.01))


def test_settings_that_name_no_clock_keep_the_fixed_one(home):
    assert parse_settings("format = 1\n[song]\ntempo = 96\n", home / "sideman.toml").song.clock == "fixed"
