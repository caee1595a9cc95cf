import numpy as np
import pytest

from sideman.corpus.builtin import builtin_corpus
from sideman.drummer.song.phrase_plan import FILL, STEADY, VARIATION, PhrasePlan, learn_phrasing
from sideman.drummer.song.songs import Part
from sideman.solver.markov.model import Model
from tests.support.engine import assets, control, eighths, midi, notes, pedal, play

CRASHES, SNARES = (49, 57), (38, 40)


def near(times, moment):
    return bool(np.any(np.abs(times - moment) < 0.06))


def test_a_tap_starts_with_a_count_in():
    heard = play(pedal(0.91), 5, start=False)
    assert heard.roles() == "cccc gggg"
    assert heard.strokes(37)[:4].tolist() == [1, 1.5, 2, 2.5] and near(heard.strokes(*CRASHES), 3)


def test_a_tap_fills_to_the_bar_line_and_lands_on_a_crash():
    heard = play(pedal(2.7), 6)
    assert heard.roles() == "gggg ggff gggg"
    assert near(heard.strokes(*CRASHES), 4) and near(heard.strokes(36), 4)


def test_a_hold_is_a_transition_and_the_release_goes_to_the_next_part():
    heard = play(pedal(2.2, 5.2), 8)
    assert heard.roles() == "gggg gftt tttt gggg"
    assert [beat.part for beat in heard.beats[::4]] == ["verse"] * 3 + ["chorus"]
    assert heard.chosen()[12:].mean() > heard.chosen()[:4].mean() + 0.1


def test_a_double_tap_ends_on_a_downbeat():
    heard = play(pedal(2.1) + pedal(2.3), 8)
    assert heard.roles() == "gggg geee e"
    assert heard.strokes().max() == 4 and near(heard.strokes(*CRASHES), 4)
    assert heard.engine.status().state == "stopped"


def test_a_third_tap_stops_dead_and_a_fourth_does_not_restart():
    taps = [event for time in (2.1, 2.3, 2.6, 2.8) for event in pedal(time)]
    heard = play(taps, 5, drummer={"room": 0.0})
    assert heard.strokes().max() < 2.61 and not heard.audio[round(2.75 * 48000) :].any()


def test_a_key_can_be_the_pedal_and_is_then_not_a_note():
    heard = play([control(0, "learn", "footswitch"), *notes([1, 2.7], pitch=21)], 6)
    assert heard.roles() == "gggg ggff gggg" and heard.engine.status().notes_heard == 0


def test_a_pause_is_silent_and_keeps_the_place():
    heard = play([midi(1.2, 0xB0, 111, 1), midi(3.2, 0xB0, 111, 0)], 6)
    assert heard.roles() == "gggp pppg gggg"
    assert not ((heard.strokes() > 1.45) & (heard.strokes() < 3.44)).any()


@pytest.mark.parametrize(("cc", "backbeats"), [(82, [3, 5]), (83, np.arange(2.25, 6, 0.5))])
def test_half_and_double_time_move_the_backbeat_from_the_next_bar(cc, backbeats):
    heard = play([midi(0.7, 0xB0, cc, 1), midi(5, 0xB0, cc, 0)], 8, fills=False, intensity=0.7)
    hard = np.array(
        [e.frame / 48000 for e in heard.midi if e.data[0] == 0x99 and e.data[1] in SNARES and e.data[2] > 70]
    )
    assert all(near(hard, moment) for moment in [0.5, 1.5, *backbeats, 6.5, 7.5])
    assert not near(hard, 2.5) and {beat.bpm for beat in heard.beats} == {120}


@pytest.mark.parametrize("bars", [4, 8, 12, 16])
def test_each_phrase_opens_on_the_groove_and_closes_on_a_fill(bars):
    heard = play([], 4 * bars + 1, phrase_bars=bars)
    played = heard.roles().split()
    for first in (0, bars):
        assert played[first] == "gggg" and played[first + bars - 1].endswith("f")
        assert near(heard.strokes(*CRASHES), 2 * (first + bars))


def test_quiet_playing_gets_short_soft_fills():
    soft, loud = (play(eighths(0, 64, velocity), 64, phrase_bars=4) for velocity in (35, 115))
    assert soft.roles().count("f") < 0.6 * loud.roles().count("f")
    fills = [np.mean([b.chosen["energy"] for b in each.beats if b.role == "fill"]) for each in (soft, loud)]
    assert fills[0] < 0.3 < 0.7 < fills[1]


def test_a_surge_from_the_player_brings_a_fill():
    assert play(eighths(0, 9, 45) + eighths(9, 14, 110), 14, phrase_bars=16).roles().split()[5].endswith("f")
    assert "f" not in play(eighths(0, 14, 45), 14, phrase_bars=16).roles().split()[5]


