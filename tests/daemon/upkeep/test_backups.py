"""Backing up to a stick and restoring from it, through the real `sideman backup` and `sideman restore`."""

import shutil

import pytest

from sideman.daemon.upkeep.stick import look_after


@pytest.fixture
def stick(tmp_path):
    (tmp_path / "Sideman Backup").mkdir()
    return tmp_path


def plug_in(stick, box):
    """The last message, and how the stick was mounted again."""
    modes = []
    box.told = [""]
    look_after(stick, box, modes.append)
    return box.told[-1], modes


def test_a_used_card_backs_up_and_a_new_one_restores_the_latest(stick, new_box):
    old = new_box()
    (old.home / "setlist.toml").write_text("first")
    for _ in range(2):
        assert plug_in(stick, old) == ("Backed up to sideman-backup-001.zip", ["rw", "ro"])
    (old.home / "setlist.toml").write_text("second")
    assert plug_in(stick, old)[0] == "Backed up to sideman-backup-002.zip"
    assert len(list(stick.glob("*/*"))) == 2 and not old.services

    new = new_box()
    (new.home / "corpora/groove").mkdir(parents=True)
    assert plug_in(stick, new) == ("Restored 1 item", [])
    assert (new.home / "setlist.toml").read_text() == "second" and new.services == ["stop", "start"]

    shutil.copy(stick / "Sideman Backup/sideman-backup-001.zip", stick)
    shutil.rmtree(stick / "Sideman Backup")
    plug_in(stick, new)
    assert (new.home / "setlist.toml").read_text() == "first"
    (new.home / "setlist.toml").write_text("edited since")
    assert plug_in(stick, new) == ("", []) and (new.home / "setlist.toml").read_text() == "edited since"


def test_a_failed_restore_leaves_the_drummer_running_and_the_stick_as_it_was(stick, new_box):
    (stick / "Sideman Backup/sideman-backup-001.zip").write_text("torn")
    box = new_box()
    assert plug_in(stick, box) == (
        "Backup: sideman-backup-001.zip: is damaged, or is not a Sideman backup",
        [],
    )
    assert box.services == ["stop", "start"]


def test_any_other_stick_is_never_made_writable(tmp_path, new_box):
    (tmp_path / "._sideman-backup-001.zip").touch()
    (tmp_path / "loops.zip").touch()
    assert plug_in(tmp_path, new_box()) == ("", [])
