from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.base.errors import SidemanError
from sideman.drummer.answers.harmony import scale_for, tones
from sideman.drummer.answers.notation import Pin, parse_chart, parse_chord, parse_pins

NAMES = ["C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B"]


def bits(names):
    return sum(1 << NAMES.index(name) for name in names.split())


@pytest.mark.parametrize(
    ("spellings", "notes"),
    [
        ("C c Cmaj", "C E G"),
        ("Cm C- cmin CMIN", "C Eb G"),
        ("Cmaj7 CM7 C^7 C^ C\u03947 CMAJ7 CMa7", "C E G B"),
        ("Gm7b5 G-7(\u266d5) G\u00f8 Gh7 Gmin7-5", "G Bb Db F"),
        ("C7b9 C7(b9)", "C E G Bb Db"),
        ("Bbm7 bbm7 A#-7", "Bb Db F Ab"),
        ("Cdim7 C\u00b07", "C Eb Gb A"),
        ("C+ Caug", "C E Ab"),
        ("CmM7 Cm(maj7)", "C Eb G B"),
        ("Cmadd9", "C Eb G D"),
        ("G7sus G7sus4", "G C D F"),
        ("C6/9 C69", "C E G A D"),
        ("C7#9", "C E G Bb Eb"),
        ("C/Bb", "C E G Bb"),
        ("E5", "E B"),
    ],
)
def test_chords_as_people_spell_them(spellings, notes):
    assert {parse_chord(word) for word in spellings.split()} == {bits(notes)}


def test_a_chart_shares_bars_repeats_them_and_goes_round():
    chart = parse_chart("# the turnaround\n| Dm / / G7 | % |\nF#m | N.C. | # end")
    wanted = ["Dm", "G7", "Dm", "G7", "F#m", None, "Dm"]
    found = [chart.chord_at(bar) for bar in (0.5, 0.75, 1, 1.9, 2, 3.5, 4)]
    assert found == [parse_chord(word) if word else 0 for word in wanted]
    assert parse_chart("C, F, G") == parse_chart("|C|F|G|")


def test_the_scale_suits_the_song():
    in_c, in_d = (tones(bits(key)) / 7 for key in ("C D E F G A B", "D E Gb G A B Db"))
    assert scale_for(parse_chord("G"), in_c) == bits("C D E F G A B")
    assert scale_for(parse_chord("G"), in_d) == bits("D E Gb G A B Db")
    assert scale_for(parse_chord("C7b9"), np.zeros(12)) == bits("F G Ab Bb C Db E")


def test_pins():
    assert parse_pins("First = c#4; -2:67, Bb") == (
        Pin(1, (61,)),
        Pin(-2, (67,)),
        Pin(-1, (*range(10, 128, 12),)),
    )
    assert [Pin(place, ()).position(9) for place in (1, 0, -1)] == [0, 4, 8]


@pytest.mark.parametrize(
    ("parse", "text", "cause"),
    [
        (parse_chart, "C\nH7", "chart, line 2: 'H7' is not a chord"),
        (parse_chart, "GM7B5", "could be major or minor"),
        (parse_chart, "% C", "none has come yet"),
        (parse_chart, "|: C :|", "write repeats out"),
        (parse_chart, "C " * 20_000, "longer than the limit"),
        (parse_pins, "0=C4", "needs a place"),
        (parse_pins, "1=128", "needs a note"),
        (parse_pins, "C D", "already pinned"),
    ],
    ids=range(8),
)
def test_mistakes_are_named(parse, text, cause):
    with pytest.raises(SidemanError, match=cause):
        parse(text)


@given(st.text() | st.lists(st.sampled_from([*"CbM#m7913/|%=-( \n", "sus", "add", "last"])).map("".join))
def test_any_text_is_read_or_refused(text):
    with suppress(SidemanError):
        chart = parse_chart(text)
        assert list(chart.starts) == sorted(chart.starts)
        assert all(0 <= chart.chord_at(bar / 3) < 4096 for bar in range(9))
    with suppress(SidemanError):
        assert all(0 <= pitch < 128 for pin in parse_pins(text) for pitch in pin.pitches)


@pytest.mark.parametrize(
    ("spellings", "notes"),
    [
        ("D(b5) D-5", "D Gb Ab"),
        ("F(#5) F+5 F(+5)", "F A Db"),
        ("Bb(b9)", "Bb D F B"),
        ("G7(9) G7/9 G9", "G B D F A"),
        ("G7(9,13) G9(13)", "G B D F A E"),
        ("G7+ G7aug G7(#5)", "G B Eb F"),
        ("Am(9)", "A C E B"),
        ("F7M Fmajor7 FM7", "F A C E"),
        ("E(no3)", "E B"),
    ],
)
def test_what_is_in_brackets_never_changes_the_root(spellings, notes):
    assert {parse_chord(word) for word in spellings.split()} == {bits(notes)}


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("D - A \u2013 Bm - G", "|D|A|Bm|G|"),
        ("D-A-Bm-G", "|D|A|Bm|G|"),
        ("D / A / Bm", "|D|A|Bm|"),
        ("D - - - A -", "|D|%|%|%|A|%|"),
        ("| D |   | G A | |\n|| G || A |]", "|D|D|G A|A|G|A|"),
        ("D / / / G / A /", "|D|G A|"),
        ("D/// G/ A/", "|D|G A|"),
        ("D / / G / / A / / D / /", "|D|G|A|D|"),
        ("D //// G // A //", "|D|G A|"),
        ("Key: D\n[Intro]\nD\nVerse 1: G A\nChorus\nBm Bridge: G\nB: A", "|D|G|A|Bm|G|A|"),
        ("[A] | 4/4 D | G |", "|D|G|"),
        ("[D] [G]", "|D|G|"),
        ("| A7 (b9, #11) | D |", "|A7b9#11|D|"),
        ("A,B", "|A|B|"),
    ],
)
def test_charts_as_musicians_type_them(typed, plain):
    found = parse_chart(typed)
    wanted = parse_chart(plain)
    assert found.bars == wanted.bars
    assert all(found.chord_at(beat / 4) == wanted.chord_at(beat / 4) for beat in range(40))


@pytest.mark.parametrize("text", ["Verse: D\nChorus: G\nVerse\nEnd: D", "| D | G | x2"])
def test_a_repeat_is_not_passed_over_as_a_label(text):
    with pytest.raises(SidemanError, match="write repeats out"):
        parse_chart(text)


@given(
    st.lists(st.tuples(st.sampled_from(NAMES), st.sampled_from(["", "m", "7(9)", "(b5)", "-7"])), min_size=1)
)
def test_every_way_of_parting_bars_gives_one_chart(chords):
    words = ["".join(chord) for chord in chords]
    beats = " ".join(f"{word} / / /" for word in words)
    charts = {parse_chart(f"Verse: {text}") for text in (" - ".join(words), " | ".join(words), beats)}
    assert charts == {parse_chart(" ".join(words))}
