"""Vector instructions for the kernels. LLVM lowers them for whatever processor it finds."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

# How many slots one comparison covers, and how many one booking does.
LANES = 64
SPAN = 32
# The length of a row in a table that `add_rows` and `covers` work on.
ROW = 32

_WORD = ir.IntType(64)


def _vector_at(context: Any, builder: Any, signature: Any, values: Any, lanes: int) -> Any:
    """A pointer to `lanes` items of the array in the first argument, at the index in the second."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    vector = ir.VectorType(ir.IntType(signature.args[0].dtype.bitwidth), lanes)
    return builder.bitcast(builder.gep(data, [values[1]]), vector.as_pointer()), vector


def _repeated(builder: Any, value: Any, vector: Any) -> Any:
    first = builder.insert_element(
        vector(None), builder.trunc(value, vector.element), ir.IntType(32)(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.count)(None))


@intrinsic
def room(_: Any, free: Any, at: Any, amount: Any) -> Any:
    """A word whose bit i says that free[at + i] >= amount."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, vector = _vector_at(context, builder, signature, values, LANES)
        left = builder.load(pointer, align=1, typ=vector)
        enough = builder.icmp_unsigned(">=", left, _repeated(builder, values[2], vector))
        return builder.bitcast(enough, _WORD)

    return types.uint64(free, types.int64, types.int64), generate


@intrinsic
def take(_: Any, free: Any, at: Any, amount: Any, length: Any) -> Any:
    """free[at : at + length] -= amount, for a length of at most SPAN."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, vector = _vector_at(context, builder, signature, values, SPAN)
        inside = builder.icmp_unsigned(
            "<", vector(list(range(SPAN))), _repeated(builder, values[3], vector)
        )
        taken = builder.select(inside, _repeated(builder, values[2], vector), vector(None))
        left = builder.load(pointer, align=1, typ=vector)
        builder.store(builder.sub(left, taken), pointer, align=1)
        return context.get_dummy_value()

    return types.void(free, types.int64, types.int64, types.int64), generate


@intrinsic
def restore(_: Any, free: Any, at: Any, capacity: Any) -> Any:
    """free[at : at + LANES] = capacity[at : at + LANES]"""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target, vector = _vector_at(context, builder, signature, values, LANES)
        source, _ = _vector_at(context, builder, signature, [values[2], values[1]], LANES)
        builder.store(builder.load(source, align=1, typ=vector), target, align=1)
        return context.get_dummy_value()

    return types.void(free, types.int64, free), generate


def _row(context: Any, builder: Any, signature: Any, table: Any, row: Any) -> tuple[Any, Any]:
    """A pointer to a row, and its numbers."""
    at = builder.mul(row, _WORD(ROW))
    pointer, vector = _vector_at(context, builder, signature, [table, at], ROW)
    return pointer, builder.load(pointer, align=1, typ=vector)


@intrinsic
def add_rows(_: Any, table: Any, target: Any, first: Any, second: Any, factor: Any) -> Any:
    """table[target] = table[first] + table[second] * factor"""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (pointer, _), (_, one), (_, other) = (
            _row(context, builder, signature, values[0], row) for row in values[1:4]
        )
        product = builder.mul(other, _repeated(builder, values[4], other.type))
        builder.store(builder.add(one, product), pointer, align=1)
        return context.get_dummy_value()

    return types.void(table, *[types.int64] * 4), generate


@intrinsic
def covers(_: Any, table: Any, first: Any, second: Any) -> Any:
    """Whether table[first] >= table[second] throughout."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        one, other = (_row(context, builder, signature, values[0], row)[1] for row in values[1:])
        short = builder.bitcast(builder.icmp_signed("<", one, other), ir.IntType(ROW))
        return builder.icmp_unsigned("==", short, short.type(0))

    return types.boolean(table, types.int64, types.int64), generate


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.uint64), generate


@intrinsic
def highest_bit(_: Any, word: Any) -> Any:
    """The position of the highest set bit."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sub(_WORD(63), builder.ctlz(values[0], ir.IntType(1)(0)))

    return types.int64(types.uint64), generate


@intrinsic
def take_where(_: Any, free: Any, at: Any, amount: Any, word: Any) -> Any:
    """free[at + i] -= amount, for each bit i below SPAN that is set in the word."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, vector = _vector_at(context, builder, signature, values, SPAN)
        flags = builder.trunc(values[3], ir.IntType(SPAN))
        chosen = builder.bitcast(flags, ir.VectorType(ir.IntType(1), SPAN))
        taken = builder.select(chosen, _repeated(builder, values[2], vector), vector(None))
        left = builder.load(pointer, align=1, typ=vector)
        builder.store(builder.sub(left, taken), pointer, align=1)
        return context.get_dummy_value()

    return types.void(free, types.int64, types.int64, types.uint64), generate
