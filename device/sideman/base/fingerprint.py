"""A hash of everything that numba builds into a kernel, to tell when its cached machine code is out of date.

numba copies the values of global constants into a kernel, and links in the kernels that it calls. Its own
cache only notices edits to the kernel's file. This hash follows each name that the kernel uses, into any
file. It holds no path and no file time, so a copy of the tree has the same hashes.
"""

import builtins
import dis
import hashlib
import sys
from collections.abc import Callable, Iterator
from enum import EnumMeta
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy", "scipy"}
"""Code from these is hashed by its name alone."""

_PLAIN_VALUES = (int, float, complex, str, bytes, np.generic, np.dtype)


def fingerprint(function: Callable[..., Any]) -> str:
    """A hash of the function's code, and of the constants and functions that it uses."""
    walk = _Walk()
    walk.add(function)
    return walk.digest.hexdigest()[:16]


def uses_undefined_name(function: Callable[..., Any]) -> bool:
    """Whether the fingerprint would miss a global name, because its module has not defined it yet."""
    walk = _Walk()
    walk.add(function)
    for each in walk.functions:
        defined = each.__globals__.keys() | vars(builtins).keys()
        for code in _nested_code(each.__code__):
            for instruction in dis.get_instructions(code):
                if instruction.opname == "LOAD_GLOBAL" and instruction.argval not in defined:
                    return True
    return False


def _nested_code(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested_code(constant)


def _is_library(module_name: str | None) -> bool:
    return str(module_name).partition(".")[0] in _LIBRARIES


class _Walk:
    """Adds values to one hash, and visits each function once."""

    def __init__(self) -> None:
        self.digest = hashlib.sha256()
        self.functions: set[FunctionType] = set()
        self._files: set[str] = set()

    def add(self, value: Any) -> None:
        if value is None or isinstance(value, _PLAIN_VALUES):
            self._write(value)
        elif isinstance(value, np.ndarray):
            self._write((value.dtype, value.shape))
            self.digest.update(value.tobytes())
        elif isinstance(value, tuple):
            self._write((len(value), getattr(value, "_fields", None)))
            for item in value:
                self.add(item)
        elif isinstance(value, frozenset):
            self._write(sorted(map(repr, value)))
        elif isinstance(value, type):
            self._add_class(value)
        elif isinstance(value, ModuleType):
            self._write(value.__name__)
        elif isinstance(value, FunctionType):
            self._add_function(value)
        elif hasattr(value, "py_func"):  # another kernel
            self._write(getattr(value, "targetoptions", None))
            self.add(value.py_func)
        elif isinstance(getattr(value, "__wrapped__", None), FunctionType):  # an intrinsic
            self._add_file(value.__wrapped__)
            self.add(value.__wrapped__)
        else:
            self._write(getattr(value, "__name__", type(value).__name__))

    def _write(self, value: Any) -> None:
        self.digest.update(f"{value!r};".encode())

    def _add_class(self, kind: type) -> None:
        self._write(kind.__name__)
        if isinstance(kind, EnumMeta):
            self._write(dict(kind.__members__))
        elif hasattr(kind, "_fields"):  # a named tuple, whose fields a kernel reads by their positions
            self._write(kind._fields)
            self._add_annotated_classes(kind)

    def _add_annotated_classes(self, owner: Any) -> None:
        for annotation in getattr(owner, "__annotations__", {}).values():
            if isinstance(annotation, type):
                self._add_class(annotation)

    def _add_file(self, function: FunctionType) -> None:
        """An intrinsic's whole file counts, because no name leads to the operators that it overloads."""
        name = function.__code__.co_filename
        if name not in self._files and not _is_library(function.__module__):
            self._files.add(name)
            self.digest.update(Path(name).read_bytes())

    def _add_function(self, function: FunctionType) -> None:
        self._write(function.__name__)
        if function in self.functions or _is_library(function.__module__):
            return
        self.functions.add(function)
        self.add(function.__defaults__)
        self._add_annotated_classes(function)
        for cell in function.__closure__ or ():
            self.add(cell.cell_contents)
        for code in _nested_code(function.__code__):
            self._write((code.co_code, code.co_names, code.co_varnames))
            self.add(code.co_consts)
            self._add_names(code.co_names, function.__globals__, ())

    def _add_names(
        self, names: tuple[str, ...], scope: dict[str, Any], outer: tuple[ModuleType, ...]
    ) -> None:
        """Add the value of each name in `scope`, and look in modules too, for `module.CONSTANT`."""
        for name in names:
            if name not in scope:
                continue
            value = scope[name]
            self.add(value)
            if isinstance(value, ModuleType) and value not in outer and not _is_library(value.__name__):
                self._add_names(names, vars(value), (*outer, value))
