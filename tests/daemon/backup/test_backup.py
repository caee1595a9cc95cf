import io
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.daemon.backup.reader import restore_backup
from sideman.daemon.backup.writer import write_backup
from sideman.daemon.stick import data_folder

OWNERS = {
    "sideman.toml": '[audio]\ncard = "hw:CARD=USB,DEV=0"\n',
    "setlist.toml": '[[song]]\nname = "Été"\n',
    "kits/Mine/kick.wav": "boom",
    "kits/Mine/soft/snare.wav": "tak",
    "grooves/mine.groove": "x...",
    "state/controls.json": "{}",
}
NOT_OWNERS = (
    "secrets/page-key",
    ".kernels/a/b.nbc",
    ".asoundrc",
    "state/last-good.toml",
    "cache/kit",
    "kits/.x",
)


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def files_in(folder):
    return {str(path.relative_to(folder)): path.read_text() for path in folder.rglob("*") if path.is_file()}


def made_by_hand(path, files, manifest='{"format": 1}'):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("sideman-backup.json", manifest)
        for name, text in files.items():
            archive.writestr(f"files/{name}", text)
    return path


@pytest.fixture
def backup(tmp_path):
    old = tmp_path / "old"
    fill(old, OWNERS | dict.fromkeys(NOT_OWNERS, "private"))
    (old / "grooves/link.groove").symlink_to(old / "secrets/page-key")
    with (tmp_path / "backup.zip").open("wb") as file:
        assert write_backup(old, file) == len(OWNERS)
    return tmp_path / "backup.zip"


def test_a_backup_restores_the_owners_files_and_holds_nothing_else(backup, home):
    assert len(zipfile.ZipFile(backup).namelist()) == len(OWNERS) + 1
    assert restore_backup(backup, home).headline() == "Restored 5 items"
    assert files_in(home) == OWNERS
    assert restore_backup(backup, home).changed == 0


def test_the_same_files_give_the_same_bytes(backup, home):
    restore_backup(backup, home)
    again = io.BytesIO()
    write_backup(home, again)
    assert again.getvalue() == backup.read_bytes()


def test_version_1_opens(home):
    restore_backup(Path(__file__).parent / "samples/backup-1.zip", home)
    assert files_in(home) == OWNERS


def test_a_kit_is_replaced_whole_and_the_old_one_is_kept(backup, home):
    fill(home, {"kits/Mine/tom.wav": "old", "kits/Other/kick.wav": "stays"})
    restore_backup(backup, home)
    found = files_in(home)
    [kept] = [name for name in found if name.startswith("replaced/")]
    assert found == OWNERS | {kept: "old", "kits/Other/kick.wav": "stays"}


def test_a_restored_spreadsheet_is_not_hidden_by_an_older_set_list(tmp_path, home):
    fill(home, {"setlist.toml": "old"})
    restore_backup(made_by_hand(tmp_path / "b.zip", {"setlist.csv": "new"}), home)
    assert [path.name for path in home.glob("setlist*")] == ["setlist.csv"]


def test_a_backup_cannot_write_where_code_is_kept_or_outside_the_folder(tmp_path):
    names = (*NOT_OWNERS, "../outside", "kits/../../outside", "Secrets/key", "/grooves/fine")
    restore_backup(made_by_hand(tmp_path / "b.zip", dict.fromkeys(names, "x")), tmp_path / "home")
    assert files_in(tmp_path / "home") == {"grooves/fine": "x"} and not (tmp_path / "outside").exists()


@pytest.mark.parametrize("table", ["audio", "capture"])
def test_settings_that_would_have_alsa_run_a_command_are_skipped(tmp_path, home, table):
    files = {"sideman.toml": f"[{table}]\ncard = \"file:'|true',raw\"\n", "grooves/a.groove": "x"}
    restored = restore_backup(made_by_hand(tmp_path / "b.zip", files), home)
    assert "not a plain card name" in restored.headline() and list(files_in(home)) == ["grooves/a.groove"]


@given(st.data())
def test_a_damaged_backup_restores_everything_or_nothing(backup, tmp_path_factory, draws):
    data = bytearray(backup.read_bytes())
    data[draws.draw(st.integers(0, len(data) - 1))] ^= draws.draw(st.integers(1, 255))
    folder = tmp_path_factory.mktemp("damaged")
    (folder / "b.zip").write_bytes(data)
    with suppress(SidemanError):
        restore_backup(folder / "b.zip", folder / "home")
    assert files_in(folder / "home") in ({}, OWNERS)


def test_a_newer_format_and_a_full_card_are_refused(backup, tmp_path, home, monkeypatch):
    with pytest.raises(SidemanError, match="has format 2"):
        restore_backup(made_by_hand(tmp_path / "b.zip", OWNERS, '{"format": 2}'), home)
    monkeypatch.setattr(data_folder, "RESERVE_BYTES", 2**60)
    with pytest.raises(SidemanError, match="the card is full"):
        restore_backup(backup, home)
    assert not files_in(home)


def test_the_commands(private, home, sideman, tmp_path, monkeypatch):
    fill(home, OWNERS)
    assert sideman("backup", "-o", home / "b.zip")[0] == 1
    assert sideman("backup", "-o", tmp_path / "b.zip")[:2] == (0, f"Wrote 6 files to {tmp_path}/b.zip\n")
    (home / "setlist.toml").unlink()
    assert sideman("restore", tmp_path / "b.zip")[:2] == (0, "Restored 1 item\n")
    assert "no such file" in sideman("restore", tmp_path / "absent.zip")[2]
    monkeypatch.setattr("sideman.daemon.control.client.ask", lambda _: {})
    assert "the drummer is running" in sideman("restore", tmp_path / "b.zip")[2]
