import numpy as np
import pytest

from sideman.listen.counting.beat_features import PER_STEP, STEPS
from sideman.listen.counting.precedent import Precedent, _compare

FIGURE = np.array([0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 0, 1, 0, 1, 0])


def after(bars, ahead=0):
    """It hears the figure for some bars, and then two more with the player some sixteenths ahead."""
    struck = np.concatenate([np.tile(FIGURE, bars), np.tile(np.roll(FIGURE, -ahead), 2), FIGURE[ahead:][:4]])
    steps = np.outer(struck, np.ones(PER_STEP))
    precedent = Precedent(4)
    for beat, features in enumerate(steps.reshape(-1, STEPS * PER_STEP)):
        precedent.hear(features, beat % 4)
    return precedent


@pytest.mark.parametrize("ahead", [0, 2, 4, 11])
def test_it_says_how_far_a_known_figure_has_moved(ahead):
    assert after(8, ahead).odds.argmax() == ahead


def test_it_has_no_opinion_in_the_first_bars():
    assert not after(1).odds.any()


def test_it_has_no_opinion_once_the_count_is_known_to_have_been_wrong():
    precedent = after(8)
    precedent.forget()
    precedent.hear(np.ones(STEPS * PER_STEP), 1)
    assert not precedent.odds.any()


def test_the_extra_beats_of_a_long_bar_are_no_precedent(monkeypatch):
    """The plain Python of the kernel raises where the compiled one would write outside its array."""
    monkeypatch.setattr("sideman.listen.counting.precedent._compare", _compare.py_func)
    precedent = Precedent(4)
    for beat in range(7):
        precedent.hear(np.ones(STEPS * PER_STEP), beat)
    for number, steps in enumerate(np.tile(FIGURE, 8).reshape(-1, STEPS)):
        precedent.hear(np.repeat(steps, PER_STEP), number % 4)
    assert precedent.odds.argmax() == 3 * STEPS
