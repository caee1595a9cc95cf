import numpy as np
import pytest

from sideman.listen.form.listener import FormListener
from sideman.listen.sixteenths import Sixteenths
from tests.support.made_songs import made_song

FORM = "intro verse chorus bridge verse chorus bridge verse chorus"


def forecasts(song):
    """For each bar but the first, by the beat on which it opens."""
    listener = FormListener()
    grid = song.grid()
    found = {}
    beat = 0
    opens = False
    for beats in song.bars[:-1]:
        forecast = listener.hear_bar(grid.cells(beat, beats), 100, opens)
        beat += beats
        found[beat] = forecast
        opens = forecast.closes > 0.4
    return found


def test_the_ends_of_phrases_are_foreseen_after_one_of_six_bars():
    song = made_song(FORM)
    found = forecasts(song)
    later = song.starts[3:]
    assert sum(found[start - 4].closes > 0.4 for start in later) >= len(later) - 2
    inside = [forecast.closes for beat, forecast in found.items() if beat + 4 not in song.starts]
    assert np.mean(np.array(inside) > 0.4) < 0.15


def test_a_passage_that_returns_has_the_number_that_it_had():
    song = made_song("intro verse chorus verse chorus")
    found = forecasts(song)
    verse, chorus, second_verse, second_chorus = (found[start + 8].passage for start in song.starts)
    assert (second_verse, second_chorus) == (verse, chorus)
    assert verse != chorus
    assert found[song.starts[3] + 8].repeats_bars == 16


def test_nothing_is_said_before_the_player_begins_or_in_a_long_rest():
    listener = FormListener()
    grid = Sixteenths()
    grid.hear(7.5, 60, 80)  # a pickup
    grid.hear(8, 48, 80)
    said = [listener.hear_bar(grid.cells(beat, 4), 100, False) is not None for beat in range(0, 32, 4)]
    assert said == [False, False, True, True, True, True, False, False]


@pytest.mark.parametrize("beats", [1, 3, 7, 16])
def test_bars_of_any_length_and_any_notes_give_a_chance(beats):
    rng = np.random.default_rng(beats)
    listener = FormListener()
    for bar in range(140):
        grid = Sixteenths()
        grid.hear(0, 0, 1)
        for _ in range(rng.integers(6)):
            grid.hear(rng.uniform(0, beats), int(rng.integers(128)), int(rng.integers(128)))
        assert 0 <= listener.hear_bar(grid.cells(0, beats), 400, bar % 5 == 0, bar % 10 == 0).closes <= 1
