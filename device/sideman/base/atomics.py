"""Reads and writes a number that two processes share, in an order that holds on every processor.

ARM may show another core one's writes out of order. Whatever was written before a `store_release` is seen by
whoever reads that number with `load_acquire`. Both work only inside a kernel, on an array of int64.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

_BYTES = 8


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(array.data, [values[1]])


@intrinsic
def load_acquire(_: Any, numbers: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, values), "acquire", _BYTES)

    return types.int64(numbers, types.int64), generate


@intrinsic
def store_release(_: Any, numbers: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store_atomic(values[2], _address(context, builder, signature, values), "release", _BYTES)
        return context.get_dummy_value()

    return types.void(numbers, types.int64, types.int64), generate
