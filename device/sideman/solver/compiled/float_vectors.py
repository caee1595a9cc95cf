"""Sixty-four float32 values as one numba value, so that a kernel is vector code by construction.

Each of the 64 places is a lane. LLVM splits them over whatever registers the machine has: 8 of AVX, 16 of
NEON. Each operation is one IEEE operation with no licence to fuse or reorder, so every machine gets the same
bits. A plain number beside a vector stands for 64 of itself. None of this can be called from Python, and
nothing checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 64
_LANES_IN_A_LINE = 16  # of the cache

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_WORDS = ir.VectorType(ir.IntType(32), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)


class Vector(types.Type):
    def __init__(self, name: str, held_as: Any) -> None:
        super().__init__(name)
        self.held_as = held_as


FLOAT_VECTOR = Vector("float_vector", _FLOATS)
_MASK = Vector("lane_mask", _FLAGS)


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, kind.held_as)


def _splat(builder: Any, value: Any, vector: Any) -> Any:
    one = builder.insert_element(vector(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, _WORDS(None))


def call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _typed(result: Any, emit: Callable[..., Any], *kinds: Any) -> Any:
    """An intrinsic's signature and code, with plain numbers widened to vectors."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        wide = []
        for value, kind in zip(values, kinds, strict=True):
            if not isinstance(kind, Vector):
                value = _splat(builder, context.cast(builder, value, kind, types.float32), _FLOATS)
            wide.append(value)
        return emit(builder, *wide)

    return result(*kinds), generate


def _binary(result: Any, emit: Callable[..., Any], *operators: Any) -> Any:
    operation = intrinsic(lambda _, a, b: _typed(result, emit, a, b))

    def choose(a: Any, b: Any) -> Any:
        def apply(a: Any, b: Any) -> Any:
            return operation(a, b)

        return apply if isinstance(a, Vector) or isinstance(b, Vector) else None

    for each in operators:
        overload(each, jit_options={"forceinline": True})(choose)
    return operation


_binary(FLOAT_VECTOR, lambda code, a, b: code.fadd(a, b), operator.add, operator.iadd)
_binary(FLOAT_VECTOR, lambda code, a, b: code.fsub(a, b), operator.sub)
_binary(FLOAT_VECTOR, lambda code, a, b: code.fmul(a, b), operator.mul)
_binary(FLOAT_VECTOR, lambda code, a, b: code.fdiv(a, b), operator.truediv)
_binary(_MASK, lambda code, a, b: code.fcmp_ordered("<", a, b), operator.lt)
_binary(_MASK, lambda code, a, b: code.fcmp_ordered("<=", a, b), operator.le)
_binary(_MASK, lambda code, a, b: code.or_(a, b), operator.or_)
larger = _binary(FLOAT_VECTOR, lambda code, a, b: code.select(code.fcmp_ordered(">", a, b), a, b))
smaller = _binary(FLOAT_VECTOR, lambda code, a, b: code.select(code.fcmp_ordered("<", a, b), a, b))


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """The same number in every lane."""
    return _typed(FLOAT_VECTOR, lambda builder, wide: wide, value)


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    return _typed(FLOAT_VECTOR, lambda builder, *values: builder.select(*values), mask, yes, no)


@intrinsic
def size(_: Any, values: Any) -> Any:
    """Each lane without its sign."""
    return _typed(
        FLOAT_VECTOR, lambda builder, wide: call(builder, "llvm.fabs.v64f32", _FLOATS, wide), values
    )


@intrinsic
def least(_: Any, values: Any) -> Any:
    """The smallest lane, if none is negative. Such floats order as their bits do, with NaN last."""

    def emit(builder: Any, wide: Any) -> Any:
        bits = call(builder, "llvm.vector.reduce.umin.v64i32", ir.IntType(32), builder.bitcast(wide, _WORDS))
        return builder.bitcast(bits, ir.FloatType())

    return _typed(types.float32, emit, values)


@intrinsic
def flags(_: Any, mask: Any) -> Any:
    """A mask as an integer, with bit 0 for lane 0."""
    return _typed(types.int64, lambda builder, wide: builder.bitcast(wide, ir.IntType(WIDTH)), mask)


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.false_bit)

    return types.int64(types.int64), generate


@intrinsic
def common_bits(_: Any, values: Any, word: Any) -> Any:
    """How many bits each lane, read as 32 raw bits, shares with `word`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        both = builder.and_(builder.bitcast(values[0], _WORDS), _splat(builder, values[1], _WORDS))
        return builder.sitofp(call(builder, "llvm.ctpop.v64i32", _WORDS, both), _FLOATS)

    return FLOAT_VECTOR(FLOAT_VECTOR, types.uint32), generate


def address(context: Any, builder: Any, kind: Any, array: Any, index: Any, pointee: Any = _FLOATS) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), pointee.as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """The 64 values of a contiguous float32 array from the flat index `start`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(address(context, builder, signature.args[0], *values[:2]), align=4, typ=_FLOATS)

    return FLOAT_VECTOR(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, start: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], address(context, builder, signature.args[0], *values[:2]), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, FLOAT_VECTOR), generate


@intrinsic
def prefetch(_: Any, array: Any, start: Any) -> Any:
    """Begin to bring into the cache the 256 bytes from a flat index, and do not wait for it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = address(context, builder, signature.args[0], values[0], values[1], ir.FloatType())
        hints = [ir.IntType(32)(hint) for hint in (0, 2, 1)]  # to be read; into the second cache; not code
        for lane in range(0, WIDTH, _LANES_IN_A_LINE):
            line = builder.gep(first, [ir.IntType(64)(lane)])
            call(builder, "llvm.prefetch.p0", ir.VoidType(), builder.bitcast(line, cgutils.voidptr_t), *hints)
        return context.get_dummy_value()

    return types.none(array, types.intp), generate


@intrinsic
def peek(_: Any, array: Any, index: Any) -> Any:
    """One value of a contiguous array by flat index, without the test for a negative one."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        return builder.load(builder.gep(data, [values[1]]))

    return array.dtype(array, types.intp), generate
