"""The builder's packer and the box's upgrade, together."""

import shutil
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from image.pack_upgrade import pack_upgrade
from sideman.base.errors import SidemanError
from sideman.daemon.upkeep import confirmation, upgrade
from sideman.daemon.upkeep.stick import look_after
from sideman.daemon.upkeep.upgrade import upgrade_from
from sideman.daemon.upkeep.upgrade_file import read_manifest

OLD = "000000000001"
NEW = "000000000002"
LIBRARIES = "00000000000a"


@pytest.fixture
def box(new_box):
    return new_box()


@pytest.fixture
def packed(box, tmp_path):
    def pack(check="exit 0", install_status=0, suite="trixie", packages=("python3",)):
        root = tmp_path / "root"
        release = box.add_release(root / "releases" / NEW, f"#!/bin/sh\n{check}\n", install_status)
        (release / "libraries").symlink_to(f"/libraries/{LIBRARIES}")
        files = {
            f"libraries/{LIBRARIES}/numpy": "",
            f"var/lib/sideman/.kernels/{NEW}/mix.nbc": "",
            "usr/lib/os-release": f"VERSION_CODENAME={suite}\n",
        }
        for name, text in files.items():
            (root / name).parent.mkdir(parents=True)
            (root / name).write_text(text)
        file = tmp_path / "stick/new.Sideman-Upgrade"
        pack_upgrade(root, Path("/releases", NEW), "0.2.0", file, tmp_path / "parts", list(packages))
        return file

    return pack


def is_untouched(box):
    names = {path.name for path in (*box.prefix.glob("*/0*"), *box.home.iterdir())}
    return names == {OLD} and not (box.prefix / "incoming").exists()


def test_a_good_upgrade_is_on_trial_until_it_has_started(box, packed):
    file = packed()
    assert upgrade_from(file, box, lambda _: True) == "Upgraded to 0.2.0"
    assert box.current.name == NEW and "fallback" in (box.current / "seen-on-trial").read_text()
    assert not (box.prefix / "fallback").is_symlink()
    assert (box.prefix / "libraries" / LIBRARIES / "whole").exists()
    assert (box.home / ".kernels" / NEW / "mix.nbc").exists()
    assert upgrade_from(file, box, pytest.fail) == "Version 0.2.0 is already in use"


def test_nothing_is_unpacked_without_a_yes(box, packed):
    assert upgrade_from(packed(), box, lambda _: False).startswith("Not upgraded") and is_untouched(box)


def test_what_is_installed_is_what_was_checked(box, packed):
    file = packed()
    assert upgrade_from(file, box, lambda _: bool(file.write_bytes(b"changed"))) == "Upgraded to 0.2.0"


def test_a_release_that_cannot_load_the_owners_files_is_never_put_in_service(box, packed):
    with pytest.raises(SidemanError, match=r"^setlist: line 3$"):
        upgrade_from(packed(check="echo 'sideman: setlist: line 3' >&2; exit 1"), box, lambda _: True)
    assert not list(box.prefix.glob("releases/*/seen-on-trial"))


@pytest.mark.parametrize("flaw", ["its installer fails", "no drummer answers"])
def test_a_release_that_does_not_start_falls_back(box, packed, flaw):
    file = packed(install_status=int(flaw == "its installer fails"))
    if flaw == "no drummer answers":
        box.drummer = {}
    with pytest.raises(SidemanError, match="the old one is back"):
        upgrade_from(file, box, lambda _: True)
    assert box.current.name == OLD and not (box.prefix / "fallback").is_symlink()


@pytest.mark.parametrize(
    ("made", "cause"), [({"suite": "forky"}, "is for forky"), ({"packages": ["qrencode"]}, "needs qrencode")]
)
def test_an_upgrade_for_another_card_is_refused(box, packed, made, cause):
    with pytest.raises(SidemanError, match=cause):
        upgrade_from(packed(**made), box, pytest.fail)
    assert is_untouched(box)


def test_a_full_card_is_refused(box, packed, monkeypatch):
    monkeypatch.setattr(upgrade, "RESERVE_BYTES", 2**60)
    with pytest.raises(SidemanError, match="MB free"):
        upgrade_from(packed(), box, pytest.fail)


def test_the_owner_is_asked_only_about_a_whole_file(box, packed, tmp_path):
    file = packed()
    whole = file.read_bytes()
    parts = {path.read_bytes() for path in (tmp_path / "parts").iterdir()}

    def confirm(_):
        assert {path.read_bytes() for path in (box.prefix / "incoming").iterdir()} == parts
        return False

    @given(st.integers(0, len(whole) - 1), st.integers(0, 255), st.booleans())
    def damage(place, value, is_cut_short):
        file.write_bytes(whole[:place] + bytes([value]) + (b"" if is_cut_short else whole[place + 1 :]))
        with suppress(SidemanError):
            upgrade_from(file, box, confirm)
        assert is_untouched(box)

    damage()


def test_version_1_opens():
    manifest = read_manifest(Path(__file__).parent / "samples/version-1.sideman-upgrade")
    assert (manifest.version, manifest.release, manifest.libraries) == ("0.2.0", NEW, LIBRARIES)


def test_a_stick_alone_installs_nothing(box, packed):
    file = packed()
    box.drummer["panel"] = False
    look_after(file.parent, box, pytest.fail)
    assert box.told[-1] == "Not upgraded: it must be confirmed on the panel, and no panel answers"
    shutil.copy(file, file.with_name("other.sideman-upgrade"))
    look_after(file.parent, box, pytest.fail)
    assert "2 upgrade files" in box.told[-1] and is_untouched(box)


@pytest.mark.parametrize(
    ("button", "is_down", "starts_at", "is_confirmed"),
    [
        ("TAP", lambda now: 10 < now < 13.5, 99, True),
        ("TAP", lambda now: now % 3 > 0.5, 99, False),
        ("TAP", lambda now: True, 99, False),
        ("LOCK", lambda now: now > 10, 99, False),
        ("TAP", lambda now: now > 10, 5, False),
    ],
    ids=["held", "tapped", "stuck", "another button", "a song starts"],
)
def test_only_a_long_press_between_songs_confirms(box, monkeypatch, button, is_down, starts_at, is_confirmed):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)

    def sleep(seconds):
        clock.now += seconds
        box.drummer["buttons_down"] = [button] if is_down(clock.now) else []
        box.drummer["state"] = "playing" if clock.now > starts_at else "stopped"

        if clock.now and is_down(clock.now):
            box.set_control("clock", "find")

    clock.sleep = sleep
    sleep(0)
    monkeypatch.setattr(confirmation, "time", clock)
    assert confirmation.confirm_on_panel(box, "Upgrade?") == is_confirmed
    assert not is_confirmed or box.drummer["clock"] == "fixed"
    assert box.told[0] == "Upgrade? Hold TAP for 3 s"
