import numpy as np
import pytest

from sideman.listen.counting import evidence
from sideman.listen.counting.bar_counter import BarCounter
from sideman.listen.counting.chords import Gatherer
from sideman.listen.counting.count import Count
from sideman.listen.counting.places import FOUR, ODD, THREE, TWO
from sideman.listen.counting.vote import FEATURES, describe_places, vote
from sideman.listen.counting.watcher import Watcher

BEAT_S = 0.5
TUNE = (60, 65, 62, 67)


def chord_at(beat, *pitches):
    gatherer = Gatherer()
    for pitch in pitches:
        gatherer.add(beat * BEAT_S, pitch, 80)
    return gatherer.close()


def count_at(beat, metre=FOUR, beats=4):
    return Count(metre, beats, beat * BEAT_S, beat % beats, BEAT_S)


def watched(chords, metre=FOUR, beats=4):
    """A watcher that never moves, after one chord on each beat, or none where the pitches are empty."""
    watcher = Watcher(metre, beats)
    watcher.vote = lambda features: np.zeros(len(features))
    for beat, pitches in enumerate(chords):
        watcher.bars.add_beat(count_at(beat, metre, beats))
        if pitches:
            watcher.hear(chord_at(beat, *pitches), count_at(beat, metre, beats))
    return watcher


def bars_of_pop(bars, beats=4):
    chords = []
    for bar in range(bars):
        root = (36, 41, 45, 43)[bar % 4]
        chords += [(root, root + 24, root + 31)] + [(root + 24, root + 31)] * (beats - 1)
    return chords


def odds_of(watcher, drummer):
    return vote(describe_places(watcher.evidence.means, watcher.evidence.circumstances(drummer)))


@pytest.mark.parametrize("ahead", [0, 1, 2, 3])
def test_the_notes_of_an_even_figure_say_how_far_it_has_moved(ahead):
    bars = BarCounter(FOUR, 4)
    for beat in range(44):
        bars.add_beat(count_at(beat))
        bars.hear(chord_at(beat, TUNE[(beat + (ahead if beat >= 32 else 0)) % 4]))
    _, by_notes = bars.precedents_against(count_at(43))
    assert by_notes.argmax() == 4 * ahead


def test_a_part_that_always_sounds_a_beat_out_agrees_with_its_own_habit():
    watcher = watched([(), *bars_of_pop(12)])
    means = watcher.evidence.means[1]
    assert means[evidence.CHORD_NETWORK].argmax() == 12
    assert means[evidence.CHORD_HABIT].argmax() == 0


def test_the_first_chord_after_a_stop_is_taken_for_beat_one():
    watcher = watched([*bars_of_pop(6), *[()] * 7, *bars_of_pop(1)[:2]])
    assert watcher.evidence.means[0, evidence.LANDING].argmax() == 4


def test_the_evidence_moves_with_the_drummer():
    watcher = watched([(), *bars_of_pop(6)])
    watcher.evidence.moved(count_at(25), 12)
    assert watcher.evidence.means[1, evidence.CHORD_NETWORK].argmax() == 0


@pytest.mark.parametrize(("metre", "beats"), [(FOUR, 4), (FOUR, 2), (THREE, 3), (TWO, 2), (ODD, 5), (ODD, 7)])
def test_the_vote_stays_with_steady_bars_of_any_length(metre, beats):
    watcher = watched(bars_of_pop(12, beats), metre, beats)
    drummer = count_at(12 * beats - 1, metre, beats)
    features = describe_places(watcher.evidence.means, watcher.evidence.circumstances(drummer))
    assert features.shape == (4 * beats, FEATURES)
    assert np.all(vote(features)[1:] < 0)


@pytest.mark.parametrize(("metre", "beats"), [(FOUR, 4), (THREE, 3)])
def test_the_vote_finds_a_dropped_beat(metre, beats):
    chords = bars_of_pop(8, beats)[:-1] + bars_of_pop(3, beats)
    watcher = watched(chords, metre, beats)
    assert odds_of(watcher, count_at(len(chords) - 1, metre, beats)).argmax() == 4
