"""Answers through the whole engine, at 120 bpm: a beat is half a second, and a bar two."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sideman.drummer.settings import Drummer, EngineSettings
from sideman.drummer.setup.assets import load_assets
from sideman.drummer.song.songs import Song
from sideman.dsp.sounds import RATE
from tests.drummer.answers.playing import TUNE, hanging, ons, pitches, played
from tests.support.engine import assets, control, midi, play

SET_LIST = """
[[song]]
answer = "answer"
[[song]]
answer = "continuation"
chart = "| C | C | Emaj9 | Dbmaj9 |"
pins = "1=G#4, last=F"
[[song]]
"""
E_MAJOR, D_FLAT_MAJOR = {4, 6, 8, 9, 10, 11, 1, 3}, {1, 3, 5, 6, 7, 8, 10, 0}


def keys(tune=TUNE, start=0.0, step=0.25, length=0.2):
    """The tune in eighths takes two bars with its rest, so its answer is due at 4 s."""
    return [midi(seconds, *message) for seconds, message in played(tune, start, step, length)]


def answer_in(heard):
    return [(event.frame / RATE, event.data) for event in heard.midi if event.data[0] in (0x80, 0x90)]


@pytest.fixture(scope="module")
def gig(tmp_path_factory):
    (path := tmp_path_factory.mktemp("gig") / "set.toml").write_text(SET_LIST)
    drummer = Drummer(corpora=("builtin",), setlist=str(path))
    return load_assets(EngineSettings(song=Song(kit="synth", tempo=120.0), drummer=drummer))


@pytest.mark.parametrize("early", [0, 0.02])
def test_the_answer_is_the_phrase_two_bars_on(gig, early):
    answer = ons(answer_in(play(keys(start=2 - early), 10, on=gig)))
    assert [seconds for seconds, *_ in answer] == pytest.approx(6 - early + np.arange(13) / 4, abs=1e-4)
    assert [velocity for *_, velocity in answer] == list(range(50, 63))
    assert answer[-1][1] == TUNE[0]


def test_it_keeps_time_with_the_drums_through_a_change_of_tempo(gig):
    heard = play([*keys(), control(4.7, "tempo", 90)], 9, on=gig)
    beats = [beat.time for beat in heard.beats[8:15]]
    assert np.diff(beats)[-1] == pytest.approx(60 / 90, abs=1e-3)
    assert heard.sent(0x90)[::2] == pytest.approx(beats, abs=1e-4)


def test_the_block_size_changes_nothing(gig):
    one, other = (play(keys(), 6, on=gig, block=block) for block in (4800, 331))
    assert answer_in(one) == answer_in(other) != []
    assert np.array_equal(one.audio, other.audio)


@pytest.mark.parametrize("output", ["keys", "midi", "both"])
def test_it_goes_where_the_settings_say(output):
    heard = play(keys(), 9, on=assets(drummer={"replies": output}, answer="answer"))
    assert len(ons(answer_in(heard))) == (0 if output == "keys" else len(TUNE))
    voice = (heard.audio - play(keys(), 9).audio)[:, 0]
    assert voice.any() == (output != "midi")
    if output != "midi":
        assert np.flatnonzero(voice)[0] / RATE == pytest.approx(4, abs=0.003)
        spectrum = np.abs(np.fft.rfft(voice[7 * RATE : round(7.2 * RATE)], RATE))
        assert spectrum.argmax() == pytest.approx(261.6, abs=4)  # it ends on middle C
        assert np.abs(voice[8 * RATE :]).max() < 1e-4


def test_it_yields_when_the_player_comes_in_and_answers_them_next(gig):
    heard = answer_in(play(keys() + keys([72, 71, 69, 67], 4.6), 12, on=gig))
    assert [seconds for seconds, _ in heard[:6]] == pytest.approx([4, 4.2, 4.25, 4.45, 4.5, 4.6], abs=0.01)
    assert len(ons(heard[6:])) == 4 and heard[6][0] > 6 and pitches(heard)[-1] == 72
    assert not hanging(heard)


@pytest.mark.parametrize(
    ("moves", "over_by"),
    [
        ([control(6.3, "stop")], 6.31),
        ([control(6.3, "answer", "off")], 6.5),
        ([control(6.3, "pause")], 6.5),
        ([control(6.3, "next-song")], 8),
        ([control(6.3, "ending")], 10),
        ([control(6.3, "stop"), control(6.3, "play")], 6.31),
    ],
    ids=["stop", "off", "pause", "song", "ending", "restart"],
)
def test_an_answer_that_is_cut_short_leaves_no_note_hanging(gig, moves, over_by):
    heard = answer_in(play(keys(TUNE[:7], step=0.75, length=0.75) + moves, 13, on=gig))
    assert 0 < len(ons(heard)) < 7
    assert heard[-1][0] <= over_by and not hanging(heard)


def test_a_dead_stop_silences_the_voice(gig):
    events = [control(-1, "room", 0.0), *keys(TUNE[:2], step=1.5, length=1.5), control(4.3, "stop")]
    heard = play(events, 6, on=gig)
    assert len(ons(answer_in(heard))) == 1 and heard.level_db(4.6, 6) < -100


def test_an_answer_leaves_the_drummers_solo_alone():
    heard = play(keys(start=4), 16, answer="answer", trade=True)
    assert heard.beats[16].role == "solo" and not answer_in(heard)


def test_each_song_has_its_own_chart_and_pins_counted_from_its_first_bar(gig):
    changes = [control(1, "next-song"), control(11, "song", "1")]
    answers = ons(answer_in(play(changes + keys(start=2) + keys(start=12), 20, on=gig)))
    charted, plain = answers[: len(TUNE)], answers[len(TUNE) :]
    assert (charted[0][1], charted[-1][1] % 12) == (68, 5)
    assert {pitch % 12 for _, pitch, _ in charted[:8]} <= E_MAJOR
    assert {pitch % 12 for _, pitch, _ in charted[8:]} <= D_FLAT_MAJOR
    assert len(plain) == len(TUNE) and plain[-1][1] == TUNE[0]


def test_chords_below_the_split_steer_the_answer_without_stopping_it():
    chords = keys([(40, 44, 47, 51, 54)], 3.7, length=1.5) + keys([(37, 41, 44, 48, 51)], 5.3, length=3)
    answer = pitches(answer_in(play(keys() + chords, 9, answer="answer", split=55)))
    assert len(answer) == len(TUNE)
    assert {pitch % 12 for pitch in answer[:6]} <= E_MAJOR
    assert {pitch % 12 for pitch in answer[6:]} <= D_FLAT_MAJOR


@pytest.mark.parametrize("seconds", [1, 5])
def test_a_note_pinned_before_or_during_an_answer_ends_it(gig, seconds):
    answer = pitches(answer_in(play([*keys(), control(seconds, "pin", 74)], 9, on=gig)))
    assert (len(answer), answer[-1]) == (len(TUNE), 74)


def test_switched_on_late_it_knows_what_was_played_but_answers_only_what_is_new():
    earlier = keys([62, 63, 66, 68, 66, 63, 62, 61, 63, 64])
    alone = play([*earlier, control(6, "answer", "variation")], 10)
    assert not answer_in(alone)
    later = keys([62, 64, 62, 64, 62, 64, 62, 64], 6)
    answer = pitches(answer_in(play([*earlier, *later, control(7, "answer", "variation")], 14)))
    assert len(answer) == 8 and set(answer[1:-1]) <= {61, 63, 66, 68}


def test_unused_answers_stay_off_the_start_up_path_and_only_a_job_loads_them():
    pytest.importorskip("alsaaudio")  # the daemon needs it, and the emulated ARM root has none
    code = """
import sys, sideman.daemon.live
from sideman.solver.markov import constraints, model, passes
from tests.drummer.answers.test_live import control, keys, play, answer_in

def loaded():
    return [name for name in sys.modules if name.startswith(OPTIONAL) and name not in ALWAYS]

def compiled():
    return [len(each.signatures) for each in (passes.weigh, passes.walk, model._runs, constraints._spread)]

def submit(job):
    before = set(sys.modules)
    job()
    by_jobs.update(set(sys.modules) - before)

ALWAYS = ("sideman.drummer.answers", "sideman.drummer.answers.live")
OPTIONAL = ("sideman.drummer.answers", "sideman.listen.phrases", "sideman.studio")
by_jobs = set()
play(keys(), 5)
assert not loaded(), loaded()
modules, kernels = set(sys.modules), compiled()
assert answer_in(play([*keys(), control(1, "answer", "answer")], 5, submit=submit))
assert set(sys.modules) - modules == by_jobs == set(loaded()), by_jobs
assert compiled() == kernels
"""
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[3], check=True)
