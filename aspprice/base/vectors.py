"""Vector instructions for kernels, behind names. A vector is `LANES` unsigned integers of an array's own type.

They are LLVM's portable operations, which it maps to AVX, NEON or plain instructions, whichever the processor has.
Vectors support `|` and `&`, and `+` and `-`, which wrap around.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from aspprice.base.arrays import Array

LANE_BITS = 5
LANES = 1 << LANE_BITS
_CACHE_LINE = 64
_BITS = ir.IntType(LANES)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)


def aligned_rows(rows: int, columns: int, dtype: Any) -> Array:
    """Zeros, in rows that are padded to whole vectors and begin where a vector may."""
    width = -(-columns // LANES) * LANES
    size = rows * width * np.dtype(dtype).itemsize
    memory = np.zeros(size + 2 * _CACHE_LINE, dtype=np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(rows, width)


class _Vector(types.Type):
    def __init__(self, lane: Any) -> None:
        self.lane = lane
        super().__init__(f"Vector({lane})")

    @property
    def in_llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.lane.bitwidth), LANES)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.in_llvm)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """The address of the vector that the first three arguments name: a matrix, a row and a column."""
    kind, *index_kinds = signature.args[:3]
    indices = [context.cast(builder, index, own, types.intp) for index, own in zip(args[1:], index_kinds)]
    entry = cgutils.get_item_pointer(
        context, builder, kind, context.make_array(kind)(context, builder, args[0]), indices
    )
    return builder.bitcast(entry, _Vector(kind.dtype).in_llvm.as_pointer())


@intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=1)

    return _Vector(matrix.dtype)(matrix, row, column), generate


@intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[3], _address(context, builder, signature, args), align=1)

    return types.void(matrix, row, column, _Vector(matrix.dtype)), generate


@intrinsic
def repeated(_: Any, matrix: Any, value: Any) -> Any:
    """The value in every lane, of the matrix's type."""
    vector = _Vector(matrix.dtype)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lane, empty = context.cast(builder, args[1], value, vector.lane), vector.in_llvm(ir.Undefined)
        first = builder.insert_element(empty, lane, _BITS(0))
        return builder.shuffle_vector(first, empty, ir.VectorType(_BITS, LANES)(None))

    return vector(matrix, value), generate


@intrinsic
def minus_ones(_: Any, matrix: Any, bits: Any) -> Any:
    """Lane i is -1 if bit i is set, and else 0."""
    vector = _Vector(matrix.dtype)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sext(builder.bitcast(args[1], _FLAGS), vector.in_llvm)

    return vector(matrix, types.uint32), generate


@intrinsic
def minimum(_: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_unsigned("<", *args), *args)

    return first(first, first), generate


@intrinsic
def least_lane(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = vector.lane.bitwidth
        kind = ir.FunctionType(ir.IntType(width), [vector.in_llvm])
        reduce = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.umin.v{LANES}i{width}")
        return builder.zext(builder.call(reduce, args), ir.IntType(64))

    return types.int64(vector), generate


@intrinsic
def equal_lanes(_: Any, first: Any, second: Any) -> Any:
    """Bit i is set if the two agree in lane i."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(builder.icmp_unsigned("==", *args), _BITS), ir.IntType(64))

    return types.int64(first, first), generate


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, first: Any, second: Any) -> Any:
        return first(first, first), lambda context, builder, signature, args: getattr(builder, instruction)(*args)

    @overload(symbol, jit_options={"forceinline": True, "_nrt": False})
    def implement(first, second):  # type: ignore[no-untyped-def]  # Numba compares the two signatures.
        return (lambda first, second: apply(first, second)) if isinstance(first, _Vector) else None


_define(operator.add, "add")
_define(operator.sub, "sub")
_define(operator.or_, "or_")
_define(operator.ior, "or_")
_define(operator.and_, "and_")
