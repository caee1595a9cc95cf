import os

import pytest

from sideman.base.errors import SidemanError
from sideman.daemon.stick import survey as surveying
from sideman.daemon.stick.survey import survey


def lay_out(stick, *names):
    for name in names:
        (stick / name).parent.mkdir(parents=True, exist_ok=True)
        (stick / name).touch()


def relative(paths, stick):
    return sorted(str(path.relative_to(stick)) for path in paths)


def test_each_thing_is_told_apart(tmp_path):
    lay_out(
        tmp_path,
        *("Set List.TOML.txt", "old/setlist.toml", "personalities/calm.toml", "autorun.sh", "sideman.toml"),
        *(
            "Named/Kick.wav",
            "Named/Snare.wav",
            "Named/demo.mid",
            "H2/drumkit.xml",
            "H2/01.wav",
            "H2/setup.exe",
        ),
        *("Kits/Odd/ride/a.wav", "kits/Zipped.zip", "a.h2drumkit", "built/corpus.json", "scenes/rain.wav"),
        *("funk/1.MID", "funk/kick loop.wav", "funk/snare loop.wav", "song.mp3"),
        *("._song.mp3", ".Trashes/x.mid", "System Volume Information/x.mid"),
    )
    found = survey(tmp_path)
    assert {kit.name: sorted(map(str, kit.files)) for kit in found.kits} == {
        "Named": ["Kick.wav", "Snare.wav"],
        "H2": ["01.wav", "drumkit.xml"],
        "Odd": ["ride/a.wav"],
        "Zipped.h2drumkit": ["."],
        "a.h2drumkit": ["."],
    }
    assert relative(found.music, tmp_path) == ["Named/demo.mid", "funk", "song.mp3"]
    assert [path.name for path in found.setlists] == ["Set List.TOML.txt", "setlist.toml"]
    assert [len(found.personalities), len(found.corpora), len(found.scenes)] == [1, 1, 1]


def test_a_sideman_folder_hides_the_rest(tmp_path):
    lay_out(tmp_path, "SIDEMAN/beat.mid", "holiday/film.mp4", "setlist.toml")
    found = survey(tmp_path)
    assert relative(found.music, tmp_path) == ["SIDEMAN"] and not found.setlists


def test_links_and_pipes_are_never_handed_on(tmp_path):
    lay_out(tmp_path, "elsewhere/a.mid", "stick/loops/b.mid")
    stick = tmp_path / "stick"
    (stick / "loops/link").symlink_to(tmp_path / "elsewhere")
    (stick / "setlist.toml").symlink_to(tmp_path / "elsewhere/a.mid")
    os.mkfifo(stick / "pipe.wav")
    found = survey(stick)
    assert relative(found.music, stick) == ["loops/b.mid"] and not found.setlists


def test_a_crowded_stick_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(surveying, "MAX_FILES", 2)
    lay_out(tmp_path, "a", "b", "c")
    with pytest.raises(SidemanError, match="folder called sideman"):
        survey(tmp_path)


def test_a_backup_is_not_searched_for_music(tmp_path):
    lay_out(tmp_path, "sideman-backup-002.zip", "Sideman Backup/old.zip", "loops.zip")
    assert relative(survey(tmp_path).music, tmp_path) == ["loops.zip"]
