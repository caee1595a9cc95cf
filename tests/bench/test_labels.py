import numpy as np
import pytest

from bench.support import labels
from training.counting.sound_stretches import sound_stretches


def song(bars=12):
    """A new bass and triad in each bar, at 120 bpm."""
    notes = []
    for bar in range(bars):
        root = (36, 41, 38, 43)[bar % 4]
        notes.append((2 * bar, 2 * bar + 2, root))
        for time_s in 2 * bar + np.arange(4) / 2:
            notes += [(time_s, time_s + 0.4, root + step) for step in (24, 28, 31)]
    return np.array(notes, float)


def counted(lengths, first_s=0.0):
    beats = np.concatenate([np.arange(length) + 1 for length in [*lengths, 1]])
    return np.column_stack([first_s + np.arange(len(beats)) / 2, beats])


@pytest.mark.parametrize(("first_s", "is_sound"), [(0, True), (-0.5, False), (0.5, False), (-0.12, False)])
def test_labels_a_beat_out_or_off_the_beat_are_not_sound(first_s, is_sound):
    assert labels.is_sound(song(), counted([4] * 12, first_s)) == is_sound


def test_an_odd_bar_is_seen():
    assert labels.has_an_odd_bar(counted([4, 2, 4]))
    assert not labels.has_an_odd_bar(counted([4, 4, 4]))


def test_a_stretch_that_is_a_beat_out_is_put_right_for_training():
    stretches = list(sound_stretches(song(24), counted([4] * 10 + [3] + [4] * 12)))
    assert len(stretches) == 2
    for _, beats in stretches:
        assert np.all(beats[beats[:, 1] == 1, 0] % 2 == 0)


def test_a_stretch_that_is_off_the_beat_is_left_out_of_training():
    assert list(sound_stretches(song(), counted([4] * 12, -0.12))) == []
