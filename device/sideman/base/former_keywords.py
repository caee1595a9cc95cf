"""Keeps the keyword arguments and attributes of an earlier release working, by `former_names`."""

import inspect
from collections.abc import Callable
from functools import update_wrapper
from types import FunctionType, ModuleType
from typing import Any


def accept_former_keywords(module: ModuleType, renamed: dict[str, str]) -> None:
    """Wrap each public function and method of a module that has a renamed parameter."""
    for name, value in list(vars(module).items()):
        if name.startswith("_") or getattr(value, "__module__", None) != module.__name__:
            continue
        if not isinstance(value, type):
            _wrap(module, name, renamed)
            continue
        for method in list(vars(value)):
            if method == "__init__" or not method.startswith("_"):
                _wrap(value, method, renamed)


def add_former_attribute(owner: type, former: str, present: str) -> None:
    def read(instance: object) -> Any:
        return getattr(instance, present)

    def write(instance: object, value: Any) -> None:
        setattr(instance, present, value)

    setattr(owner, former, property(read, write))


def _wrap(owner: Any, name: str, renamed: dict[str, str]) -> None:
    function = vars(owner)[name]
    plain = getattr(function, "py_func", function)
    if not isinstance(plain, FunctionType):
        return
    parameters = inspect.getargs(plain.__code__).args
    own = {former: present for former, present in renamed.items() if present in parameters}
    if not own:
        return
    call = _translating(function, own)
    if plain is function:
        setattr(owner, name, update_wrapper(call, function))
    else:
        setattr(owner, name, _WrappedKernel(function, call))


class _WrappedKernel:
    """Calls go through `call`, and every attribute is the kernel's own."""

    def __init__(self, kernel: Any, call: Callable[..., Any]) -> None:
        self._kernel = kernel
        self._call = call

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if not keywords:
            return self._kernel(*arguments)
        return self._call(*arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._kernel, name)


def _translating(function: Callable[..., Any], renamed: dict[str, str]) -> Callable[..., Any]:
    def call(*arguments: Any, **keywords: Any) -> Any:
        if not keywords:
            return function(*arguments)
        for former, present in renamed.items():
            if former in keywords:
                keywords[present] = keywords.pop(former)
        return function(*arguments, **keywords)

    return call
