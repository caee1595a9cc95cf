"""A quicker start for the commands that load kernels."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

_LOOKS_FOR_BLAS = "numba.np.arraymath"
"""The private module of numba that imports `scipy.linalg`, only to learn whether there is a BLAS."""


@contextmanager
def starting_quickly() -> Iterator[None]:
    """Start a sixth sooner: collect garbage rarely, and keep numba from loading scipy to look for BLAS."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        _import_numba_without_blas()
        yield
    finally:
        gc.set_threshold(*thresholds)


def _import_numba_without_blas() -> None:
    """No kernel uses BLAS. If numba lacks that module or needs scipy, it loads as usual later."""
    import_module("numba")
    if "scipy.linalg" in sys.modules:
        return
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
    try:
        with suppress(ImportError):
            import_module(_LOOKS_FOR_BLAS)
    finally:
        del sys.modules["scipy.linalg"]
