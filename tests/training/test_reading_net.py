import numpy as np

from sideman.corpus.recordings import nets, readings
from training.recordings.reading_net import Example, fitted


def toy(random):
    """Two grids of noise. In one of them, one bar line of the true reading has a mark."""
    true = random.integers(8)
    tables = [random.normal(0, 0.1, (24, 3)).astype(np.float32) for _ in range(2)]
    tables[true // 4][4 + true % 4 + 4 * random.integers(1, 3)] += 3
    return Example(tables, np.zeros((8, 2), np.float32), true)


def test_the_two_networks_learn_a_rare_mark_through_the_pooling():
    random = np.random.default_rng(0)
    lines, head = fitted(random, [toy(random) for _ in range(480)], 12)
    for example in (toy(random) for _ in range(20)):
        said = [nets.run(lines, readings.windows(table, np.arange(16))) for table in example.tables]
        pooled = np.vstack([readings.pooled(each) for each in said])
        assert nets.run(head, np.hstack([pooled, example.summaries])).argmax() == example.true
