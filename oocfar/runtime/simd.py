"""32-byte integer vectors for compiled code.

numba widens scalar arithmetic to 64 bits, which defeats the auto-vectoriser on narrow types. These
intrinsics emit generic LLVM vectors instead, so they become AVX2, SSE or NEON as the CPU allows.

A vector takes its lane type from an array, and arrays are indexed flat, in C order, unchecked.
`+ - & | ^ ~` work lane by lane, and `<= >= ==` give -1 in the lanes where they hold, else 0.
Nothing wraps: a sum or a `splat` outside the lanes' range stops at the end of that range.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from oocfar.runtime.jit import inline

BYTES = 32
HIGHEST, LOWEST = 1 << 40, -(1 << 40)
"""To `splat` the ends of the range of any type up to int32."""
_I32, _I64 = ir.IntType(32), ir.IntType(64)


def intrinsic(typed: Callable[..., Any]) -> Any:
    """numba's decorator. Callers leave out the first argument, which type checkers cannot know."""
    return extending.intrinsic(typed)


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = 8 * BYTES // dtype.bitwidth
        self.llvm = ir.VectorType(ir.IntType(dtype.bitwidth), self.count)
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def _operator(function: Any, emit: Callable[..., Any], arity: int = 2) -> None:
    @infer_global(function)
    class Template(AbstractTemplate):
        def generic(self, args: Any, kwargs: Any) -> Any:
            if isinstance(args[0], Vector) and len(set(args)) == 1:
                return args[0](*args)
            return None

    lower_builtin(function, *[Vector] * arity)(lambda _, builder, __, args: emit(builder, *args))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.sext(builder.icmp_signed(symbol, a, b), a.type)


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _suffix(vector: Any) -> str:
    return f"v{vector.type.count}i{vector.type.element.width}"


def _binary(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: _call(builder, f"llvm.{name}.{_suffix(a)}", a.type, a, b)


_operator(operator.add, _binary("sadd.sat"))
_operator(operator.sub, _binary("ssub.sat"))
_operator(operator.invert, ir.IRBuilder.not_, arity=1)
for _name in ("and_", "or_", "xor"):
    _operator(getattr(operator, _name), getattr(ir.IRBuilder, _name))
for _name, _symbol in (("le", "<="), ("ge", ">="), ("eq", "==")):
    _operator(getattr(operator, _name), _comparison(_symbol))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), Vector(array.dtype).llvm.as_pointer())


def _shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_I32, len(order)), order))


def _negative(builder: Any, vector: Any) -> Any:
    return builder.icmp_signed("<", vector, ir.Constant(vector.type, None))


@intrinsic
def lanes(_: Any, array: Any) -> Any:
    """How many of the array's entries fill a vector. A constant."""
    return types.int64(array), lambda *_: _I64(Vector(array.dtype).count)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=1)

    return Vector(array.dtype)(array, types.int64), emit


@intrinsic
def load_as(_: Any, like: Any, array: Any, index: Any) -> Any:
    """A vector of the type of the array `like`, filled from an array of another signed type."""
    vector = Vector(like.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[1]).data
        stored = ir.VectorType(ir.IntType(array.dtype.bitwidth), vector.count)
        address = builder.bitcast(builder.gep(data, [args[2]]), stored.as_pointer())
        convert = builder.sext if array.dtype.bitwidth < like.dtype.bitwidth else builder.trunc
        value = builder.load(address, align=1)
        return value if stored == vector.llvm else convert(value, vector.llvm)

    return vector(like, array, types.int64), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=1)

    return types.void(array, types.int64, Vector(array.dtype)), emit


