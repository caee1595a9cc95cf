"""Calls a kernel without numba working out its arguments' types each time, which is slow for many arrays."""

from collections.abc import Callable, Iterable
from typing import Any

import numba


def entry_point(kernel: Any, arguments: Iterable[object]) -> Callable[..., Any]:
    """The kernel's machine code, for arguments of exactly these types. It checks none of them."""
    signature = tuple(map(numba.typeof, arguments))
    if signature in kernel.overloads:  # `compile` takes a lock, which a forked process may never get
        return kernel.overloads[signature].entry_point
    return kernel.compile(signature)
