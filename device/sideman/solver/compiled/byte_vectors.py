"""Sixty-four bytes as one numba value, for the sieve: a byte shuffle looks up 16 or 32 costs at once."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from sideman.solver.compiled.float_vectors import FLOAT_VECTOR, WIDTH, Vector, address, call

_BYTE = ir.IntType(8)
_INDEX = ir.IntType(32)
_BYTES = ir.VectorType(_BYTE, WIDTH)
_BYTE_VECTOR = Vector("byte_vector", _BYTES)


def _pick(builder: Any, one: Any, other: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(one, other, ir.VectorType(_INDEX, len(lanes))(lanes))


def _shuffle(context: Any, builder: Any, table: Any, codes: Any) -> Any:
    """`table[code]` in each lane, for 16 entries. LLVM has no portable way to ask for this."""
    triple, _, features = context.codegen().magic_tuple()
    if triple.startswith(("aarch64", "arm64")):
        name = "llvm.aarch64.neon.tbl1.v16i8"
        width = 16
    elif "+avx2" in features.split(","):
        name = "llvm.x86.avx2.pshuf.b"
        width = 32
    else:
        found = _BYTES(ir.Undefined)
        for lane in map(_INDEX, range(WIDTH)):
            entry = builder.extract_element(table, builder.extract_element(codes, lane))
            found = builder.insert_element(found, entry, lane)
        return found
    table = _pick(builder, table, table, [lane % 16 for lane in range(width)])
    results = []
    for start in range(0, WIDTH, width):
        some_codes = _pick(builder, codes, codes, list(range(start, start + width)))
        results.append(call(builder, name, table.type, table, some_codes))
    while len(results) > 1:
        joined = list(range(2 * results[0].type.count))
        pairs = zip(results[::2], results[1::2], strict=True)
        results = [_pick(builder, one, other, joined) for one, other in pairs]
    return results[0]


@intrinsic
def zero_bytes(_: Any) -> Any:
    return _BYTE_VECTOR(), lambda *_: _BYTES(None)


@intrinsic
def load_bytes(_: Any, array: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = address(context, builder, signature.args[0], values[0], values[1], _BYTES)
        return builder.load(at, align=1, typ=_BYTES)

    return _BYTE_VECTOR(array, types.intp), generate


@intrinsic
def nibbles(_: Any, packed: Any) -> Any:
    """The low halves of the bytes, and the high halves."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        halves = builder.and_(values[0], _BYTES([15] * WIDTH)), builder.lshr(values[0], _BYTES([4] * WIDTH))
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(_BYTE_VECTOR, 2)(_BYTE_VECTOR), generate


@intrinsic
def add_looked_up(_: Any, total: Any, table: Any, codes: Any) -> Any:
    """Add `table[code]` in each lane, stopping at 255. Codes are below 16."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return call(
            builder, "llvm.uadd.sat.v64i8", _BYTES, values[0], _shuffle(context, builder, *values[1:])
        )

    return _BYTE_VECTOR(_BYTE_VECTOR, _BYTE_VECTOR, _BYTE_VECTOR), generate


@intrinsic
def any_within(_: Any, total: Any, limit: Any) -> Any:
    """Whether any byte is at most `limit`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        one = builder.insert_element(_BYTES(ir.Undefined), values[1], _INDEX(0))
        within = builder.icmp_unsigned("<=", values[0], _pick(builder, one, one, [0] * WIDTH))
        return call(builder, "llvm.vector.reduce.or.v64i1", ir.IntType(1), within)

    return types.boolean(_BYTE_VECTOR, types.uint8), generate


@intrinsic
def least_byte(_: Any, total: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return call(builder, "llvm.vector.reduce.umin.v64i8", _BYTE, values[0])

    return types.uint8(_BYTE_VECTOR), generate


@intrinsic
def store_bytes(_: Any, array: Any, start: Any, values: Any) -> Any:
    """Round a float vector of 0 to 255 down into 64 bytes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = address(context, builder, signature.args[0], values[0], values[1], _BYTES)
        builder.store(builder.fptoui(values[2], _BYTES), at, align=1)
        return context.get_dummy_value()

    return types.none(array, types.intp, FLOAT_VECTOR), generate