def test_plans_follow_what_was_learned_and_never_have_two_fills_running():
    def plans(sequence):
        model = Model(2)
        model.learn(sequence * 50)
        phrase, played = PhrasePlan(model, np.random.default_rng(0)), []
        for bar in range(400):
            phrase.next_bar(8, fills=True)
            if bar % 16 == 6:
                phrase.fill_now()
            played.append(phrase.kind)
        return np.array(played)

    plain, restless = plans([STEADY] * 7 + [FILL]), plans([STEADY, VARIATION, VARIATION, FILL])
    assert (restless == VARIATION).mean() > (plain == VARIATION).mean() + 0.3
    for played in (plain, restless):
        assert not ((played[1:] == FILL) & (played[:-1] == FILL)).any()
    assert learn_phrasing(builtin_corpus()).size == 3


def test_parts_with_lengths_move_on_and_come_back_to_their_groove():
    parts = (Part(name="A", bars=4), Part(name="B", style="funk", lift=0.3, bars=2))
    on = assets(parts=parts, reactivity=0.0)
    heard = play([], 20, on=on)
    assert "".join(beat.part for beat in heard.beats[::4]) == "AAAABBAAAA"
    first, middle, again = (on.repertoire.corpus.ids.index(heard.beats[beat].unit) for beat in (0, 16, 24))
    assert on.repertoire.grooves[first] == on.repertoire.grooves[again] != on.repertoire.grooves[middle]


def test_it_can_start_on_the_first_note():
    heard = play(eighths(1, 5), 5, on=assets({"start_on": "notes"}), start=False)
    assert [(beat.time, beat.beat) for beat in heard.beats[:4]] == [(1.5, 2), (2, 3), (2.5, 4), (3, 1)]


def test_four_even_keys_set_the_tempo_and_uneven_ones_do_not():
    on = assets({"start_on": "four-keys"})
    first = play(notes([1, 1.6, 2.2, 2.8]), 4, on=on, start=False).beats[0]
    assert (first.time, first.beat, first.bpm) == (3.4, 1, 100)
    assert not play(notes([1, 1.2, 2.2, 2.5, 2.8, 3.1, 3.4]), 5, on=on, start=False).beats


def test_it_thins_out_in_a_rest_only_if_asked():
    events = eighths(0, 6, 95) + eighths(14, 22, 95)
    thin, plain = (
        play(events, 22, on=assets({"thin_out": on}, fills=False)).chosen() for on in (True, False)
    )
    assert thin[24:28].mean() < plain[24:28].mean() - 0.2
    assert abs(thin[36:].mean() - plain[36:].mean()) < 0.15


def test_it_ends_the_song_when_the_player_has_stopped():
    heard = play(eighths(0, 4), 16, on=assets({"end_after_bars": 2}))
    assert heard.roles().endswith("eeee e") and heard.beats[-1].time == 10
    assert play([], 16, on=assets({"end_after_bars": 2})).engine.status().state == "playing"


def test_the_kick_can_follow_the_left_hand():
    steps = [0, 7, 8, 15]
    bass = notes([2 * bar + step / 8 for bar in range(12) for step in steps], pitch=40)

    def agreement(left_hand):
        kicks = play(
            bass + eighths(0, 24, pitch=72),
            24,
            style="funk",
            left_hand=left_hand,
            fills=False,
            reactivity=0.0,
        ).strokes(36)
        kicked, played = set(np.rint(kicks * 8)), {16 * bar + step for bar in range(12) for step in steps}
        return len(kicked & played) / len(kicked | played)

    assert agreement(True) > 0.75 > 2 * agreement(False)


def test_a_solo_answers_the_rhythm_just_played_and_lands_on_the_downbeat():
    rng = np.random.default_rng(1)
    phrases = rng.random((3, 64)) < 0.4
    events = [e for turn, phrase in enumerate(phrases) for e in notes(16 * turn + np.flatnonzero(phrase) / 8)]
    heard = play(events, 49, trade=True)
    assert heard.roles() == " ".join((["gggg"] * 4 + ["ssss"] * 4) * 3 + ["gg"])
    steps = np.rint(heard.strokes(36, 37, 38, 40, 43, 47, 50) * 8)
    for turn in range(3):
        solo = np.isin(np.arange(64) + 128 * turn + 64, steps)
        likeness = (solo & phrases).sum(1) / (solo | phrases).sum(1)
        assert likeness[turn] > 0.7 and likeness[turn] > np.delete(likeness, turn).max() + 0.3
        assert near(heard.strokes(*CRASHES), 16 * (turn + 1))
