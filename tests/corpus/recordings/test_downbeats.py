import numpy as np
import pytest

from sideman.corpus.drums import Drum
from sideman.corpus.recordings.downbeats import count_beats
from sideman.corpus.recordings.verdicts import Counted, Verdict
from sideman.dsp.sounds import RATE
from tests.corpus.recordings.records import FILL, ROCK, WALTZ, heard, matched, record


def strokes(drum, velocity, *places):
    return [(place, drum, velocity) for place in places]


EIGHTHS = np.arange(8) / 2
CRASH = strokes(Drum.CRASH, 110, 0) + strokes(Drum.KICK, 105, 0)
TOMS = [stroke for stroke in FILL if stroke[0] >= 2]
SLOW_DROP = (
    strokes(Drum.HAT_CLOSED, 80, *EIGHTHS) + strokes(Drum.KICK, 105, 1, 3) + strokes(Drum.STICK, 100, 1, 3)
)
FAST_DROP = strokes(Drum.HAT_CLOSED, 80, *EIGHTHS) + strokes(Drum.KICK, 105, 2) + strokes(Drum.SNARE, 100, 2)
TWO_BEAT = (
    strokes(Drum.HAT_CLOSED, 80, 0, 1, 2, 3) + strokes(Drum.KICK, 105, 0, 2) + strokes(Drum.SNARE, 105, 1, 3)
)
THRASH = strokes(Drum.RIDE, 90, *EIGHTHS) + strokes(Drum.KICK, 105, 0, 1, 2, 3)
THRASH += strokes(Drum.SNARE, 110, *EIGHTHS[1::2])


def phrases(bar, count):
    """Of four bars, each with a crash at its start and a fill at its end."""
    opening = CRASH + [stroke for stroke in bar if stroke[0] > 0]
    closing = [stroke for stroke in bar if stroke[0] < 2] + TOMS
    return [opening, bar, bar, closing] * count


@pytest.mark.parametrize(
    ("bar", "bpm", "first_beat"),
    [(SLOW_DROP, 76, 1), (FAST_DROP, 144, 2), (TWO_BEAT, 176, 2), (THRASH, 126, 1), (THRASH, 140, 2.5)],
    ids=["slow reggae", "fast reggae", "two-beat", "thrash", "thrash from an offbeat"],
)
def test_the_one_is_found_though_the_file_opens_elsewhere(bar, bpm, first_beat):
    take = record(phrases(bar, 3), bpm)
    cut = first_beat * 60 / bpm - 0.03
    found = heard(take.audio[round(cut * RATE) :])
    assert matched(found.count.downbeats, take.beats[4::4] - cut, 0.04) > 0.9


def test_a_plain_one_drop_does_not_start_its_bar_on_the_drop():
    take = record([SLOW_DROP] * 6, 74, before=0.02, after=0.3)
    assert matched(take.found().count.downbeats, take.beats[::4], 0.04) > 0.9


@pytest.fixture(scope="module")
def rock():
    take = record(phrases(ROCK, 2), 112, before=0.4, after=1.5)
    return take, take.found().hits


@pytest.mark.parametrize(("step", "first"), [(1, 0.5), (0.5, 0), (2, 1)], ids=["offbeat", "double", "half"])
def test_a_beat_that_was_tracked_wrongly_is_put_right(rock, step, first):
    take, hits = rock
    tracked = np.interp(np.arange(first, 31.1, step), np.arange(32), take.beats)
    counted = count_beats(hits, tracked, (0, take.beats[-1] + 0.5), 4, 0, None)
    assert counted.speed == step
    assert matched(counted.beats[counted.numbers == 0], take.beats[::4], 0.03) == 1


def test_a_given_tempo_is_kept(rock):
    take, hits = rock
    counted = count_beats(hits, take.beats[::2], (0, take.beats[-1] + 0.5), 4, 0, 1.0)
    assert np.diff(counted.beats) == pytest.approx(120 / 112, abs=0.03)


def test_the_count_starts_afresh_after_an_odd_bar():
    before = record(phrases(ROCK, 3), 120, before=0.3, after=0.5)
    after = record(phrases(ROCK, 3), 120, after=0.3)
    found = heard(np.concatenate([before.audio, after.audio]))
    lines = np.append(before.beats[::4], after.beats[::4] + len(before.audio) / RATE)
    assert matched(found.count.downbeats, lines, 0.03) > 0.9
    assert len(found.count.verdicts) == 2


def test_fills_and_crashes_make_it_sure_and_a_bar_of_two_like_halves_does_not():
    plain = record([TWO_BEAT] * 9, 130).audio
    marked = record(phrases(TWO_BEAT, 3), 130).audio
    cut = round(0.97 * 60 / 130 * RATE)
    assert heard(marked[cut:]).count.confidence > 0.9
    assert 0.3 < heard(plain[cut:]).count.confidence < 0.75


def test_a_waltz_is_surer_than_three_like_beats():
    level = strokes(Drum.KICK, 105, 0, 1, 2) + strokes(Drum.HAT_CLOSED, 80, *EIGHTHS[:6])
    waltz, plain = (record([bar] * 8, 120, 3, before=0.4, after=0.3).found(beats=3) for bar in (WALTZ, level))
    assert not waltz.count.telling[0].doubtful
    assert plain.count.telling[0].doubtful


@pytest.mark.parametrize("first", [0, 2])
def test_a_stretch_that_could_go_either_way_carries_on_its_neighbours_count(first):
    take = record([TWO_BEAT] * 8, 130)
    start = take.beats[9] - 0.1
    hits = take.found().hits.between(start, 99)
    before = Counted(take.beats[:9], (np.arange(9) - first) % 4, [Verdict(0, start, 0.99)])
    counted = count_beats(hits, take.beats[9:], (start, take.beats[-1] + 0.4), 4, 0, 1.0, before)
    assert counted.numbers[0] == (9 - first) % 4
