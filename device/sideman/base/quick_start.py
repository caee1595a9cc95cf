"""A quicker start for the commands that load kernels."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def starting_quickly() -> Iterator[None]:
    """Start a sixth sooner: collect garbage rarely, and keep numba from loading scipy to look for BLAS."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        if "scipy.linalg" not in sys.modules:
            sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
            try:
                import numba.np.arraymath  # noqa: F401
            finally:
                del sys.modules["scipy.linalg"]
        yield
    finally:
        gc.set_threshold(*thresholds)
