import numpy as np

from sideman.dsp.runs import true_runs


def test_runs_may_touch_both_ends():
    assert true_runs(np.array([1, 1, 0, 1], bool)) == [[0, 2], [3, 4]]
    assert true_runs(np.zeros(3, bool)) == []
