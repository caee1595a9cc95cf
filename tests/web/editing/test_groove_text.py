"""A grid holds what the notation says, and writes it back without harming the rest of the file."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from msgspec.structs import replace

from sideman.base.errors import SidemanError
from sideman.corpus.builtin import FOLDER
from sideman.corpus.grooves.notation import parse_grooves
from sideman.web.editing.groove_grid import ROW_NAMES, Grid, grid_of
from sideman.web.editing.groove_text import with_grid

WRITTEN = """\
# Mine
style shuffle

groove verse  # the quiet one
bpm 90
hat   x.x x.x x.x x.o  # lazy
kick  x . x .
tempo 120

fill
snare xx xx xx xx
"""


def grids(text):
    return [grid_of(groove) for groove in parse_grooves(text, "mine.groove")]


def strokes(groove):
    return [
        sorted((round(position, 4), drum, mark) for position, _, drum, mark in bar) for bar in groove.bars()
    ]


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.groove")), ids=lambda path: path.stem)
def test_every_built_in_groove_goes_through_a_grid_unchanged(path):
    for groove in parse_grooves(path.read_text(), path.name):
        (again,) = parse_grooves(with_grid("", "new.groove", 0, grid_of(groove)), "new.groove")
        assert strokes(again) == strokes(groove)
        assert grid_of(again) == grid_of(groove)


def test_an_edit_keeps_comments_and_leaves_the_other_grooves_alone():
    verse, fill = grids(WRITTEN)
    assert with_grid(WRITTEN, "mine.groove", 0, verse) == WRITTEN
    changed = replace(verse, name="intro", tempo=95, rows=verse.rows | {"snare": [".", "X", ".", "x..g"]})
    text = with_grid(WRITTEN, "mine.groove", 0, changed)
    assert grids(text) == [changed, fill]
    assert all(comment in text for comment in ("# Mine", "# the quiet one", "# lazy"))
    assert grids(with_grid(WRITTEN, "mine.groove", 0, None)) == [fill]


def test_what_a_grid_cannot_hold_is_left_to_the_notation():
    assert grids("snare d d\nkick x . x .")[0].rows is None


def test_an_empty_or_ragged_grid_is_refused():
    verse, _ = grids(WRITTEN)
    for rows, cause in (
        ({"kick": ["."] * 4}, "no strokes"),
        ({"kick": ["x"] * 3}, "bars"),
        ({"gong": ["x"] * 4}, "gong"),
    ):
        with pytest.raises(SidemanError, match=cause):
            with_grid(WRITTEN, "mine.groove", 0, replace(verse, rows=rows))


@given(st.data(), st.integers(1, 7), st.integers(1, 3))
def test_each_mark_plays_where_the_grid_has_it(data, beats, bars):
    row = st.lists(st.text("..xxXgfd", min_size=1, max_size=6), min_size=beats * bars, max_size=beats * bars)
    rows = data.draw(st.dictionaries(st.sampled_from(ROW_NAMES), row, min_size=1, max_size=3))
    wanted = [
        (round(beat + step / len(marks), 3), ROW_NAMES.index(drum), mark)
        for drum, row in rows.items()
        for beat, marks in enumerate(row)
        for step, mark in enumerate(marks)
        if mark != "."
    ]
    assume(wanted)
    text = with_grid(WRITTEN, "mine.groove", 1, Grid("a", "groove", "rock", 100, beats, 0, ["mf"], rows))
    played = enumerate(parse_grooves(text, "mine.groove")[1].bars())
    found = [
        (round(at * beats + position, 3), drum, mark) for at, bar in played for position, _, drum, mark in bar
    ]
    assert sorted(found) == sorted(wanted)


def test_saving_refuses_a_mistake_and_another_edit(web, home):
    def save(text, version):
        return web.call("PUT", "grooves/file", {"name": "mine.groove", "text": text, "version": version})

    assert save("kik x x", "")[1]["error"].startswith("mine.groove, line 1")
    version = save(WRITTEN, "")[1]["version"]
    assert save("kick x", "")[0] == 409
    (home / "grooves/mine.groove").write_text("hat x")
    assert save("kick x", version)[0] == 409
    assert web.call("GET", "grooves/file?name=mine.groove")[1]["grids"][0]["rows"] == {
        "hat": ["x", ".", ".", "."]
    }
