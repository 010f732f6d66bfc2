"""The step that runs a user's own instruction. `push/own.py` gets such an instruction ready.

The interpreter is compiled once for all of them. So the opcode says only which stacks are
involved, which the shortcuts need to know, and the payload points to a *description* with the rest.
"""

from collections.abc import Callable, Sequence
from typing import Any

from novlex.compiled.jit import kernel, routine
from novlex.compiled.primitives import as_float, keep_out_of_line
from novlex.compiled.user_code import call_user_code
from novlex.push.instructions.numbers import float_result, integer_result
from novlex.push.instructions.registry import (
    FLOWS,
    HANDLERS,
    NO_STACK,
    Flow,
    argument,
    bits,
    has_arguments,
    replace_arguments,
)
from novlex.push.machine.cells import FIRST_OWN, FLOAT, INTEGER, NOTHING, OWN_NAME, SCALARS, payload
from novlex.push.machine.core import Machine, load, push
from novlex.push.shortcuts.lockstep import pointwise

# By name, the function that was last marked as an instruction. A run uses those that it was given.
OWN_FUNCTIONS: dict[str, Callable[..., Any]] = {}

_COMPILED, _FALLBACK, _RESULT, _ARGUMENTS = range(OWN_NAME + 1, OWN_NAME + 5)


def own_opcode(arguments: Sequence[int], result: int) -> int:
    return FIRST_OWN + (bits(*arguments) >> INTEGER) * len(SCALARS) + SCALARS.index(result)


def description(
    name: int, compiled: int, fallback: int, arguments: Sequence[int], result: int
) -> list[int]:
    """`name` is a string's cell, and the next two are addresses for `call_user_code`."""
    return [name, compiled, fallback, result, *arguments, *[NO_STACK] * (3 - len(arguments))]


@pointwise
def _compute(vm: Machine, a: int, b: int, c: int) -> int:
    own = vm.own_instruction
    cell = call_user_code(load(vm, own + _COMPILED), load(vm, own + _FALLBACK), NOTHING, a, b, c)
    stack = load(vm, own + _RESULT)
    if stack == FLOAT:  # as a float, NOTHING is a NaN
        return float_result(as_float(cell)) if as_float(cell) == as_float(cell) else NOTHING
    return integer_result(cell) if stack == INTEGER and cell != NOTHING else cell


@routine
def _run(vm: Machine, own: int) -> None:
    keep_out_of_line()
    vm.own_instruction, stack = own, load(vm, own + _RESULT)
    a, b = load(vm, own + _ARGUMENTS), load(vm, own + _ARGUMENTS + 1)
    c = load(vm, own + _ARGUMENTS + 2)
    if a == NO_STACK or has_arguments(vm, a, b, c):
        result = _compute(
            vm,
            argument(vm, a, b, c),
            argument(vm, b, c, NO_STACK),
            argument(vm, c, NO_STACK, NO_STACK),
        )
        if result != NOTHING and a == NO_STACK:
            push(vm, stack, result)
        elif result != NOTHING:
            replace_arguments(vm, a, b, c, stack, result)


@kernel
def _run_own(vm: Machine, item: int) -> None:
    _run(vm, payload(item))


for _set in range(1 << len(SCALARS)):
    _stacks = [stack for place, stack in enumerate(SCALARS) if _set >> place & 1]
    for _result in SCALARS:
        HANDLERS[own_opcode(_stacks, _result)] = _run_own, ()
        FLOWS[own_opcode(_stacks, _result)] = Flow(bits(*_stacks), bits(_result), bits(*_stacks))
