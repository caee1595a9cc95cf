"""numba's private disk cache, keyed by the kernel's fingerprint, and tolerant of damaged or unwritable files.

Importing this raises `ImportError` if numba's class is missing or has other methods. `jit` then does without.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from inspect import signature
from typing import Any

from numba.core.caching import FunctionCache

from sideman.base.fingerprint import fingerprint

_PARAMETER_COUNTS = {"load_overload": 3, "save_overload": 3, "flush": 1}

_log = logging.getLogger(__name__)


def _check_numba() -> None:
    for name, count in _PARAMETER_COUNTS.items():
        method = getattr(FunctionCache, name, None)
        if method is None or len(signature(method).parameters) != count:
            raise ImportError(f"numba's FunctionCache.{name} is not the one that Sideman was written for")


_check_numba()


class KernelCache(FunctionCache):
    """The cache of one kernel. numba only uses a signature as a key, so the fingerprint is joined to it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(self._key(sig), target_context)
        except Exception:  # unpickling a damaged file can raise anything
            _log.warning("a compiled kernel in %s is damaged; compiling it again", self.cache_path)
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(self._key(sig), data)
        except Exception as error:
            _log.warning("cannot save a compiled kernel in %s: %s", self.cache_path, error)

    def _key(self, sig: Any) -> tuple[Any, str]:
        """The fingerprint is taken at the first call, when the module has defined all its names."""
        return sig, fingerprint(self._function)
