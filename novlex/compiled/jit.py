"""Every Numba option and all LLVM in the project.

Other files write plain functions and mark them `@kernel` (called from compiled code) or `@entry`
(called from Python). Set NOVLEX_BOUNDS_CHECKS=1 to compile with every memory access checked.
"""

import contextlib
import functools
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils, codegen, compiler, event
from numba.cpython import unicode_support
from numba.extending import intrinsic, register_jitable

from novlex.compiled.cache import BOUNDS_CHECKS, cache_of

Function = TypeVar("Function", bound=Callable[..., Any])


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    """Code that is only ever linked into an entry, and is optimized there.

    Numba would optimize each of some 600 helpers and make machine code of it, only for that to be
    done again in every caller. Leaving it out more than halves the time to compile.
    """

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """This code and all that it calls. Only entries ask, so helpers hold no copies."""
        libraries = [self]
        for library in libraries:
            if isinstance(library, _LinkOnlyLibrary):
                libraries += [
                    x for x in dict.fromkeys(library._linking_libraries) if x not in libraries
                ]
        module = self._final_module.clone()
        for library in libraries[1:]:
            own = isinstance(library, _LinkOnlyLibrary)
            module.link_in(
                library._final_module if own else library._get_module_for_linking(), True
            )
        for function in module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"
        return module

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)


class _LinkOnlyCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "kernel")
        return super().define_pipelines()


# NumPy's error model leaves out the checks for division by zero.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "boundscheck": BOUNDS_CHECKS}
# Without Numba's runtime, passing an array costs no reference count.
_INNER_OPTIONS = _OPTIONS | {
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": _LinkOnlyCompiler,
}
_I64 = ir.IntType(64)


def kernel(function: Function) -> Function:
    """A helper that is inlined into compiled code. It cannot allocate arrays."""
    inline = not BOUNDS_CHECKS  # inlining every check would take minutes to compile
    return cast(Function, register_jitable(forceinline=inline, **_INNER_OPTIONS)(function))


def routine(function: Function) -> Function:
    """A kernel that is too long, or too rarely run, to be worth inlining."""
    return cast(Function, register_jitable(forceinline=False, **_INNER_OPTIONS)(function))


def allocating(function: Function) -> Function:
    """A routine that makes arrays."""
    options = _INNER_OPTIONS | {"_nrt": True}
    return cast(Function, register_jitable(forceinline=False, **options)(function))


def entry(function: Function) -> Function:
    """A function that Python calls. It is compiled on first use, cached, and releases the GIL."""
    compiled: Any = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            with cache_of(function):
                dispatcher = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)
                dispatcher = dispatcher(function)
                dispatcher.compile(tuple(map(numba.typeof, arguments)))
                compiled = dispatcher
        return compiled(*arguments)

    return cast(Function, call)


@functools.cache
def compile_separately(function: Callable[[Any], None], record: np.dtype[Any]) -> Any:
    """Compile a function of one record, to be called with `call_address(result.address, ...)`.

    Numba optimizes a function again inside each of its callers. Calling by address avoids that.
    """
    with cache_of(function):
        signature = types.void(numba.from_dtype(record))
        return numba.cfunc(signature, cache=True, _nrt=False, **_OPTIONS)(function)


@contextlib.contextmanager
def announce_compiling(is_wanted: bool = True) -> Iterator[None]:
    """Explain the wait if anything has to be compiled, as opposed to loaded."""

    class Listener(event.Listener):
        announced = not is_wanted

        def on_start(self, _: Any) -> None:
            if not self.announced:
                self.announced = True
                print("Compiling, for about a minute. The result is cached.", file=sys.stderr)

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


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


@_primitive
def rarely(_: Any, condition: Any) -> Any:
    """The condition itself, with a hint to spend registers on the other branch."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        before = builder.block
        with builder.if_then(values[0], likely=False):
            taken = builder.block
            # Without some effect the branch would be folded away, and the hint with it.
            effect = ir.FunctionType(ir.VoidType(), [])
            builder.call(
                cgutils.get_or_insert_function(builder.module, effect, "llvm.sideeffect"), []
            )
        result = builder.phi(values[0].type)
        result.add_incoming(cgutils.false_bit, before)
        result.add_incoming(cgutils.true_bit, taken)
        return result

    return types.boolean(types.boolean), emit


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
