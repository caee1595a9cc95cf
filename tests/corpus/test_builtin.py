import numpy as np
import pytest

from sideman.corpus.builtin import builtin_corpus
from sideman.corpus.drums import Drum
from sideman.corpus.stroke_table import beat_of

BEATS = dict.fromkeys(
    ["rock", "pop", "funk", "blues", "jazz", "bossa", "reggae", "hiphop", "soul", "country"], 4
)
BEATS |= {"ballad": 6, "waltz": 3}


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SIDEMAN_HOME", str(tmp_path_factory.mktemp("home")))
        return builtin_corpus()


@pytest.mark.parametrize("style", BEATS)
def test_a_style_has_everything_that_a_song_needs(corpus, style):
    own, roles = np.array(corpus.styles) == style, np.array(corpus.roles)
    grooves, fills = np.flatnonzero(own & (roles == "groove")), np.flatnonzero(own & (roles == "fill"))
    assert set(corpus.measures["beats"][own]) == {BEATS[style]}
    assert len({corpus.strokes_of(unit).tobytes() for unit in grooves}) >= 100
    assert {corpus.kinds[unit] for unit in grooves} == {"steady", "variation"}
    for units, gap in ((grooves, 0.08), (fills, 0.12)):
        strongest = [corpus.strokes_of(unit)["velocity"].max() for unit in units]
        assert min(strongest) < 55 and max(strongest) > 120
        assert np.diff(np.sort(corpus.measures["energy"][units]), prepend=0, append=1).max() < gap
    for unit in fills:
        strokes = corpus.strokes_of(unit)
        assert strokes["drum"][beat_of(strokes["position"]) == BEATS[style] - 1].min() <= Drum.TOM_LOW
    swing = 1 if style in ("blues", "jazz") else 0
    assert np.median(corpus.measures["swing"][grooves]) == pytest.approx(swing, abs=0.05)


def test_it_is_the_same_every_time(corpus):
    again = builtin_corpus()
    assert again.ids == corpus.ids and len(set(corpus.ids)) == len(corpus)
    assert np.array_equal(again.strokes, corpus.strokes)


def test_a_users_grooves_join_in_and_a_bad_file_is_named(corpus, home, caplog):
    (home / "grooves").mkdir()
    (home / "grooves/Polka.GROOVE").write_text("beats 2\r\nkick x x\r\nsnare .x .x\r\n", "utf-16")
    (home / "grooves/bad.txt").write_text("kick x . x .\nsnar . x . x\n")
    (home / "grooves/._Polka.groove").write_bytes(b"\0\5\x16\7")
    assert set(builtin_corpus().styles) - set(corpus.styles) == {"polka"}
    (message,) = caplog.messages
    assert "bad.txt, line 2" in message and "did you mean snare?" in message


@pytest.mark.parametrize(("style", "least"), [("rock", 22), ("pop", 22), ("funk", 12), ("soul", 10)])
def test_a_style_has_a_range_of_kicks_when_soft_and_when_loud(corpus, style, least):
    grooves = (np.array(corpus.styles) == style) & (np.array(corpus.roles) == "groove")
    for low, high in ((0.2, 0.45), (0.75, 1)):
        level = (corpus.measures["energy"] >= low) & (corpus.measures["energy"] <= high)
        assert len(set(corpus.measures["kick"][grooves & level])) >= least
