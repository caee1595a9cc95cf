"""Finds the stretches over which a condition holds."""

import numpy as np
from numpy.typing import NDArray


def true_runs(holds: NDArray[np.bool_]) -> list[list[int]]:
    """The start and end of each run of true values: `[0, 1, 1, 0, 1]` gives `[[1, 3], [4, 5]]`."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return edges.reshape(-1, 2).tolist()
