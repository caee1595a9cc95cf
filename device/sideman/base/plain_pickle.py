"""Pickles arrays and plain records, and unpickles nothing else, so that a forged file can run no code."""

import io
import pickle
from collections.abc import Sequence
from typing import Any

import numpy as np

_BUILDERS = {
    ("builtins", "range"),
    ("collections", "Counter"),
    ("msgspec._utils", "rebuild"),
    ("numpy", "dtype"),
    ("numpy", "ndarray"),
    ("numpy._core.multiarray", "_reconstruct"),
    ("numpy._core.multiarray", "scalar"),
    ("numpy._core.numeric", "_frombuffer"),
    (__name__, "view_of"),
}
_MODULES_OF_RECORDS = (
    "sideman.corpus.units",
    "sideman.corpus.kits.kit",
    "sideman.drummer.choosing.personality.controllers",
    "sideman.drummer.choosing.personality.personality",
    "sideman.drummer.setup.columns",
    "sideman.drummer.setup.repertoire",
    "sideman.dsp.sounds",
    "sideman.solver.",
)


def view_of(array: np.ndarray) -> memoryview:
    return array.data


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        if isinstance(value, memoryview):
            return view_of, (np.asarray(value),)
        return NotImplemented


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) in _BUILDERS:
            return super().find_class(module, name)
        if module.startswith(_MODULES_OF_RECORDS) and "." not in name:
            found = super().find_class(module, name)
            if isinstance(found, type) and found.__module__ == module:
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no plain record")


def dump(value: object) -> list[memoryview]:
    """The pickle, and then each array's own bytes."""
    stream = io.BytesIO()
    arrays: list[pickle.PickleBuffer] = []
    _Pickler(stream, protocol=5, buffer_callback=arrays.append).dump(value)
    return [stream.getbuffer(), *(array.raw() for array in arrays)]


def load(parts: Sequence[memoryview]) -> Any:
    """The arrays stay in the memory of `parts`."""
    return _Unpickler(io.BytesIO(parts[0]), buffers=parts[1:]).load()
