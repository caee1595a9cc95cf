"""A quicker start for the commands that load kernels."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

_LOOKS_FOR_BLAS = "numba.np.arraymath"
"""The private module of numba that imports `scipy.linalg`, only to learn whether there is a BLAS."""


@contextmanager
def starting_quickly() -> Iterator[None]:
    """Collect garbage rarely meanwhile. From now on, import numba's compiler only to compile."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        if not _load_kernels_without_the_compiler():
            _import_numba_without_blas()
        yield
    finally:
        gc.freeze()  # the next allocation would set off a collection of all that was just imported
        gc.set_threshold(*thresholds)


@cache
def _load_kernels_without_the_compiler() -> bool:
    """Before it loads a cached kernel, numba imports and registers all that it could compile.

    A cached kernel needs only numba's runtime. False means that numba's private parts are not as expected.
    """
    try:
        from numba.core.caching import Cache, _CacheLocator
        from numba.core.runtime import rtsys

        load_from_disk = Cache._load_overload
        guard = Cache._guard_against_spurious_io_errors
        start_runtime = rtsys.initialize
        try_folder = _CacheLocator.ensure_cache_path
    except (ImportError, AttributeError):
        return False

    def load_overload(self: Any, sig: Any, target_context: Any) -> Any:
        start_runtime(target_context)
        found = None
        try:
            with guard(self), _without_scipy():
                found = load_from_disk(self, sig, target_context)
        finally:
            if found is None:
                _import_numba_without_blas()
                target_context.refresh()
        return found

    tried: set[str] = set()

    def try_folder_once(self: Any) -> None:
        """numba writes a trial file for each kernel that is defined."""
        folder = self.get_cache_path()
        if folder not in tried or not Path(folder).is_dir():
            try_folder(self)
            tried.add(folder)

    _CacheLocator.ensure_cache_path = try_folder_once  # type: ignore[method-assign]
    Cache.load_overload = load_overload  # type: ignore[method-assign]
    return True


def _import_numba_without_blas() -> None:
    """If numba lacks that module or needs scipy, it loads as usual later."""
    import_module("numba")
    with _without_scipy(), suppress(ImportError):
        import_module(_LOOKS_FOR_BLAS)


@contextmanager
def _without_scipy() -> Iterator[None]:
    """No kernel uses BLAS."""
    if "scipy.linalg" in sys.modules or _LOOKS_FOR_BLAS in sys.modules:
        yield
        return
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        del sys.modules["scipy.linalg"]
