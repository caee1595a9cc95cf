import re
import tomllib
from pathlib import Path

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.daemon.boot import RunOptions, read_settings
from sideman.daemon.settings import Settings, default_text, load_settings, parse_settings
from sideman.drummer.settings import with_clock


def test_the_commented_file_is_the_defaults_with_every_key():
    assert parse_settings(default_text(), Path("sideman.toml")) == with_clock(Settings(), "find")
    assert load_settings(None) == Settings()
    written = tomllib.loads(default_text().replace("# swing", "swing").replace("\nanswers =", "\nreplies ="))
    defaults = msgspec.to_builtins(Settings())
    assert written.keys() == defaults.keys()
    for table in set(defaults) - {"format"}:
        assert written[table].keys() == defaults[table].keys()


def test_paths_start_from_the_files_folder(tmp_path):
    (tmp_path / "brushes").mkdir()
    (path := tmp_path / "gig.toml").write_text(
        'song = {kit = "brushes", scene = "rain.toml", personality = "shy.toml"}\n'
        'drummer = {corpora = ["builtin", "mine"], kits = ["GMRockKit", "k/a"], setlist = "set.toml"}'
    )
    settings = load_settings(path)
    song, drummer = settings.song, settings.drummer
    found = (song.kit, song.scene, song.personality, drummer.corpora[1], drummer.kits[1], drummer.setlist)
    assert found == tuple(
        str(tmp_path / n) for n in ("brushes", "rain.toml", "shy.toml", "mine", "k/a", "set.toml")
    )
    assert (drummer.corpora[0], drummer.kits[0]) == ("builtin", "GMRockKit")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[audio]\n\ncrad = 'x'", r"line 3: audio.crad: unknown key 'crad'; did you mean card\?"),
        ("[audio]\nperiods = 1", "line 2: audio.periods: .*>= 2"),
        ("[midi]\napi = 'oss'", "line 2: midi.api: unknown value 'oss'"),
        ("[panel]\naux = 'volume'", "panel: aux: volume: needs a value"),
        ("format = 3", "line 1: format"),
    ],
)
def test_a_mistake_is_named_with_its_place(text, complaint):
    with pytest.raises(SidemanError, match=complaint):
        parse_settings(text, Path("sideman.toml"))


@given(st.data())
def test_a_mangled_file_loads_or_is_refused_in_one_line(data):
    lines = default_text().split("\n")
    at = data.draw(st.sampled_from([i for i, line in enumerate(lines) if re.match(r"\w+ =", line)]))
    odd = st.sampled_from(["-1", "1e99", "nan", '"~nobody/x"', '"\\u0000"', "[[]]", "{}", "true", '["/"]'])
    lines[at] = f"{lines[at].split()[0]} = {data.draw(odd | st.text(max_size=8))}"
    try:
        assert isinstance(parse_settings("\n".join(lines), Path("sideman.toml")), Settings)
    except SidemanError as error:
        assert str(error).startswith("sideman.toml")


def test_damaged_settings_give_way_to_the_last_good_ones_and_are_kept(home):
    path = home / "sideman.toml"
    path.write_text("[song]\ntempo = fast")
    settings, (complaint,) = read_settings(RunOptions(), forgiving=True)
    assert settings == Settings() and "the default settings" in complaint
    path.write_text("[song]\ntempo = 96")
    assert read_settings(RunOptions(), forgiving=True)[1] == []
    path.write_text("[song]\ntempo = 960")
    settings, (complaint,) = read_settings(RunOptions(), forgiving=True)
    assert settings.song.tempo == 96 and re.search("last good.*line 2", complaint)
    assert path.read_text() == "[song]\ntempo = 960"
    with pytest.raises(SidemanError, match="line 2"):
        read_settings(RunOptions(config=path), forgiving=True)


def test_settings_emptied_by_a_power_cut_give_way_and_deleted_ones_do_not(home):
    path = home / "sideman.toml"
    path.write_text("[song]\ntempo = 96")
    read_settings(RunOptions(), forgiving=True)
    path.write_text("")
    settings, (complaint,) = read_settings(RunOptions(), forgiving=True)
    assert settings.song.tempo == 96 and "is empty" in complaint
    path.unlink()
    assert read_settings(RunOptions(), forgiving=True) == (with_clock(Settings(), "find"), [])


def test_a_version_1_file_opens_whole():
    path = Path(__file__).with_name("samples") / "settings-1.toml"
    written, loaded = tomllib.loads(path.read_text()), load_settings(path)
    assert (loaded.song.tempo, loaded.audio.periods) == (96.5, 6)
    for table in set(written) - {"format", "controls"}:
        for key, value in written[table].items():
            if key != "parts":
                wanted = tuple(value) if isinstance(value, list) else value
                assert getattr(getattr(loaded, table), key) == wanted, (table, key)
    assert [(part.name, part.lift) for part in loaded.song.parts] == [("verse", 0), ("chorus", 0.2)]


def test_only_a_new_box_with_no_tempo_given_finds_the_tempo_by_ear(home):
    def clock(**options):
        return read_settings(RunOptions(**options), forgiving=True)[0].song.clock

    assert clock() == "find" and clock(song={"clock": "follow"}) == "follow"
    assert clock(song={"tempo": 90.0}) == clock(plays_file=True) == clock(setlist=home / "a.toml") == "fixed"
    (home / "sideman.toml").write_text('song.clock = "find"')
    assert clock(plays_file=True) == "fixed"
    assert clock(plays_file=True, song={"clock": "find"}) == clock() == "find"
