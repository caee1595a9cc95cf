import builtins
import io
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec import structs

from sideman.base.errors import SidemanError
from sideman.drummer.engine import Engine
from sideman.drummer.setup.assets import load_assets
from sideman.drummer.song.songs import Song, read_setlist
from tests.support.engine import SETTINGS, control, eighths, midi, notes, play

EXAMPLE = Path(__file__).parents[3] / "examples/setlist.toml"
VERSION_1 = Path(__file__).parent / "version1"


def gig(path, forgiving=False, **drummer):
    drummer = structs.replace(SETTINGS.drummer, setlist=str(path), **drummer)
    return load_assets(structs.replace(SETTINGS, drummer=drummer), forgiving=forgiving)


@pytest.fixture(scope="module")
def example():
    return gig(EXAMPLE)


def test_a_program_change_takes_over_at_the_bar_line_with_no_gap(example):
    heard = play([midi(2.2, 0xC0, 2)], 7, on=example)
    bar_s = 4 * 60 / 132
    assert [beat.beat for beat in heard.beats[:15]] == [1, 2, 3, 4] * 2 + [1, 2, 3, 4, 5, 6, 1]
    assert (heard.beats[8].time, heard.beats[8].bpm) == (pytest.approx(2 * bar_s, abs=1e-4), 150)
    status = heard.engine.status()
    assert (status.song, status.song_number, status.style, status.personality) == (
        "Lullaby",
        3,
        "ballad",
        "steady",
    )


def test_buttons_and_names_pick_songs_and_a_wrong_one_changes_nothing(example):
    def song(*events):
        return play(events, 1, on=example, start=False).engine.status().song

    assert song(control(0, "next-song")) == song(control(0, "song", "slow blues")) == "Slow Blues"
    assert song(control(0, "previous-song")) == "Fours"
    assert song(midi(0, 0xC0, 99), control(0, "song", "Freebird")) == "Opener"


def test_nothing_is_read_or_imported_while_playing(example, monkeypatch):
    import sideman.drummer.answers.responder  # noqa: F401 - live, a job on the solver's thread does this

    engine, before = Engine(example), set(sys.modules)
    changes = [control(4 * song + 1, "song", str(song + 1)) for song in range(4)]
    moves = [control(0, "play"), control(14, "answer", "variation"), control(3, "fill")]
    for event in changes + moves + eighths(0, 20) + notes([22, 22.5, 23], pitch=64):
        engine.send(event)
    for module in (builtins, io):
        monkeypatch.setattr(module, "open", lambda path, *_, **__: pytest.fail(f"opened {path}"))
    audio = engine.process(30 * 48000).audio
    monkeypatch.undo()
    assert audio.any() and not engine.status().notice and set(sys.modules) == before


def test_the_kit_changes_by_cc(tmp_path):
    pytest.importorskip("soundfile").write(tmp_path / "kick.wav", np.hanning(999), 48000)
    on = gig(EXAMPLE, kits=(str(tmp_path),))
    changed, plain = play([midi(1, 0xB0, 116, 2)], 3, on=on), play([], 3, on=on)
    assert changed.engine.status().kit == tmp_path.name and changed.midi == plain.midi
    assert not np.array_equal(changed.audio, plain.audio)


def test_a_song_that_cannot_be_loaded_is_refused_or_on_stage_falls_back(tmp_path):
    path = tmp_path / "set.toml"
    path.write_text(
        "[[song]]\nname='One'\nstyle='polka'\nkit='gone'\npersonality='nobody'\nscene='no.toml'\nchart='H9x'"
    )
    with pytest.raises(SidemanError, match="song 'One'"):
        gig(path)
    on = gig(path, forgiving=True, corpora=(str(tmp_path),))
    assert len(on.faults) == 6 and play([], 2, on=on).level_db(0, 2) > -40


def test_version_1_files_still_open():
    on = gig(VERSION_1 / "setlist.toml")
    (song,) = on.songs
    assert (song.name, song.tempo, on.metre(song), song.parts[1].lift, song.personality) == (
        "Old",
        96,
        (6, 8),
        0.25,
        "old",
    )
    assert (
        len(on.personalities["old"].controller) == 6
        and not play(eighths(0, 4), 4, on=on).engine.status().notice
    )


@given(
    st.lists(
        st.sampled_from(
            [
                "[[song]]",
                "tempo=90",
                "tempo=0",
                "metre='6/8'",
                "metre=99",
                "parts=[{bars=2}]",
                "swing=1",
                "x=1",
            ]
        ),
        max_size=6,
    )
)
def test_a_set_list_gives_songs_that_inherit_or_a_placed_error(tmp_path, lines):
    (tmp_path / "set.toml").write_text("\n".join(lines))
    try:
        songs = read_setlist(tmp_path / "set.toml", Song(style="funk"))
    except SidemanError as error:
        assert "set.toml" in str(error) and "line" in str(error)
    else:
        assert [song.style for song in songs] == ["funk"] * lines.count("[[song]]")
