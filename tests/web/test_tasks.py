"""Uploads that must not be imported, downloads' tickets, and the remedies and QR codes."""

import io
import re
import zipfile
from pathlib import Path

import pytest

import sideman
from sideman.base.errors import SidemanError
from sideman.daemon.panel.page_code import EACH_SECONDS, SHOWN_SECONDS, PageCode
from sideman.web import addresses
from sideman.web.guards.key import KEY_FILE, read_secret
from sideman.web.remedies import remedy_for
from sideman.web.tasks.importing import import_upload


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("setlist.csv", "name,kit\nA,/srv/kit"),
        ("personalities/a.toml", 'extends = "../../a.toml"'),
        ("mine/corpus.json", '{"kit": "/srv/kit"}'),
        ("scenes/a.toml", '[[sound]]\nfile = "/srv/a.wav"'),
    ],
)
def test_an_upload_that_names_a_file_outside_is_not_imported(home, tmp_path, name, text):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(text)
    with pytest.raises(SidemanError, match="outside the data folder"):
        import_upload(tmp_path, print)
    assert list(home.iterdir()) == []


def test_a_backup_needs_its_ticket_and_holds_no_secret(web, home):
    (home / "setlist.toml").write_text("[[song]]\n")
    address = web.call("POST", "backup")[1]["address"]
    assert web.raw("GET", address[:-1])[0] == 401
    status, headers, data = web.raw("GET", address)
    assert status == 200 and "sideman-backup.zip" in headers["Content-Disposition"]
    names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    assert "files/setlist.toml" in names and not any("secrets" in name for name in names)


def test_every_fault_that_the_daemon_words_has_a_remedy_of_its_own():
    sources = "".join(path.read_text() for path in (Path(sideman.__file__).parent / "daemon").rglob("*.py"))
    faults = re.findall(r'faults\.report\(\s*"\w+",\s*f?"([^"{]+)', sources)
    assert len(faults) > 10
    assert [fault for fault in faults if remedy_for(fault) == remedy_for("?")] == []


def test_the_display_shows_both_codes_in_turn_until_a_control_moves(tmp_path, monkeypatch):
    monkeypatch.setattr(addresses, "HOTSPOT_MARK", tmp_path)
    codes = addresses.codes("192.168.100.200", 80, read_secret(KEY_FILE))
    addresses.leave_codes(codes)
    display = PageCode()
    assert display.picture("page-code", 1, 0.0) is None  # asked for before this daemon started
    for turn, code in enumerate(codes):
        picture = display.picture("page-code", 2, 1 + turn * EACH_SECONDS)
        assert len(code["rows"]) == 29  # so that each module has two pixels
        drawn = [
            "".join("0" if picture.getpixel((3 + 2 * x, 4 + 2 * y)) else "1" for x in range(29))
            for y in range(29)
        ]
        assert drawn == code["rows"]
    assert display.picture("page-code", 2, 2 + SHOWN_SECONDS) is None
    assert display.picture("page-code", 3, 100.0) and not display.picture("fill", 4, 101.0)
