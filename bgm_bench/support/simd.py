"""Vector operations for kernels, on blocks of 64 int32 values.

They are written in LLVM's portable vector types, which become the host's own instructions. A block is
`values[start:min(start + 64, stop)]`; nothing beyond it is read.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

BLOCK = 64
_AHEAD, _VALUES_PER_CACHE_LINE = 16 * BLOCK, 16
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_VALUES, _FLAGS = ir.VectorType(_INT32, BLOCK), ir.VectorType(ir.IntType(1), BLOCK)


def _call(builder: Any, name: str, result: ir.Type, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(get_or_insert_function(builder.module, signature, name), arguments)


def _prefetch(builder: Any, address: Any) -> None:
    for_reading, into_level_2, as_data = _INT32(0), _INT32(2), _INT32(1)
    address = builder.bitcast(address, ir.IntType(8).as_pointer())
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, for_reading, into_level_2, as_data)


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VALUES(None), value, _INT32(0))
    return builder.shuffle_vector(first, first, _VALUES(None))


def _load_block(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The block's values, filled up with -1."""
    values, start, stop = arguments[:3]
    data = context.make_array(signature.args[0])(context, builder, values).data
    address = builder.bitcast(builder.gep(data, [start]), _VALUES.as_pointer())
    size = builder.sub(stop, start)
    with builder.if_else(builder.icmp_signed(">=", size, _INT64(BLOCK)), likely=True) as (whole, partial):
        with whole:
            loaded = [(builder.load(address, align=4, typ=_VALUES), builder.block)]
        with partial:
            inside = builder.icmp_signed(
                "<", _VALUES(list(range(BLOCK))), _broadcast(builder, builder.trunc(size, _INT32))
            )
            filled = _call(
                builder,
                "llvm.masked.load.v64i32.p0",
                _VALUES,
                address,
                _INT32(4),
                inside,
                _VALUES([-1] * BLOCK),
            )
            loaded.append((filled, builder.block))
    block = builder.phi(_VALUES)
    for incoming in loaded:
        block.add_incoming(*incoming)
    return block


@intrinsic
def lanes_at_least(_: Any, values: Any, start: Any, stop: Any, floor: Any) -> Any:
    """A mask whose bit k says that the block's k-th value is at least `floor`, which is not negative."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = _load_block(context, builder, signature, arguments)
        return builder.bitcast(builder.icmp_signed(">=", block, _broadcast(builder, arguments[3])), _INT64)

    return types.int64(values, types.int64, types.int64, types.int32), generate


@intrinsic
def lanes_above(_: Any, values: Any, start: Any, stop: Any, floors: Any, first: Any) -> Any:
    """A mask whose bit k says that the block's k-th value is above `floors[first + k]`, which is -1 or more.

    `floors` must reach a whole block beyond `first`.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = _load_block(context, builder, signature, arguments)
        data = context.make_array(signature.args[3])(context, builder, arguments[3]).data
        address = builder.bitcast(builder.gep(data, [arguments[4]]), _VALUES.as_pointer())
        limits = builder.load(address, align=4, typ=_VALUES)
        return builder.bitcast(builder.icmp_signed(">", block, limits), _INT64)

    return types.int64(values, types.int64, types.int64, floors, types.int64), generate


@intrinsic
def block_maximum(_: Any, values: Any, start: Any, stop: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = _load_block(context, builder, signature, arguments)
        return _call(builder, "llvm.vector.reduce.smax.v64i32", _INT32, block)

    return types.int32(values, types.int64, types.int64), generate


@intrinsic
def bitmap_of(_: Any, values: Any, start: Any, stop: Any, first: Any, lanes: Any) -> Any:
    """A mask whose bit k says that one of these lanes holds `first + k`. `first` is not negative."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block, bitmap = _load_block(context, builder, signature, arguments), _INT64(0)
        ones = builder.zext(builder.bitcast(arguments[4], _FLAGS), _VALUES)
        for half in (0, 32):  # Shifts of 32 bits take half the instructions.
            shifts = builder.sub(block, _broadcast(builder, builder.add(arguments[3], _INT32(half))))
            inside = builder.icmp_unsigned("<", shifts, _VALUES([32] * BLOCK))
            bits = builder.select(inside, builder.shl(ones, shifts), _VALUES([0] * BLOCK))
            joined = builder.zext(_call(builder, "llvm.vector.reduce.or.v64i32", _INT32, bits), _INT64)
            bitmap = builder.or_(bitmap, builder.shl(joined, _INT64(half)))
        return bitmap

    return types.int64(values, types.int64, types.int64, types.int32, types.int64), generate


@intrinsic
def lanes_with_bit(_: Any, values: Any, start: Any, stop: Any, bit: Any) -> Any:
    """A mask whose bit k says that the block's k-th value has this bit set. Lanes beyond its end are set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = _load_block(context, builder, signature, arguments)
        on_top = builder.shl(block, _broadcast(builder, builder.sub(_INT32(31), arguments[3])))
        return builder.bitcast(builder.icmp_signed("<", on_top, _VALUES([0] * BLOCK)), _INT64)

    return types.int64(values, types.int64, types.int64, types.int32), generate


@intrinsic
def last_lane(_: Any, mask: Any) -> Any:
    """The position of the highest set bit, or -1."""
    return types.int64(types.int64), lambda _, builder, __, arguments: builder.sub(
        _INT64(BLOCK - 1), builder.ctlz(*arguments, ir.IntType(1)(0))
    )


@intrinsic
def first_lane(_: Any, mask: Any) -> Any:
    """The position of the lowest set bit, or 64."""
    return types.int64(types.int64), lambda _, builder, __, arguments: builder.cttz(
        *arguments, ir.IntType(1)(0)
    )


@intrinsic
def count_lanes(_: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, arguments: builder.ctpop(*arguments)


@intrinsic
def prefetch(_: Any, values: Any, index: Any) -> Any:
    """Start loading the cache line of `values[index]`. An index beyond the array does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        _prefetch(builder, builder.gep(data, [arguments[1]]))
        return context.get_dummy_value()

    return types.none(values, types.int64), generate


@intrinsic
def read_ahead(_: Any, values: Any, start: Any) -> Any:
    """Start loading a block that a scan reaches later. The processor by itself stops at each page's end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        for ahead in range(_AHEAD, _AHEAD + BLOCK, _VALUES_PER_CACHE_LINE):
            _prefetch(builder, builder.gep(data, [builder.add(arguments[1], _INT64(ahead))]))
        return context.get_dummy_value()

    return types.none(values, types.int64), generate
