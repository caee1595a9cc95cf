import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.corpus.drums import Drum
from sideman.corpus.grooves.notation import parse_grooves
from sideman.corpus.grooves.perform import perform
from sideman.corpus.stroke_table import beat_of


def places(text):
    return [[round(note[0], 2) for note in bar] for bar in parse_grooves(text, "x")[0].bars()]


def test_spans_share_the_bar_and_marks_share_the_span():
    assert places("hat x .x x.x ...x") == [[0, 1.5, 2, 2.67, 3.75]]
    assert places("Kick: |x-----x-x-------|") == places("kick x .x x .") == [[0, 1.5, 2]]
    assert places("beats 6\nkick x.x ..x") == [[0, 2, 5]]
    assert places("kick x . . . | % | . . x .\nsnare . x . .") == [[0, 1], [0, 1], [2, 1]]


def test_a_setting_under_a_heading_is_that_grooves_alone():
    text = "tempo 80\ngroove a\ntempo 90\nkick x\ngroove b\nkick x\ntempo 70\nfill c\nkick x"
    assert [groove.bpm for groove in parse_grooves(text, "x")] == [90, 80, 70]


def test_version_1_opens():
    path = Path(__file__).parents[1] / "samples/notation-1.groove"
    groove, fill = parse_grooves(path.read_text(), path.name)
    assert (groove.style, groove.bpm, groove.swing, groove.dynamics) == ("hiphop", 92, 0.5, ("mp", "f"))
    assert (3.5, 0.5, Drum.HAT_OPEN, "x") in groove.bars()[1]
    assert (fill.role, len(fill.bars()[0])) == ("fill", 9)


def test_the_manuals_examples_are_valid():
    manual = (Path(__file__).parents[3] / "docs/grooves.md").read_text()
    examples = re.findall(r"```text\n(.*?)```", manual, re.S)
    assert examples and all(perform(parse_grooves(example, "x"), "x") for example in examples)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("notation 3", "line 1: notation 3 is newer"),
        ("kicks x . x\nhat x", "line 1: 3 groups of marks do not divide"),
        ("kicks x|x|x\n" * 11, "line 11: a groove may have at most 32 other kicks"),
        ("\ntempo nan", "line 2: tempo must be a number"),
        ("beats 3.5", "whole number"),
        ("dynamics loud", "some of ppp"),
        ("kick x . x", "3 groups of marks do not divide a bar of 4"),
        ("kick x...x...x...x..", "15 marks"),
        ("kick o", "'o' is not a mark"),
        ("kick %", "there is none"),
        ("kick x|x\nhat x|x|x", "line 2: this row's 3 bars"),
        ("groove a\ngroove b\nkick x", "line 1: this groove has no strokes"),
        ("# nothing", "has no groove"),
        (("groove\nhat " + "x" * 48 + "|%" * 31 + "\n") * 20, "limit of 20,000 strokes"),
    ],
)
def test_mistakes_are_named(text, cause):
    with pytest.raises(SidemanError, match=f"^mine.groove.*{cause}"):
        parse_grooves(text, "mine.groove")


def test_playing_has_accents_ghosts_flams_and_a_closing_fill():
    bars = perform(parse_grooves("dynamics mf\ngroove\nsnare X x g f\nfill\ntom1 . . . xx", "x"), "x")
    assert [bar.role for bar in bars] == ["groove"] * 7 + ["fill"] * 2
    accent, plain, ghost, grace, flam = np.mean([bar.strokes["velocity"] for bar in bars[:7]], axis=0)
    assert accent > plain > 2 * ghost and flam > 2 * grace
    late_seconds = np.array([bar.strokes["position"][:3] - (0, 1, 2) for bar in bars[:7]]) * 0.6
    assert 0.001 < late_seconds.std() < 0.008


rows = st.tuples(
    st.sampled_from(["kick", "kicks", "hat", "beats", "fill", "swing", ""]),
    st.text("xXgfdo.. |%13", max_size=12),
)


@given(st.lists(rows.map(" ".join) | st.text(max_size=9), max_size=3))
def test_any_text_is_played_or_refused(lines):
    try:
        grooves = parse_grooves("\n".join(["snare x", *lines]), "x")
    except SidemanError:
        return
    for bar in perform(grooves, "x"):
        assert set(beat_of(bar.strokes["position"])) <= set(range(bar.beats))


