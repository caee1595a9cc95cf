"""The manual says what the code does."""

import re
from pathlib import Path

import pytest
from msgspec import structs

from sideman.daemon.settings import parse_settings
from sideman.drummer.choosing.personality import signals
from sideman.drummer.control.controls import CONTROLS
from sideman.drummer.song.songs import Part, Song, read_setlist
from tests.support.engine import assets

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def examples(name):
    return re.findall(r"```toml\n(.*?)```", page(name), re.DOTALL)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_link_leads_somewhere(path):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8"))
    targets = [(path.parent / name if name else path, anchor) for name, anchor in links]
    assert [
        each for each in targets if not each[0].exists() or (each[1] and each[1] not in anchors(each[0]))
    ] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [path.name for path in PAGES[1:] if f"docs/{path.name}" not in readme] == []


def test_the_card_has_every_control_with_its_cc():
    shown = {}
    for row in re.findall(r"^\| `.*", page("card"), re.MULTILINE):
        _, names, _, numbers, *_ = row.split("|")
        shown |= zip(re.findall(r"`(.*?)`", names), map(int, re.findall(r"\d+", numbers)), strict=True)
    assert shown == {name: spec.cc for name, spec in CONTROLS.items() if spec.cc is not None}
    assert [name for name in CONTROLS if f"`{name}`" not in page("card")] == []


def test_every_key_of_a_song_and_every_signal_is_explained():
    keys = [field.name for kind in (Song, Part) for field in structs.fields(kind)]
    assert [key for key in keys if f"`{key}`" not in page("setlist")] == []
    words = (*signals.NUMBERS, *signals.PATTERNS, *signals.WORDS, *signals.CONTEXTS)
    assert [word for word in words if f"`{word}`" not in page("personalities")] == []


def test_the_examples_load(tmp_path):
    remapped, hands_free = (parse_settings(text, tmp_path / "a.toml") for text in examples("playing"))
    assert remapped.controls["fill"] == "note 21" and hands_free.hands_free.thin_out
    for name in ("setlist", "personalities"):
        (tmp_path / f"{name}.toml").write_text(examples(name)[0])
    assert [song.tempo for song in read_setlist(tmp_path / "setlist.toml", Song())] == [132, 72]
    on = assets()
    assert on.personalities[on.load_personality(str(tmp_path / "personalities.toml"))].waiting == {"wash"}
