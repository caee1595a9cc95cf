from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.corpus.assemble import assemble
from sideman.corpus.balance import balanced
from sideman.corpus.drums import Drum
from sideman.corpus.find import find_corpus
from sideman.corpus.store import save
from sideman.corpus.units import STROKE, Bar

PAD = (Drum.SNARE, Drum.RIMSHOT, Drum.SNARE, Drum.STICK, Drum.RIMSHOT, Drum.SNARE, Drum.SNARE)


def bar(source, number, hits, piece=-1):
    strokes = np.array([(*hit, piece) for hit in sorted(hits)], STROKE)
    return Bar(source, number, "pop", "groove", 100.0, 4, strokes)


def take(source, kick, backbeat=127, drums=PAD, bars=14, piece=-1):
    """Its kick and hat grow a little louder from bar to bar."""
    found = []
    for number in range(bars):
        hits = [(beat + 0.01, Drum.KICK, kick + number) for beat in (0, 2)]
        hits += [(step / 2, Drum.HAT_CLOSED, kick + 20 + number) for step in range(8)]
        hits += [(1.75, Drum.SNARE, 25)]
        for turn, beat in enumerate((0.98, 3.02)):
            hits.append((beat, drums[(2 * number + turn) % len(drums)], backbeat))
        found.append(bar(source, number, hits, piece))
    return found


def at(corpus, *positions, source=""):
    own = np.repeat([each.startswith(source) for each in corpus.sources], corpus.measures["count"])
    return corpus.strokes[own & np.isin(corpus.strokes["position"], np.float32(positions))]


def test_the_backbeat_sits_with_the_kick_on_one_drum_and_all_follow_the_energy():
    stored = assemble(take("soft", 28) + take("middling", 45) + take("hard", 70))
    corpus = balanced(stored)
    assert set(at(corpus, 0.98, 3.02)["drum"]) == {Drum.SNARE}
    backbeat, kick, hat = (at(corpus, place)["velocity"].astype(int) for place in (0.98, 0.01, 0.5))
    assert np.abs(backbeat - kick).max() <= 12
    assert (hat < backbeat).all()
    for velocity in (backbeat, kick, hat):
        assert np.corrcoef(velocity, corpus.measures["energy"])[0, 1] > 0.98
        assert np.ptp(velocity) > 40
    assert (corpus.measures["kick"] == 0x101).all()


def test_ghost_notes_and_timing_are_kept():
    stored = assemble(take("soft", 28) + take("hard", 70))
    corpus = balanced(stored)
    assert np.array_equal(corpus.strokes["position"], stored.strokes["position"])
    ghosts = at(corpus, 1.75)
    assert set(ghosts["drum"]) == {Drum.SNARE}
    assert ghosts["velocity"].min() >= 15 and ghosts["velocity"].max() <= 25


def test_cross_stick_grooves_are_kept_and_lose_their_stray_snares():
    ballad = take("ballad", 40, 80, (Drum.STICK,) * 6 + (Drum.SNARE,))
    clave = [(place, Drum.STICK, 70) for place in (0, 1.5, 3.02)]
    bossa = [bar("bossa", number, [*clave, (0.98, Drum.SNARE, 60)]) for number in range(8)]
    corpus = balanced(assemble(take("pop", 40) + ballad + bossa))
    assert set(at(corpus, 0.98, 3.02, source="ballad")["drum"]) == {Drum.STICK}
    assert set(at(corpus, 0, 1.5, 3.02, source="bossa")["drum"]) == {Drum.STICK}
    assert set(at(corpus, 0.98, source="bossa")["drum"]) == {Drum.SNARE}


@pytest.mark.parametrize("bars", [take("even", 85, 100, (Drum.RIMSHOT,)), take("record", 30, piece=0), []])
def test_a_corpus_in_balance_or_cut_from_a_record_is_played_as_it_is(bars):
    stored = assemble(bars)
    assert balanced(stored) is stored


def test_slices_beside_levelled_takes_are_left_alone():
    stored = assemble(take("record", 30, piece=0) + take("pad", 30))
    corpus = balanced(stored)
    sliced = stored.strokes["slice"] == 0
    assert np.array_equal(corpus.strokes[sliced], stored.strokes[sliced])
    assert not np.array_equal(corpus.strokes[~sliced], stored.strokes[~sliced])


def test_a_stored_corpus_is_levelled_as_it_is_found_and_its_files_stay(tmp_path):
    stored = assemble(take("pad", 30))
    save(stored, tmp_path / "pad")
    before = {path: path.read_bytes() for path in (tmp_path / "pad").iterdir()}
    assert np.array_equal(find_corpus(str(tmp_path / "pad")).strokes, balanced(stored).strokes)
    assert before == {path: path.read_bytes() for path in (tmp_path / "pad").iterdir()}


HITS = st.tuples(st.integers(0, 15).map(lambda step: step / 4), st.sampled_from(Drum), st.integers(1, 127))


@given(st.lists(st.lists(HITS, min_size=1, max_size=12), max_size=5))
def test_any_bars_keep_playable_velocities(bars):
    others = [replace(bar("any", number, hits), role="fill") for number, hits in enumerate(bars)]
    velocity = balanced(assemble(take("pad", 30) + others)).strokes["velocity"]
    assert velocity.min() >= 1 and velocity.max() <= 127
