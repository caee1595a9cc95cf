import pytest

from sideman.base.paths import setlist_path, settings_path


@pytest.mark.parametrize("name", ["setlist.toml", "Setlist.TOML", "setlist.toml.txt", "SETLIST.CSV"])
def test_the_set_list_is_found_however_it_was_saved(home, name):
    (home / name).touch()
    (home / "setlist.old").touch()
    assert setlist_path() == home / name


def test_the_plain_name_is_preferred(home):
    assert settings_path() == home / "sideman.toml"
    (home / "Sideman.toml.TXT").touch()
    assert settings_path() == home / "Sideman.toml.TXT"
    (home / "SIDEMAN.toml").touch()
    (home / "sideman.toml").touch()
    assert settings_path() == home / "sideman.toml"