@pytest.mark.parametrize("settings", ["bpm 90\nmetre 6/8", "BPM: 90\nmeter 6", "tempo 90\nbeats 6"])
def test_tempo_and_metre_may_be_spelled_either_way(settings):
    (groove,) = parse_grooves(f"{settings}\nkick x . . x . .", "a.groove")
    assert (groove.bpm, groove.beats) == (90, 6)


@pytest.mark.parametrize("metre", ["waltz", "17/4", "0"])
def test_a_bad_metre_is_named_with_its_line(metre):
    with pytest.raises(SidemanError, match="line 1: metre must be like 3 or 6/8"):
        parse_grooves(f"metre {metre}\nkick x", "a.groove")


def drum_places(text, drum):
    return [[note[0] for note in bar if note[2] == drum] for bar in parse_grooves(text, "x")[0].bars()]


@given(
    st.sets(st.integers(1, 7), min_size=1, max_size=3), st.sampled_from(["xx xx xx xx", "x x x x x x x x"])
)
def test_a_row_that_is_lined_up_plays_as_it_looks(eighths, hat):
    columns = [column for column, mark in enumerate(hat) if mark == "x"]
    snare = "".join("x" if column in [columns[i] for i in eighths] else " " for column in range(len(hat)))
    if snare.index("x") != 2:  # that one is as far from its name as the hat's row, and gets a message
        assert drum_places(f"hat    {hat}\nsnare  {snare}", Drum.SNARE) == [[i / 2 for i in sorted(eighths)]]


def test_marks_that_only_follow_one_another_share_the_bar(caplog):
    assert drum_places("hat x x x x\nsnare x x", Drum.SNARE) == [[0, 2]] and not caplog.text
    assert drum_places("hat   x x x x\nsnare x x", Drum.SNARE) == [[0, 2]]
    assert "line 2: these marks share the bar equally, and play on 1 and 3" in caplog.text


@pytest.mark.parametrize("gap", ["", "\n", "# bar 2\n"])
def test_a_second_block_is_the_next_bar(gap):
    text = f"kick x . . .\nsnare . x . x\nhat x x x x\n{gap}snare . . x .\nkick . x . ."
    assert drum_places(text, Drum.SNARE) == [[1, 3], [2]]
    assert drum_places(text, Drum.HAT_CLOSED) == [[0, 1, 2, 3], []]


def test_two_rows_for_one_drum_may_be_layers():
    assert drum_places("snare . X . X\nsnare .g . .g .", Drum.SNARE) == [[1, 3, 0.5, 2.5]]


def test_settings_below_the_last_row(caplog):
    (groove,) = parse_grooves("kick x . .\nbpm 150\nbeats 3", "x")
    assert (groove.bpm, groove.beats, caplog.text) == (150, 3, "")
    parse_grooves("groove\nkick x\nfill\nsnare x\ntempo 150", "x")
    assert "line 5: tempo applies to nothing" in caplog.text


def test_a_last_setting_that_the_rows_do_not_fit_is_passed_over(caplog):
    (groove,) = parse_grooves("hat x x x x\nkick x . x .\nbeats 3", "x")
    assert groove.beats == 4
    assert "line 3: beats applies to nothing" in caplog.text


def test_a_groove_is_also_played_with_each_of_the_other_kicks():
    text = "dynamics mf\nkicks x .x . .\nkicks . . x .\ngroove a\nhat x x x x\nkick x\n"
    bars = perform(parse_grooves(text + "groove b\nkicks none\nkick x\nfill c\nsnare x", "x"), "x")

    def kicks(source):
        own = [bar.strokes for bar in bars if bar.source == source and bar.role == "groove"]
        return {tuple(np.rint(2 * each["position"][each["drum"] == Drum.KICK]) / 2) for each in own}

    assert kicks("x/a") == {(0,), (0, 1.5), (2,)}
    assert kicks("x/b") == {(0,)}
    assert [bar.bar for bar in bars if bar.source == "x/a"] == list(range(14))
    assert sum(bar.source == "x/c" for bar in bars) == 1
