"""What compiled code needs and Python cannot say: all the LLVM that the project emits."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython import unicode_support
from numba.extending import intrinsic

_I64 = ir.IntType(64)


def _primitive(define: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(define))


def _cell_pointer(builder: Any, record: Any, address: Any) -> Any:
    return builder.gep(builder.bitcast(record, _I64.as_pointer()), [address], inbounds=True)


def _call(context: Any, builder: Any, function: Any, argument_types: Any, values: Any) -> Any:
    """Call a kernel with as many of the arguments as it has parameters."""
    count = len(inspect.signature(function).parameters)
    callee = context.typing_context.resolve_value_type(function)
    signature = callee.get_call_type(context.typing_context, tuple(argument_types[:count]), {})
    result = context.get_function(callee, signature)(builder, values[:count])
    return result, signature.return_type


@_primitive
def read_cell(_: Any, record: Any, address: Any) -> Any:
    """The 64-bit cell that lies `address` cells after the start of `record`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_cell_pointer(builder, *values))

    return types.int64(record, types.int64), emit


@_primitive
def write_cell(_: Any, record: Any, address: Any, cell: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _cell_pointer(builder, *values[:2]))

    return types.void(record, types.int64, types.int64), emit


@_primitive
def move_cells(_: Any, record: Any, target: Any, source: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        to, start = (_cell_pointer(builder, values[0], address) for address in values[1:3])
        cgutils.raw_memmove(builder, to, start, values[3], 8)

    return types.void(record, types.int64, types.int64, types.int64), emit


def _array(context: Any, builder: Any, kind: Any, data: Any, count: Any) -> Any:
    array, size = context.make_array(kind)(context, builder), _I64(kind.dtype.bitwidth // 8)
    context.populate_array(
        array, data=data, shape=[count], strides=[size], itemsize=size, meminfo=None
    )
    return array._getvalue()


@_primitive
def cells_at(_: Any, record: Any, address: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = _cell_pointer(builder, *values[:2])
        return _array(context, builder, signature.return_type, data, values[2])

    return types.int64[::1](record, types.int64, types.int64), emit


def scratch(kind: str, count: int) -> Callable[[], Any]:
    """`f()`: an array on the stack of the routine that calls it, for as long as that runs."""

    @_primitive
    def make(_: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            item = context.get_data_type(getattr(types, kind))
            data = cgutils.alloca_once(builder, item, size=count)
            return _array(context, builder, signature.return_type, data, _I64(count))

        return getattr(types, kind)[::1](), emit

    return make


@_primitive
def c_read_float(_: Any, text: Any, in_single_precision: Any) -> Any:
    """The C library's strtod or strtof, on bytes that end in a zero."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(text)(context, builder, values[0]).data
        result = cgutils.alloca_once(builder, ir.DoubleType())
        with builder.if_else(values[1]) as branches:
            functions = [("strtof", ir.FloatType()), ("strtod", ir.DoubleType())]
            for branch, (name, kind) in zip(branches, functions, strict=True):
                with branch:
                    shape = ir.FunctionType(kind, [data.type] * 2)
                    function = cgutils.get_or_insert_function(builder.module, shape, name)
                    number = builder.call(function, [data, data.type(None)])
                    builder.store(builder.fpext(number, ir.DoubleType()), result)
        return builder.load(result)

    return types.float64(text, types.boolean), emit


@_primitive
def c_write_float(_: Any, text: Any, number: Any, decimals: Any) -> Any:
    """The C library's snprintf with %.*e. Gives the length."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(text)(context, builder, values[0])
        precision = builder.trunc(values[2], ir.IntType(32))
        count = cgutils.snprintf(builder, array.data, array.nitems, "%.*e", precision, values[1])
        return builder.sext(count, _I64)

    return types.int64(text, types.float64, types.int64), emit


@_primitive
def as_float(_: Any, cell: Any) -> Any:
    """The float with the same bits."""
    return types.float64(types.int64), lambda c, builder, s, v: builder.bitcast(*v, ir.DoubleType())


@_primitive
def float_bits(_: Any, number: Any) -> Any:
    return types.int64(types.float64), lambda c, builder, s, v: builder.bitcast(*v, _I64)


@_primitive
def count_bits(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda c, builder, s, v: builder.ctpop(*v)


@_primitive
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit."""
    return types.int64(types.uint64), lambda c, builder, s, v: builder.cttz(*v, cgutils.false_bit)


def _unlikely(builder: Any, condition: Any) -> Any:
    before = builder.block
    with builder.if_then(condition, likely=False):
        taken = builder.block
        # Without some effect the branch would be folded away, and the hint with it.
        effect = ir.FunctionType(ir.VoidType(), [])
        builder.call(cgutils.get_or_insert_function(builder.module, effect, "llvm.sideeffect"), [])
    result = builder.phi(condition.type)
    result.add_incoming(cgutils.false_bit, before)
    result.add_incoming(cgutils.true_bit, taken)
    return result


@_primitive
def rarely(_: Any, condition: Any) -> Any:
    """The condition itself, with a hint to spend registers on the other branch."""

    return types.boolean(types.boolean), lambda c, builder, s, v: _unlikely(builder, *v)


@_primitive
def keep_loop_plain(_: Any) -> Any:
    """Stop LLVM from vectorizing or unrolling a loop that is mostly short."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
        builder.call(nothing, [], attrs=["convergent", "nounwind"])

    return types.void(), emit


@_primitive
def keep_out_of_line(_: Any) -> Any:
    """Stop LLVM from inlining the routine that calls this into a hot loop."""
    return types.void(), lambda c, builder, s, v: builder.function.attributes.add("noinline")


@_primitive
def call_address(_: Any, address: Any, record: Any) -> Any:
    """Call the C function `void f(record *)` at `address`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = ir.FunctionType(ir.VoidType(), [values[1].type]).as_pointer()
        builder.call(builder.inttoptr(values[0], pointer), [values[1]])

    return types.void(types.int64, record), emit


def with_three_cells(function: Callable[..., int]) -> Callable[..., int]:
    """`function(record, a[, b[, c]])`, callable as `f(record, a, b, c)` whatever it takes."""

    @_primitive
    def call(_: Any, record: Any, a: Any, b: Any, c: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            result, result_type = _call(context, builder, function, signature.args, values)
            return context.cast(builder, result, result_type, types.int64)

        return types.int64(record, types.int64, types.int64, types.int64), emit

    return call


def either(
    usual: Callable[..., int], rare: Callable[..., int], from_value: int
) -> Callable[..., int]:
    """`f(record, a[, b[, c]])`: `rare` of the same if a cell is `from_value` or more, else `usual`.

    As a kernel this would be compiled anew for each of some 130 functions.
    """

    @_primitive
    def choose(_: Any, record: Any, a: Any, b: Any = 0, c: Any = 0) -> Any:
        given = [each for each in (a, b, c) if isinstance(each, types.Integer | types.Boolean)]

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            cells = [*values[1 : 1 + len(given)], *[_I64(0)] * (3 - len(given))]
            highest = cells[0]
            for cell in cells[1:]:
                highest = builder.select(builder.icmp_signed(">", cell, highest), cell, highest)
            is_rare = _unlikely(builder, builder.icmp_signed(">=", highest, _I64(from_value)))
            result = cgutils.alloca_once(builder, _I64)
            with builder.if_else(is_rare) as branches:
                for branch, function in zip(branches, (rare, usual), strict=True):
                    with branch:
                        kinds, arguments = [record, *[types.int64] * 3], [values[0], *cells]
                        value, kind = _call(context, builder, function, kinds, arguments)
                        builder.store(context.cast(builder, value, kind, types.int64), result)
            return builder.load(result)

        omitted = [types.Omitted(0)] * (3 - len(given))
        return types.int64(record, *[types.int64] * len(given), *omitted), emit

    return choose


def switch(
    cases: Mapping[int, tuple[Callable[..., None], tuple[int, ...]]],
) -> Callable[[Any, int, int], None]:
    """`f(record, key, cell)`: one jump to `handler(record, *constants[, cell])` of `cases[key]`."""

    @_primitive
    def dispatch(_: Any, record: Any, key: Any, cell: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
            done = builder.append_basic_block("done")
            jump = builder.switch(values[1], done)
            for number, (handler, constants) in cases.items():
                block = builder.append_basic_block(f"case{number}")
                jump.add_case(_I64(number), block)
                builder.position_at_end(block)
                arguments = [values[0], *map(_I64, constants), values[2]]
                argument_types = [record] + [types.int64] * (len(arguments) - 1)
                _call(context, builder, handler, argument_types, arguments)
                builder.branch(done)
            builder.position_at_end(done)

        return types.void(record, types.int64, types.int64), emit

    return dispatch


# Numba's own Unicode tables: str.isalpha would need its runtime.
is_letter_code: Callable[[int], bool] = unicode_support._PyUnicode_IsAlpha
is_digit_code: Callable[[int], bool] = unicode_support._PyUnicode_IsDecimalDigit