@intrinsic
def store_as(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Store a vector in an array of the same type or a narrower one. That may wrap."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        stored = ir.VectorType(ir.IntType(array.dtype.bitwidth), vector.count)
        address = builder.bitcast(builder.gep(data, [args[1]]), stored.as_pointer())
        value = args[2] if stored == vector.llvm else builder.trunc(args[2], stored)
        builder.store(value, address, align=1)

    return types.void(array, types.int64, vector), emit


@intrinsic
def splat(_: Any, array: Any, value: Any) -> Any:
    """`value` in every lane of a vector of the array's type."""
    vector = Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = _call(builder, "llvm.smax.i64", _I64, args[1], _I64(vector.dtype.minval))
        value = _call(builder, "llvm.smin.i64", _I64, value, _I64(vector.dtype.maxval))
        value = context.cast(builder, value, types.int64, vector.dtype)
        first = builder.insert_element(ir.Constant(vector.llvm, None), value, _I32(0))
        return _shuffle(builder, first, first, [0] * vector.count)

    return vector(array, types.int64), emit


def _lanewise(name: str) -> Any:
    def typed(_: Any, a: Any, b: Any) -> Any:
        return a(a, a), lambda _, builder, __, args: _binary(name)(builder, *args)

    return intrinsic(typed)


def _reduction(name: str) -> Any:
    def typed(_: Any, a: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            function = f"llvm.vector.reduce.{name}.{_suffix(args[0])}"
            return builder.sext(_call(builder, function, args[0].type.element, *args), _I64)

        return types.int64(a), emit

    return intrinsic(typed)


minimum, maximum = _lanewise("smin"), _lanewise("smax")
smallest, largest = _reduction("smin"), _reduction("smax")


def _shift(name: str) -> Any:
    def typed(_: Any, vector: Any, places: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            amount = context.cast(builder, args[1], types.int64, vector.dtype)
            first = builder.insert_element(ir.Constant(vector.llvm, None), amount, _I32(0))
            amounts = _shuffle(builder, first, first, [0] * vector.count)
            return getattr(builder, name)(args[0], amounts)

        return vector(vector, types.int64), emit

    return intrinsic(typed)


shifted_up, shifted_down = _shift("shl"), _shift("ashr")
"""Each lane times, or over, 2 to some power. The one can wrap, and the other rounds down."""


@intrinsic
def select(_: Any, mask: Any, a: Any, b: Any) -> Any:
    """`a` in the lanes where `mask` is negative, `b` in the others."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(_negative(builder, args[0]), args[1], args[2])

    return mask(mask, mask, mask), emit


@intrinsic
def to_bits(_: Any, mask: Any) -> Any:
    """An integer whose bit i says whether lane i is negative."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(_negative(builder, args[0]), ir.IntType(mask.count))
        return builder.zext(bits, _I64)

    return types.int64(mask), emit


@intrinsic
def from_bits(_: Any, array: Any, word: Any) -> Any:
    """A vector of the array's type whose lane i is -1 if bit i of `word` is set, else 0."""
    vector = Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.trunc(args[1], ir.IntType(vector.count))
        flags = builder.bitcast(bits, ir.VectorType(ir.IntType(1), vector.count))
        return builder.sext(flags, vector.llvm)

    return vector(array, types.int64), emit


@intrinsic
def nonzero(_: Any, vector: Any) -> Any:
    """Whether any bit is set."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = ir.IntType(8 * BYTES)
        return builder.icmp_unsigned("!=", builder.bitcast(args[0], wide), wide(0))

    return types.boolean(vector), emit


@intrinsic
def interleave(_: Any, a: Any, b: Any) -> Any:
    """The lanes a0 b0 a1 b1 ..., as two vectors."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        order = [lane + side for lane in range(a.count) for side in (0, a.count)]
        halves = (order[: a.count], order[a.count :])
        vectors = [_shuffle(builder, args[0], args[1], half) for half in halves]
        return context.make_tuple(builder, signature.return_type, vectors)

    return types.UniTuple(a, 2)(a, a), emit


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit of a nonzero 64-bit word."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(types.int64), emit


@intrinsic
def highest_bit(_: Any, word: Any) -> Any:
    """The position of the highest set bit of a nonzero 64-bit word."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sub(_I64(63), builder.ctlz(args[0], cgutils.true_bit))

    return types.int64(types.int64), emit


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def at(_: Any, array: Any, index: Any) -> Any:
    """One entry as int64, by flat index, without numba's test for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        value = builder.load(builder.gep(data, [args[1]]))
        return context.cast(builder, value, array.dtype, types.int64)

    return types.int64(array, types.int64), emit


@intrinsic
def put(_: Any, array: Any, index: Any, value: Any) -> Any:
    """The assignment that matches `at`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        value = context.cast(builder, args[2], types.int64, array.dtype)
        builder.store(value, builder.gep(data, [args[1]]))

    return types.void(array, types.int64, types.int64), emit


@inline
def transpose(array: np.ndarray, tile: int) -> int:
    """Transpose the square of vectors at `tile` by rounds of interleaving, and say where it ends.

    The rounds alternate with the next square of the array.
    """
    side = lanes(array)
    half = side * side // 2
    here, there, span = tile, tile + 2 * half, 1
    while span < side:
        for j in range(0, half, side):
            a, b = interleave(load(array, here + j), load(array, here + half + j))
            store(array, there + 2 * j, a)
            store(array, there + 2 * j + side, b)
        here, there, span = there, here, 2 * span
    return here
