"""A vector of 16 numbers as a numba type.

These are LLVM's portable vectors: it turns them into whatever instructions the host has. They are
spelled out because the kernels select lanes by the bits of a word, which LLVM's loop vectoriser
does not find by itself. Arithmetic works lane by lane, and a scalar on the right is broadcast.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 16

# Untyped, because a caller leaves out the first argument: numba's typing context.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, LANES))


def _is_float(kind: Lanes) -> bool:
    return isinstance(kind.dtype, types.Float)


def _shuffle(builder: Any, vector: Any, lanes: Any) -> Any:
    lanes = list(lanes)
    order = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
    return builder.shuffle_vector(vector, vector, order)


def _broadcast(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * LANES)


def _address(context: Any, builder: Any, signature: Any, args: Any, kind: Lanes) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    vectors = builder.bitcast(data, context.get_value_type(kind).as_pointer())
    return builder.gep(vectors, [args[1]])


def _loader(array: Any, kind: Lanes) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, kind), align=1)

    return kind(array, types.intp), emit


@intrinsic
def load(_: Any, array: Any, block: Any) -> Any:
    """Entries 16·block to 16·block + 15 of a contiguous array."""
    return _loader(array, Lanes(array.dtype))


@intrinsic
def load_words(_: Any, array: Any, block: Any) -> Any:
    """Bits 1024·block to 1024·block + 1023 of a contiguous array, as 64-bit words."""
    return _loader(array, Lanes(types.int64))


@intrinsic
def store(_: Any, array: Any, block: Any, vector: Any) -> Any:
    """The inverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, vector), align=1)

    return (types.void(array, types.intp, vector), emit) if vector.dtype == array.dtype else None


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """One value in every lane."""
    return Lanes(value)(value), lambda _c, builder, _s, args: _broadcast(builder, args[0])


@intrinsic
def where(_: Any, bits: Any, yes: Any, no: Any) -> Any:
    """Lane i of `yes` where bit i is set, and of `no` elsewhere."""

    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        return builder.select(
            builder.bitcast(args[0], ir.VectorType(ir.IntType(1), LANES)), args[1], args[2]
        )

    return yes(types.uint16, yes, no), emit


@intrinsic
def below(_: Any, left: Any, right: Any) -> Any:
    """The word whose bit i says whether `left` < `right` in lane i, for floats."""

    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        return builder.bitcast(builder.fcmp_ordered("<", *args), ir.IntType(LANES))

    return types.uint16(left, right), emit


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        add = builder.fadd if _is_float(vector) else builder.add
        value, half = args[0], LANES // 2
        while half:
            low, high = range(half), range(half, 2 * half)
            value = add(_shuffle(builder, value, low), _shuffle(builder, value, high))
            half //= 2
        return builder.extract_element(value, ir.IntType(32)(0))

    return vector.dtype(vector), emit


@intrinsic
def popcount(_: Any, vector: Any) -> Any:
    """The number of set bits in each lane."""

    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        shape = ir.FunctionType(args[0].type, [args[0].type])
        name = f"llvm.ctpop.v{LANES}i{vector.dtype.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), args)

    return vector(vector), emit


def _cast(vector: Lanes, like: Any, instruction: str) -> Any:
    kind = Lanes(like)

    def emit(context: Any, builder: Any, _s: Any, args: Any) -> Any:
        return getattr(builder, instruction)(args[0], context.get_value_type(kind))

    return kind(vector, like), emit


@intrinsic
def convert(_: Any, vector: Any, like: Any) -> Any:
    """Integers as floats, or floats truncated to integers, of the type of the scalar `like`."""
    if _is_float(vector):
        return _cast(vector, like, "fptosi")
    return _cast(vector, like, "sitofp" if vector.dtype.signed else "uitofp")


@intrinsic
def reinterpret(_: Any, vector: Any, like: Any) -> Any:
    """The same bits, read as the type of the scalar `like`."""
    return _cast(vector, like, "bitcast")


def _define(symbol: Callable[..., Any], for_floats: str, for_integers: str) -> None:
    @type_callable(symbol)
    def infer(_: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            fits = isinstance(left, Lanes) and (right == left or isinstance(right, types.Number))
            return left if fits else None

        return result

    @lower_builtin(symbol, Lanes, Lanes)
    @lower_builtin(symbol, Lanes, types.Number)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (kind, other), (left, right) = signature.args, args
        if not isinstance(other, Lanes):
            right = _broadcast(builder, context.cast(builder, right, other, kind.dtype))
        return getattr(builder, for_floats if _is_float(kind) else for_integers)(left, right)


_define(operator.add, "fadd", "add")
_define(operator.sub, "fsub", "sub")
_define(operator.mul, "fmul", "mul")
_define(operator.truediv, "fdiv", "")
_define(operator.and_, "", "and_")
_define(operator.or_, "", "or_")
_define(operator.xor, "", "xor")
_define(operator.lshift, "", "shl")
_define(operator.rshift, "", "lshr")
