from operator import itemgetter

import msgspec
import pytest
from msgspec.structs import replace

import sideman
from sideman.base.errors import SidemanError
from sideman.daemon.faults import Faults
from sideman.daemon.settings import parse_settings
from sideman.daemon.storage import gigs
from sideman.daemon.storage.rehearsal_files import load_rehearsals, save_rehearsals
from sideman.drummer.engine import Engine
from sideman.drummer.events import Snapshot
from sideman.drummer.rehearsal.files import read_rehearsal
from tests.support.engine import SETTINGS, assets, control, play
from tests.support.made_songs import made_song, write_song

SONG = made_song("intro bridge intro")


def fill_bars(take):
    return sorted({beat.bar for beat in take.beats if beat.role == "fill"})


def keep(**song):
    loaded = assets(**song)
    play([*made_song("intro").events(), control(9, "keep-rehearsal")], 10, loaded)
    faults = Faults()
    message = save_rehearsals(loaded.rehearsals, faults)
    return faults.texts() or [message]


def test_a_kept_rehearsal_is_saved_under_its_songs_name_and_found_again(home):
    assert keep(name="../Hey, Jude!", tempo=120.0) == ["Kept hey-jude.rehearsal"]
    keep(name="../Hey, Jude!")
    assert {path.name for path in (home / "rehearsals").iterdir()} == {
        "hey-jude.rehearsal",
        "hey-jude.before-1.rehearsal",
    }
    loaded = assets(name="../Hey, Jude!", tempo=110.0)
    load_rehearsals(loaded)
    assert loaded.rehearsals.bars_of("../Hey, Jude!") == 5
    assert (loaded.songs[0].tempo, loaded.songs[0].metre) == (120, "4/4")


def test_songs_with_no_name_are_numbered_and_a_full_disk_is_reported(home):
    assert keep() + keep() == ["Kept song-1.rehearsal", "Kept song-2.rehearsal"]
    assert read_rehearsal(home / "rehearsals/song-2.rehearsal").bars[-1].roles[0] == "last"
    (home / "rehearsals").rename(home / "gone")
    (home / "rehearsals").write_text("")
    assert keep() == ["Cannot save the rehearsal"]


def test_a_rehearsal_that_is_missing_is_a_fault_and_the_song_does_without(tmp_path):
    loaded = assets(name="A", rehearsal=str(tmp_path / "gone.mid"))
    loaded.faults = []
    load_rehearsals(loaded)
    assert len(loaded.faults) == 1 and "song 'A'" in loaded.faults[0] and "gone.mid" in loaded.faults[0]
    with pytest.raises(SidemanError, match=r"gone\.mid"):
        sideman.render(write_song(tmp_path / "a.mid", SONG), kit="synth", rehearsal=tmp_path / "gone.mid")


def test_a_set_list_names_a_rehearsal_and_takes_its_tempo(tmp_path):
    played = write_song(tmp_path / "song.mid", SONG, bpm=144)
    (tmp_path / "set.toml").write_text('[[song]]\nname = "A"\nrehearsal = "song.mid"\n')
    take = sideman.render(played, kit="synth", setlist=tmp_path / "set.toml")
    assert take.beats[0].bpm == pytest.approx(144, abs=0.01)
    assert fill_bars(take) == [4, 10]


def test_a_kept_gig_serves_as_a_rehearsal(tmp_path):
    feet = [control(0.91, "play"), control(6.2, "fill"), control(16.2, "fill"), control(27.8, "ending")]
    events = sorted([*SONG.events(from_s=1.0), *feet], key=lambda event: event.frame)
    head = msgspec.json.encode(gigs.Head(gigs.KIND, gigs.FORMAT, SETTINGS, Snapshot()))
    (tmp_path / "a.gig").write_bytes(b"".join([head, b"\n", *(gigs.event_line(each, 0) for each in events)]))
    take = sideman.render(write_song(tmp_path / "a.mid", SONG), kit="synth", rehearsal=tmp_path / "a.gig")
    assert fill_bars(take) == [3, 8]
    assert (take.beats[-1].bar, take.beats[-1].role) == (15, "ending")


@pytest.mark.parametrize("is_loaded", [True, False])
def test_a_gig_replays_with_the_rehearsal_that_it_was_played_with(tmp_path, home, is_loaded, caplog):
    def rehearse(fill_seconds):
        loaded = assets(name="A", fills=False)
        feet = [control(fill_seconds, "fill"), control(9, "keep-rehearsal")]
        play([*made_song("intro").events(), *feet], 10, loaded)
        save_rehearsals(loaded.rehearsals, Faults())
        return loaded

    def replay(snapshot):
        settings = replace(SETTINGS, song=replace(SETTINGS.song, name="A", fills=False))
        head = msgspec.json.encode(gigs.Head(gigs.KIND, gigs.FORMAT, settings, snapshot))
        events = sorted([control(0.91, "play"), *made_song("intro").events(from_s=1.0)], key=itemgetter(0))
        (tmp_path / "a.gig").write_bytes(head + b"\n" + b"".join(gigs.event_line(each, 0) for each in events))
        return fill_bars(sideman.render(tmp_path / "a.gig"))

    on_the_night = rehearse(3.2)
    if is_loaded:
        on_the_night = assets(name="A", fills=False)
        load_rehearsals(on_the_night)
    snapshot = Engine(on_the_night).snapshot()
    rehearse(5.2)
    assert replay(snapshot) == [2]
    assert replay(Snapshot()) == []
    (home / "rehearsals/a.before-1.rehearsal").unlink()
    assert replay(snapshot) == []
    assert "rehearsal has been changed or deleted" in caplog.text


def test_a_song_keeps_its_rehearsal_if_the_next_cannot_be_saved(home, monkeypatch):
    def fail(path, _):
        raise SidemanError(f"{path}: cannot write: the disk is full")

    keep(name="A")
    monkeypatch.setattr("sideman.daemon.storage.rehearsal_files.write_rehearsal", fail)
    assert keep(name="A") == ["Cannot save the rehearsal"]
    assert read_rehearsal(home / "rehearsals/a.rehearsal").bars


def test_a_rehearsal_in_the_settings_starts_at_their_folder(home):
    settings = parse_settings('[song]\nrehearsal = "rehearsals/a.mid"', home / "sideman.toml")
    assert settings.song.rehearsal == str(home / "rehearsals/a.mid")
