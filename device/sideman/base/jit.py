"""`@kernel`: compile a function with numba, release the GIL while it runs, and cache it on disk.

numba's own cache raises when it has nowhere to write, and when a power cut has left a file empty. It also
misses edits to a constant or a callee in another file. Here each of these only costs a compilation.

That takes a subclass of numba's private cache. If the installed numba has no such class, the public
`cache=True` is used, with the kernel's fingerprint in the names of its cache files.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba

from sideman.base.fingerprint import fingerprint, uses_undefined_name

F = TypeVar("F", bound=Callable[..., Any])

_DEFAULT_OPTIONS = {"nogil": True, "error_model": "numpy"}
_PRIVATE_OPTIONS = ("_nrt", "forceinline", "no_cfunc_wrapper", "no_cpython_wrapper")
"""These only make a kernel quicker to compile or to run, so they are left out where numba lacks them."""

_log = logging.getLogger(__name__)


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: F | None = None, /, **options: Any) -> F | Callable[[F], F]:
    """Compile on first call. Use it bare, or with numba's options: `@kernel(fastmath=True)`."""
    known = {name: value for name, value in options.items() if _is_known_option(name)}
    options = _DEFAULT_OPTIONS | known

    def compile_lazily(plain: F) -> F:
        try:
            compiled = _with_private_cache(plain, options)
        except (ImportError, AttributeError, TypeError):
            compiled = _with_public_cache(plain, options)
        return cast(F, compiled)

    if function is None:
        return compile_lazily
    return compile_lazily(function)


def _is_known_option(name: str) -> bool:
    if name not in _PRIVATE_OPTIONS:
        return True
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)


def _with_private_cache(plain: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Raises `ImportError`, `AttributeError` or `TypeError` if numba's private parts are not as expected."""
    from sideman.base.kernel_cache import KernelCache

    compiled = numba.njit(**options)(plain)
    if not hasattr(compiled._cache, "load_overload"):
        raise AttributeError("numba does not load kernels through `_cache`")
    with suppress(RuntimeError):  # nowhere to keep a cache
        compiled._cache = KernelCache(plain)
    return compiled


def _with_public_cache(plain: Callable[..., Any], options: dict[str, Any]) -> Any:
    """numba names cache files after the function, so a new fingerprint in its name finds no old file."""
    if uses_undefined_name(plain):
        _log.info("%s uses a name that is defined after it, so it is not cached", plain.__name__)
        return numba.njit(**options)(plain)
    plain.__qualname__ += "_" + fingerprint(plain)
    try:
        compiled = numba.njit(cache=True, **options)(plain)
    except RuntimeError:  # nowhere to keep a cache
        return numba.njit(**options)(plain)
    with suppress(AttributeError, OSError):
        _remove_empty_files(compiled.stats.cache_path)
    return compiled


@cache
def _remove_empty_files(cache_folder: str) -> None:
    for path in Path(cache_folder).glob("*.nb[ic]"):
        if path.stat().st_size == 0:
            _log.warning("a compiled kernel in %s is damaged; compiling it again", cache_folder)
            path.unlink()
