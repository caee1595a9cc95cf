import errno
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sideman.corpus import store
from sideman.corpus.kits.find import load_kit
from sideman.daemon.control import client
from sideman.daemon.stick import data_folder, music
from sideman.daemon.stick.data_folder import files_of
from sideman.daemon.stick.importer import import_stick
from sideman.daemon.stick.survey import survey
from tests.support.made_songs import made_song, write_song
from tests.support.sticks import saved, write_beat, write_stick


@pytest.fixture
def stick(tmp_path):
    write_stick(tmp_path / "stick", 1)
    return tmp_path / "stick"


@pytest.fixture
def asked(monkeypatch):
    """What would have been sent to a running drummer."""
    requests = []
    monkeypatch.setattr(client, "ask", requests.append)
    return requests


def test_a_stick_is_imported_once_and_the_drummer_is_told(stick, home, sideman, asked):
    (stick / "Studio/kick.wav").chmod(0o777)
    before = {name: file.read_bytes() for name, file in files_of(stick).items()}
    status, out, _ = sideman("stick", stick)
    assert status == 0 and out == (home / "last-import.txt").read_text()
    assert asked[-2:] == [{"do": "reload"}, {"do": "message", "text": "Added 1 kit, 7 bars, 1 set list"}]
    assert load_kit("studio").parts[0] == "kick"
    assert set(store.load(home / "corpora/usb").styles) == {"funk", "rock"}
    assert not any(file.stat().st_mode & 0o111 for file in files_of(home).values())
    assert before == {name: file.read_bytes() for name, file in files_of(stick).items()}
    assert sideman("stick", stick)[1].endswith("Nothing new on the stick\n")


def test_what_is_replaced_is_kept(stick, home):
    import_stick(stick, home)
    write_stick(stick, 2)
    (stick / "Studio").rename(stick / "STUDIO")
    assert not import_stick(stick, home).problems
    assert [path.name for path in (home / "kits").iterdir()] == ["Studio"]
    assert "Edition 2" in (home / "setlist.toml").read_text()
    assert "Edition 1" in next(home.glob("replaced/*-setlist.toml")).read_text()
    assert len(list(home.glob("replaced/kits/*-Studio/*.wav"))) == 3
    assert len(store.load(home / "corpora/usb")) == 4 + 4 + 4  # the changed file's old bars have gone


def test_bad_items_are_named_and_replace_nothing(stick, home):
    import_stick(stick, home)
    good = saved(home)
    (stick / "setlist.toml").write_text("[[song]]\ntempo = 9000\n")
    (stick / "rock/beat.mid").write_bytes(b"junk")
    for sample in (stick / "Studio").iterdir():
        sample.write_bytes(b"junk")
    problems = import_stick(stick, home).problems
    assert [problem.split(":")[0] for problem in problems] == ["Studio", "beat.mid", "setlist.toml, line 2"]
    assert saved(home) == good


def test_built_corpora_and_personalities_are_checked_and_copied(stick, home, tmp_path):
    import_stick(stick, tmp_path / "laptop")
    for name in ("Mine", "Torn", "usb"):
        shutil.copytree(tmp_path / "laptop/corpora/usb", tmp_path / "other" / name)
    next((tmp_path / "other/Torn").glob("strokes*")).write_bytes(b"")
    (tmp_path / "other/personalities").mkdir()
    (tmp_path / "other/personalities/calm.toml").write_text('extends = "default"\n')
    report = import_stick(tmp_path / "other", home)
    assert report.added == {"corpus": 1, "personality": 1} and len(report.problems) == 2
    assert [path.name for path in (home / "corpora").iterdir()] == ["Mine"]


def fail_part_way(monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(data_folder.os, "fsync", full)


def leave_no_reserve(monkeypatch):
    monkeypatch.setattr(data_folder, "RESERVE_BYTES", 2**60)


@pytest.mark.parametrize("fill", [fail_part_way, leave_no_reserve])
def test_a_full_card_loses_nothing(stick, home, monkeypatch, sideman, asked, fill):
    import_stick(stick, home)
    good = saved(home)
    write_stick(stick, 2)
    fill(monkeypatch)
    status, _, err = sideman("stick", stick)
    assert status == 1 and "the card is full" in err and "the card is full" in asked[-1]["text"]
    assert saved(home) == good and not files_of(home / ".importing")


def test_more_than_would_fit_in_memory_is_refused(tmp_path, home, monkeypatch):
    write_beat(tmp_path / "stick/beat.mid")
    monkeypatch.setattr(music, "MEMORY_SHARE", 1e-12)
    assert "too much audio" in import_stick(tmp_path / "stick", home).headline()
    assert not (home / "corpora/usb").exists()


def test_what_is_not_a_stick_is_one_line(home, tmp_path, sideman, asked):
    for folder in (tmp_path / "nowhere", home):
        status, _, err = sideman("stick", folder)
        assert status == 1 and err.count("\n") == 1 and str(folder) in err


def test_kills_lose_nothing(tmp_path):
    code = "import pathlib, sys; from tests.support.stick_kills import count_harm; "
    code += "print(*count_harm(pathlib.Path(sys.argv[1]), 6))"
    said = subprocess.check_output([sys.executable, "-c", code, tmp_path], cwd=Path(__file__).parents[3])
    assert said.split()[-2:] == [b"0", b"0"]


def test_a_csv_set_list_replaces_a_toml_one_only_if_it_is_sound(tmp_path, home):
    (home / "setlist.toml").write_text("[[song]]\nname = 'Old'")
    (tmp_path / "Set List.CSV").write_text("Song;BPM\nNew;fast")
    assert "line 2" in import_stick(tmp_path, home).problems[0] and (home / "setlist.toml").exists()
    (tmp_path / "Set List.CSV").write_text("Song;BPM\nNew;96,5")
    assert import_stick(tmp_path, home).headline() == "Added 1 set list"
    assert [path.name for path in home.glob("setlist*")] == ["setlist.csv"]
    assert "Old" in next(home.glob("replaced/*-setlist.toml")).read_text()


def test_an_item_that_needs_too_much_memory_is_skipped(stick, home, monkeypatch):
    def too_big(path):
        raise MemoryError

    monkeypatch.setattr("sideman.daemon.stick.importer.load_kit", too_big)
    report = import_stick(stick, home)
    assert report.problems == ["Studio: needs more memory than this box has"] and report.added["set list"]


def test_other_kit_formats_are_kits_and_their_samples_are_not_music(tmp_path):
    for name in ("Room/room.sfz", "Room/samples/1.wav", "Jazz.SF2"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    found = survey(tmp_path)
    assert {kit.name: len(kit.files) for kit in found.kits} == {"Jazz.SF2": 1, "Room": 2} and not found.music


def test_a_rehearsal_is_copied_for_the_set_list_and_not_taken_for_drums(tmp_path, home):
    (tmp_path / "stick/Rehearsals").mkdir(parents=True)
    write_song(tmp_path / "stick/Rehearsals/Harbour.mid", made_song("intro verse"))
    write_song(tmp_path / "stick/Rehearsals/bare.mid", made_song("intro"), markers=[])
    report = import_stick(tmp_path / "stick", home)
    assert report.added == {"rehearsal": 1}
    assert (home / "rehearsals/Harbour.mid").is_file() and not (home / "corpora").exists()
    assert len(report.problems) == 1 and "bare.mid: has no markers" in report.problems[0]
