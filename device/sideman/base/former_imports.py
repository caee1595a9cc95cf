"""Keeps the imports of programs written for an earlier release working, by the tables in `former_names`.

A former module is made when it is first imported. It holds nothing itself, and reads and sets each name in
the module that has it now. A module that still exists gains the same look-up for the names that it has lost,
and its functions accept the former names of their parameters.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from sideman.base.former_keywords import accept_former_keywords, add_former_attribute
from sideman.base.former_names import MOVED_MODULES, MOVED_NAMES, RENAMED_ATTRIBUTES, RENAMED_PARAMETERS

_PREFIX = "sideman."
_CHANGED_MODULES = {*MOVED_MODULES, *MOVED_NAMES, *RENAMED_PARAMETERS, *RENAMED_ATTRIBUTES}

_replaced: dict[tuple[str, str], Any] = {}
"""For a former module and a name that a program has set in it, the value that it had."""


def install() -> None:
    sys.meta_path.insert(0, _Finder())


def _present_place(module: ModuleType, name: str) -> tuple[ModuleType, str] | None:
    """The module that now has what `module` called `name`, and what it is called there."""
    former = module.__name__.removeprefix(_PREFIX)
    if moved := MOVED_NAMES.get(former, {}).get(name):
        home, _, name = moved.rpartition(".")
        return import_module(_PREFIX + home), name
    if former in MOVED_MODULES and not name.startswith("__"):
        return import_module(_PREFIX + MOVED_MODULES[former]), name
    return None


def _public_names(module: ModuleType) -> list[str]:
    """What `from module import *` gives."""
    former = module.__name__.removeprefix(_PREFIX)
    names = {*vars(module), *MOVED_NAMES.get(former, ())}
    if former in MOVED_MODULES:
        names.update(vars(import_module(_PREFIX + MOVED_MODULES[former])))
    return sorted(name for name in names if not name.startswith("_"))


def _look_up(module: ModuleType, name: str) -> Any:
    if name == "__all__":
        return _public_names(module)
    if place := _present_place(module, name):
        return getattr(*place)
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


class _FormerModule(ModuleType):
    """A program that sets a name here, such as a path or a limit, changes it for the code that reads it.

    Deleting the name puts back what it replaced, which is how a mock undoes itself.
    """

    def __setattr__(self, name: str, value: Any) -> None:
        key = (self.__name__, name)
        is_submodule = isinstance(value, ModuleType) and value.__name__ == f"{self.__name__}.{name}"
        is_own = is_submodule or (name in vars(self) and key not in _replaced)
        place = None if is_own else _present_place(self, name)
        if place and hasattr(*place):
            _replaced.setdefault(key, getattr(*place))
            setattr(*place, value)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        super().__delattr__(name)
        key = (self.__name__, name)
        if key in _replaced and (place := _present_place(self, name)):
            setattr(*place, _replaced.pop(key))


def _add_look_up(module: ModuleType) -> None:
    vars(module)["__getattr__"] = partial(_look_up, module)
    if module.__name__.removeprefix(_PREFIX) in MOVED_MODULES:
        module.__class__ = _FormerModule


class _PresentModuleLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_look_up(module)
        name = module.__name__.removeprefix(_PREFIX)
        if name in RENAMED_PARAMETERS:
            accept_former_keywords(module, RENAMED_PARAMETERS[name])
        for owner, former, present in RENAMED_ATTRIBUTES.get(name, ()):
            add_former_attribute(getattr(module, owner), former, present)


class _FormerModuleLoader:
    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        _add_look_up(module)


class _Finder:
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        module = fullname.removeprefix(_PREFIX)
        if module == fullname or module not in _CHANGED_MODULES:
            return None
        spec = PathFinder.find_spec(fullname, path)
        if spec and spec.origin:
            spec.loader = _PresentModuleLoader(fullname, spec.origin)
            return spec
        is_package = any(other.startswith(module + ".") for other in MOVED_MODULES)
        loader: Any = _FormerModuleLoader()
        return ModuleSpec(fullname, loader, is_package=is_package)
