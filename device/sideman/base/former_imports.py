"""Keeps the imports of programs written for an earlier release working, by the tables in `former_names`.

A former module is made when it is first imported. It holds nothing itself, and looks up each name in the
module that has it now. A module that still exists gains the same look-up for the names that it has lost,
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


def install() -> None:
    sys.meta_path.insert(0, _Finder())


def _look_up(module: str, name: str) -> Any:
    """What `name` meant in the former `module`."""
    if moved := MOVED_NAMES.get(module, {}).get(name):
        home, _, name = moved.rpartition(".")
        return getattr(import_module(_PREFIX + home), name)
    if module in MOVED_MODULES and not name.startswith("__"):
        return getattr(import_module(_PREFIX + MOVED_MODULES[module]), name)
    raise AttributeError(f"module {_PREFIX + module!r} has no attribute {name!r}")


def _add_look_up(module: ModuleType) -> None:
    vars(module)["__getattr__"] = partial(_look_up, module.__name__.removeprefix(_PREFIX))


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
