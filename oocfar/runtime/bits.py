"""Sets of 256 or 512 bits for compiled code: one bit for each source of a batched search.

The width is part of an array's type, so one kernel serves both. A set is a vector as in `simd`,
so `& | ^ ~` and `==` work on it. Arrays are indexed flat, in C order, unchecked.
"""

import functools
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from oocfar.runtime.simd import Vector, intrinsic

_I32, _I64 = ir.IntType(32), ir.IntType(64)


@functools.cache
def bits_type(width: int) -> np.dtype:
    """The type of an array of sets of `width` bits."""
    return np.dtype([("words", np.int64, width // 64)])


class Bits(Vector):
    def __init__(self, array: Any) -> None:
        self.dtype, self.count = types.int64, array.dtype.size // 8
        self.llvm = ir.VectorType(_I64, self.count)
        types.Type.__init__(self, f"Bits({64 * self.count})")


@register_model(Bits)
class _BitsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, bits: Bits) -> None:
        super().__init__(manager, bits, bits.llvm)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, args[0]).data
    return builder.gep(builder.bitcast(data, Bits(array).llvm.as_pointer()), [args[1]])


def _word_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """That of the word which holds bit `args[2]`."""
    words = builder.bitcast(_address(context, builder, signature, args), _I64.as_pointer())
    return builder.gep(words, [builder.lshr(args[2], _I64(6))])


@intrinsic
def width_of(_: Any, array: Any) -> Any:
    """The number of bits in each of the array's sets. A constant."""
    return types.int64(array), lambda *_: _I64(64 * Bits(array).count)


@intrinsic
def read(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=1)

    return Bits(array)(array, types.int64), emit


@intrinsic
def write(_: Any, array: Any, index: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=1)

    return types.void(array, types.int64, Bits(array)), emit


@intrinsic
def filled(_: Any, array: Any, bit: Any) -> Any:
    """A set of the array's width: full if `bit` is odd, and else empty."""
    bits = Bits(array)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = builder.neg(builder.and_(args[1], _I64(1)))
        first = builder.insert_element(ir.Constant(bits.llvm, None), word, _I32(0))
        zeros = ir.Constant(ir.VectorType(_I32, bits.count), None)
        return builder.shuffle_vector(first, first, zeros)

    return bits(array, types.int64), emit


@intrinsic
def some(_: Any, bits: Any) -> Any:
    """Whether any bit is set."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words = builder.icmp_unsigned("!=", args[0], ir.Constant(bits.llvm, None))
        mask = ir.IntType(bits.count)
        return builder.icmp_unsigned("!=", builder.bitcast(words, mask), mask(0))

    return types.boolean(bits), emit


@intrinsic
def word_of(_: Any, bits: Any, index: Any) -> Any:
    """The bits from 64 × `index` on, as an integer."""
    return types.int64(bits, types.int64), lambda _, builder, __, args: builder.extract_element(
        *args
    )


@intrinsic
def bit_at(_: Any, array: Any, index: Any, lane: Any) -> Any:
    """One bit of one of the array's sets, as 0 or 1."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = builder.load(_word_address(context, builder, signature, args))
        return builder.and_(builder.lshr(word, builder.and_(args[2], _I64(63))), _I64(1))

    return types.int64(array, types.int64, types.int64), emit


@intrinsic
def set_bit(_: Any, array: Any, index: Any, lane: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        word = _word_address(context, builder, signature, args)
        bit = builder.shl(_I64(1), builder.and_(args[2], _I64(63)))
        builder.store(builder.or_(builder.load(word), bit), word)

    return types.void(array, types.int64, types.int64), emit


@intrinsic
def put_byte(_: Any, array: Any, index: Any, byte: Any, value: Any) -> Any:
    """Set the eight bits from 8 × `byte` on, in one of the array's sets."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        start = builder.bitcast(_address(context, builder, signature, args), cgutils.voidptr_t)
        builder.store(builder.trunc(args[3], ir.IntType(8)), builder.gep(start, [args[2]]))

    return types.void(array, types.int64, types.int64, types.int64), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask the processor to start loading an entry of any array. Any index is safe."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        builder.call(function, [address, _I32(0), _I32(3), _I32(1)])

    return types.void(array, types.int64), emit
