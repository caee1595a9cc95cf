import pytest

from sideman.listen.part.listener import Fit, PartListener
from sideman.listen.sixteenths import Sixteenths


def steps(pattern):
    return [step for step in range(64) if pattern >> step & 1]


def heard(bass, chords=(0, 4, 8, 12), beats=4, bpm=100, accents=()):
    listener = PartListener(beats)
    for root in (36, 41, 43, 36, 45, 41):
        grid = Sixteenths()
        for step in bass:
            grid.hear(step / 4, root, 85)
        for step in chords:
            for above in (24, 28, 31):
                grid.hear(step / 4, root + above, 105 if step in accents else 75)
        fit = listener.hear_bar(grid.cells(0, beats), bpm)
    return fit


@pytest.mark.parametrize("bass", [[0, 8], [0, 6, 8], [0, 8, 10], [0, 6, 10], [0, 3, 8, 10], [0, 7, 8]])
def test_the_kick_goes_with_a_bass_that_has_a_rhythm(bass):
    fit = heard(bass)
    assert steps(fit.kick) == bass
    assert steps(fit.snare) == [4, 12]


def test_the_kick_does_not_copy_a_bass_that_plays_every_eighth():
    kick = steps(heard(range(0, 16, 2)).kick)
    assert {0, 8} <= set(kick) and len(kick) <= 4


def test_a_push_that_is_tied_over_the_bar_line_takes_the_kick_with_it():
    kick = steps(heard([6, 8, 14], chords=[4, 8, 14]).kick)
    assert 14 in kick and 0 not in kick


def test_in_three_the_kick_goes_with_the_bass_and_the_snare_is_left_alone():
    assert heard([0, 8], chords=[4, 8], beats=3) == Fit(1 | 1 << 8, None)


def test_a_part_with_no_bass_asks_for_nothing():
    listener = PartListener(4)
    grid = Sixteenths()
    grid.hear(0, 72, 80)
    assert listener.hear_bar(grid.cells(0, 4), 100) == Fit()
    assert listener.hear_bar(grid.cells(4, 2), 100) == Fit()


def test_the_backbeat_is_still_asked_for_while_the_bass_rests():
    listener = PartListener(4)
    for lowest in [36] * 4 + [72] * 8:
        grid = Sixteenths()
        for step in (0, 8):
            grid.hear(step / 4, lowest, 85)
        fit = listener.hear_bar(grid.cells(0, 4), 100)
    assert fit.kick is None and steps(fit.snare) == [4, 12]
