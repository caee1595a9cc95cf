import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.drummer.answers.memory import MAX_NOTES
from sideman.drummer.answers.notation import parse_chart, parse_pins
from sideman.drummer.answers.responder import Responder, shift_after
from tests.drummer.answers.playing import TUNE, hanging, in_order, ons, pitches, played


def jam(responder, events, beats=32, start=0):
    """Drive it as the engine does, in ticks of an eighth of a beat."""
    sent, waiting = [], list(events)
    for now in np.arange(start, beats, 0.125).tolist():
        while waiting and waiting[0][0] < now:
            sent += responder.hear(*waiting.pop(0))
        if now % 1 == 0 and (job := responder.due(now, 4)):
            job()
        sent += responder.take(now + 0.125)
    return sent


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("kind", "last"), [("continuation", 65), ("variation", 65), ("answer", 60)])
def test_each_kind_ends_as_it_should_on_the_players_own_steps(kind, last, seed):
    tune = [*TUNE[:-1], 67, 64, 60, 62, 65]
    answer = pitches(jam(Responder(seed, kind), played(tune)))
    assert len(answer) == len(tune)
    assert answer[-1] == last
    assert kind != "variation" or answer[0] == 60
    assert not {60, 65} & set(answer[1:-1])
    assert set(pairwise(answer)) <= set(pairwise(tune))


def test_a_continuation_may_end_as_any_phrase_did():
    endings = set()
    for seed in range(12):
        responder = Responder(seed, "continuation")
        responder.enabled = False
        assert jam(responder, played([60, 62, 64, 62, 59]), 8) == []
        responder.enabled = True
        endings.add(pitches(jam(responder, played(TUNE, 8), start=8))[-1])
    assert endings == {59, 65}


def test_a_variation_is_never_an_echo():
    answer = pitches(jam(Responder(0, "variation"), played([60, 62, 64, 65, 67])))
    assert (answer[0], answer[-1]) == (60, 67)
    assert answer != [60, 62, 64, 65, 67]


def test_rhythm_dynamics_and_place_in_the_bar_are_the_players():
    phrase = played(TUNE, start=0.48)
    answer = jam(Responder(0), phrase)
    assert [beat - 8 for beat, _ in answer] == pytest.approx([beat for beat, _ in phrase])
    assert [velocity for *_, velocity in ons(answer)] == [velocity for *_, velocity in ons(phrase)]


def test_a_long_wait_for_the_bar_is_cut_to_the_half_bar():
    assert [shift_after(0, beat, 4) for beat in (4, 5, 6, 7)] == [4, 6, 8, 8]
    assert [shift_after(first, 8, 4) for first in (-0.05, -0.5)] == [8, 10]


def test_the_seed_decides():
    first, again, other = (jam(Responder(seed), played(TUNE)) for seed in (1, 1, 2))
    assert first == again != other


def test_it_yields_when_the_player_comes_in():
    answer = jam(Responder(0), played(TUNE) + played([72], 9.2))
    assert len(ons(answer)) == 3
    assert answer[-1][0] == 9.2
    assert not hanging(answer)


def test_a_job_that_finishes_after_the_player_is_back_is_dropped():
    responder = Responder(0)
    jam(responder, played(TUNE), 7.5)
    job = responder.due(8, 4)
    responder.hear(8, b"\x90\x40\x40")
    job()
    assert responder.next_beat == math.inf


def test_a_late_job_joins_in_where_the_music_is():
    responder = Responder(0)
    jam(responder, played(TUNE), 7.5)
    job = responder.due(8, 4)
    assert responder.due(12, 4) is None
    job()
    assert ons(responder.take(99))[0][0] == 11


def test_pins_outrank_the_kind():
    responder = Responder(0)
    responder.configure(pins=parse_pins("1=C#5, middle=Bb, last=71"))
    answer = pitches(jam(responder, played(TUNE)))
    assert (answer[0], answer[6] % 12, answer[-1]) == (73, 10, 71)


def test_a_target_pinned_during_an_answer_ends_that_answer_only():
    responder = Responder(0)
    begun = jam(responder, played(TUNE), 10)
    responder.pin(74)
    answer = pitches(begun + jam(responder, [], 20, start=10))
    assert (len(answer), answer[-1]) == (len(TUNE), 74)
    assert pitches(jam(responder, played(TUNE, 20), 40, start=20))[-1] == 60


@pytest.mark.parametrize("seed", range(4))
def test_a_chart_switches_the_scale_along_the_answer(seed):
    responder = Responder(seed)
    responder.configure(chart=parse_chart("| C | C | Emaj9 | Dbmaj9 |"))
    answer = ons(jam(responder, played(TUNE)))
    assert {pitch % 12 for beat, pitch, _ in answer if beat < 12} <= {4, 6, 8, 9, 10, 11, 1, 3}
    assert {pitch % 12 for beat, pitch, _ in answer if beat >= 12} <= {1, 3, 5, 6, 7, 8, 10, 0}


def test_a_left_hand_chord_steers_the_answer_without_stopping_it():
    chords = in_order(
        played([(40, 44, 47, 51, 54)], 7.5, length=3), played([(37, 41, 44, 48, 51)], 10.6, length=9)
    )
    responder = Responder(3)
    responder.configure(split=55)
    answer = ons(jam(responder, in_order(played(TUNE), chords)))
    assert len(answer) == len(TUNE)
    assert {pitch % 12 for beat, pitch, _ in answer if beat < 11} <= {4, 6, 8, 9, 10, 11, 1, 3}
    assert {pitch % 12 for beat, pitch, _ in answer if beat >= 11} <= {1, 3, 5, 6, 7, 8, 10, 0}


def test_memory_is_bounded_and_a_long_session_still_leaves_the_tonic_inside():
    rng, responder = np.random.default_rng(0), Responder(0)
    responder.enabled = False
    for number in range(600):
        for event in played(rng.choice([60, 62, 64, 65, 67, 69], 10).tolist(), 8 * number):
            responder.hear(*event)
    assert len(responder.memory) == MAX_NOTES
    responder.enabled = True
    answer = pitches(jam(responder, played([62, *[60, 64, 67] * 9, 69], 4800), 4840, start=4800))
    assert set(answer[1:-1]) == {60, 64, 65, 67}


ACTIONS = st.sampled_from(["on", "on", "on", "off", "chord", "pin", "switch", "silence"])


@given(st.lists(st.tuples(ACTIONS, st.integers(0, 127), st.sampled_from([0, 0.125, 0.5, 3, 6])), max_size=30))
def test_no_note_is_ever_left_hanging(script):
    responder, sent, now = Responder(0, "variation"), [], 0
    responder.configure(split=20)
    for action, pitch, wait in script:
        events = []
        if action == "on":
            events = played([pitch, 127 - pitch], now, step=0.25, length=0.2)
        elif action in ("off", "chord"):
            events = [(now, bytes((0x80 if action == "off" else 0x90, pitch % 25, 64)))]
        elif action == "pin":
            responder.pin(pitch)
        elif action == "switch":
            responder.enabled = not responder.enabled
        else:
            sent += [(now, message) for message in responder.silence()]
        sent += jam(responder, events, now + 0.75 + wait, start=now)
        now += 0.75 + wait
    assert not hanging(sent + jam(responder, [], now + 120, start=now))
