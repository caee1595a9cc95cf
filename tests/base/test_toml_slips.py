import json
import tomllib
from typing import Any

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.base.toml import parse_toml
from sideman.drummer.settings import EngineSettings
from sideman.drummer.setup.assets import load_assets
from sideman.drummer.song.songs import Song, read_setlist


def complaint(tmp_path, text):
    (tmp_path / "set.toml").write_text(text, encoding="utf-8")
    with pytest.raises(SidemanError) as caught:
        read_setlist(tmp_path / "set.toml", Song())
    return str(caught.value)


@pytest.mark.parametrize(
    ("line", "cause", "right"),
    [
        ("swing = 0,25", "a point", "swing = 0.25"),
        ("swing = .5 # lazy", "plain digits", "swing = 0.5"),
        ("swing = 60%", "plain digits", "swing = 0.6"),
        ("tempo = 88 BPM", "no unit", "tempo = 88"),
        ("tempo = 088", "plain digits", "tempo = 88"),
        ("tempo = 88,", "does not end in ,", "tempo = 88"),
        ('tempo = "88"', "expected a number", "tempo = 88"),
        ("tempo: 88", "needs =", "tempo = 88"),
        ("style funk", "needs =", 'style = "funk"'),
        ("style = hip hop", "needs quotes", 'style = "hip hop"'),
        ("metre = 6/8", "needs quotes", 'metre = "6/8"'),
        ("answer = off", "needs quotes", 'answer = "off"'),
        ("style = \u201cfunk\u201d", "straight quotes", 'style = "funk"'),
        ('style = "funk', "each end", 'style = "funk"'),
        ("style = 'funk", "each end", 'style = "funk"'),
        ("kit = 'Al's'", "quote inside", 'kit = "Al\'s"'),
        ("kit = 808", "expected text", 'kit = "808"'),
        ("fills = False", "small letters", "fills = false"),
        ('fills = "no"', "true or false", "fills = false"),
        ("phrase bars = 12", "in place of a space", "phrase_bars = 12"),
        (r'scene = "sounds\night.toml"', "takes /", 'scene = "sounds/night.toml"'),
        (r'kit = "kits\Studio"', "takes /", 'kit = "kits/Studio"'),
        ("// the slow one", "starts with #", "# the slow one"),
        ("[song]", "two brackets", "[[song]]"),
        ("[[song]", "two brackets", "[[song]]"),
        ("parts = [{ name = intro, lift = 0,2 }]", "quotes", 'parts = [{ name = "intro", lift = 0.2 }]'),
        ("parts = [{ bars = 4 } { bars = 8 }]", "comma", "parts = [{ bars = 4 }, { bars = 8 }]"),
    ],
)
def test_a_slip_gets_its_cause_and_a_line_that_works(tmp_path, line, cause, right):
    text = '[[song]]\nname = "Ain\u2019t It"\n{}\nbend = 0.1\n'
    said = complaint(tmp_path, text.format(line))
    assert "set.toml, line 3: " in said and cause in said and said.endswith(f"; write: {right}"), said
    (tmp_path / "set.toml").write_text(text.format(right), encoding="utf-8")
    assert read_setlist(tmp_path / "set.toml", Song())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[song]\nname = 'A'", "line 1: this heading takes two brackets a side; write: [[song]]"),
        ("[song]\n[song]", "write: [[song]]"),
        ("name = 'A'", "write: [[song]]"),
        ("[[song]]\nname = 'A'\nname = 'B'\n", "line 3: name is there twice; remove one, or start the next"),
        ("[[song]]\nparts = [\n{ bars = 4 }\n{ bars = 8 }\n]", "line 3: a comma is missing"),
        ("[[song]]\nparts = [\n{ name: 'a' },\n]", "write: { name = 'a' },"),
        ("[[song]]\nparts = [\n{ bars = 4 }\n", "a list is not closed"),
        ("[[song]]\ntempo =\n", "line 2: there is nothing after ="),
        ("{\\rtf1\\ansi [[song]]}", "Make Plain Text"),
        ("\n" + "a." * 50_000 + "a = 1", "line 2: a key may have at most 32 dotted parts"),
        ("[" + '"a" . ' * 5000 + "a]", "at most 32 dotted parts"),
        ("x = {" + "'#'." * 5000 + "a = 1}", "at most 32 dotted parts"),
    ],
    ids=range(12),
)
def test_slips_that_span_lines(tmp_path, text, words):
    assert words in complaint(tmp_path, text)


def test_what_only_looks_like_a_slip_is_read(tmp_path):
    dots = "a." * 99
    text = f"# {dots}\n[[song]]\ntitle = '{dots}'\nchart = \"C\\nG\"\nscene = 'sounds\\night.toml'"
    (tmp_path / "set.toml").write_text(text)
    (song,) = read_setlist(tmp_path / "set.toml", Song())
    assert (song.name, song.chart, song.scene) == (dots, "C\nG", str(tmp_path / "sounds/night.toml"))


@given(st.text("ab1 ,.;:=\"'\\[]{}#%\u201c", max_size=12), st.sampled_from(["", "key = ", "key: "]))
def test_any_advice_is_valid_toml(value, start):
    try:
        parse_toml(start + value, dict[str, Any], "a")
    except SidemanError as error:
        _, found, right = str(error).partition("; write: ")
        if found:
            tomllib.loads(f"list = [{right}]" if right.startswith("{") else right)


@pytest.mark.parametrize(("key", "text"), [("name", "Johnny\nB.Goode"), ("chart", "C | F\nG7 | C.maj")])
def test_a_name_or_a_chart_is_not_taken_for_a_windows_path(tmp_path, key, text):
    (tmp_path / "set.toml").write_text(f"[[song]]\n{key} = {json.dumps(text)}")
    (song,) = read_setlist(tmp_path / "set.toml", Song())
    assert getattr(song, key) == text


def test_on_stage_a_garbled_path_costs_only_what_it_names(home):
    (home / "setlist.toml").write_text(
        '[[song]]\nname = "A"\nscene = "scenes\\rain.toml"\n[[song]]\nname = "B"'
    )
    settings = EngineSettings(song=Song(kit="synth"))
    assets = load_assets(settings, forgiving=True)
    assert [(song.name, song.scene) for song in assets.songs] == [("A", ""), ("B", "")]
    assert 'write: scene = "scenes/rain.toml"' in assets.faults[0]
    with pytest.raises(SidemanError, match="line 3"):
        load_assets(settings)
