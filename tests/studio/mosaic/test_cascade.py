import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sideman.studio.mosaic.cascade import Cascade
from sideman.studio.mosaic.curves import TimeCurve
from sideman.studio.mosaic.features import FEATURES
from sideman.studio.mosaic.recipe import Tolerance


@given(
    st.integers(0, 999),
    st.permutations(range(6)),
    st.lists(st.sampled_from([0, 25, 50, 200]), min_size=1, max_size=6),
)
def test_the_search_agrees_with_plain_filtering(seed, order, percents):
    rng = np.random.default_rng(seed)
    corpus, target = (rng.integers(0, 12, (count, 6)).astype(np.float32) for count in (40, 4))
    columns = order[: len(percents)]
    tests = [
        Tolerance(FEATURES[column], TimeCurve((percent,)))
        for column, percent in zip(columns, percents, strict=True)
    ]
    cascade = Cascade(tests, corpus, target, np.arange(4.0))
    for piece, wanted in enumerate(target):
        within = np.abs(corpus - wanted)[:, columns] <= wanted[columns] * np.array(percents) / 100
        alive = np.logical_and.accumulate(within, axis=1)
        cascade.sift(piece, counts := np.zeros(len(tests), np.int64))
        assert counts.tolist() == alive.sum(axis=0).tolist()
        last = alive.sum(axis=1) == alive.sum(axis=1).max()
        errors = np.square((corpus - wanted) / (corpus + wanted + 1e-20))[:, columns].sum(axis=1)
        assert last[cascade.any_one(rng)] and last[cascade.closest(-1)]
        assert errors[cascade.closest(-1)] <= errors[last].min() + 1e-6
