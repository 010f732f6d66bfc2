"""The instruction set. An instruction exists because a decorator here registered it."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from novlex.compiled.jit import Function, kernel
from novlex.errors import require
from novlex.push.machine.cells import (
    EXEC,
    FIRST_NAMED,
    NOTHING,
    STRING,
    TYPE_NAMES,
    element_stack,
)
from novlex.push.machine.core import Machine, depth, discard, peek, push
from novlex.push.shortcuts.lockstep import pointwise
from novlex.push.shortcuts.recall import recalling


class Flow(NamedTuple):
    """What a step has to do with the stacks, as sets with a bit for each. Shortcuts rely on it."""

    needs: int  # it takes from these, and does nothing while one of them is empty
    gives: int  # it may add to these
    reads: int  # what it does depends on these alone


def bits(*stacks: int) -> int:
    return sum(1 << stack for stack in set(stacks))


@dataclass(frozen=True)
class Instruction:
    name: str
    opcode: int
    types: frozenset[str]  # a problem whose suite has the instruction must have all of these too
    blocks: int  # how many blocks it opens in a genome
    effect: str


INSTRUCTIONS: dict[str, Instruction] = {}
# For each opcode, its handler and the stacks that the handler is given.
HANDLERS: dict[int, tuple[Callable[..., None], tuple[int, ...]]] = {}
FLOWS: dict[int, Flow] = {}  # an opcode that has none may do anything
NO_STACK = -1


def instruction(
    name: str,
    on: Sequence[int] = (EXEC,),
    uses: str = "",
    needs: str | None = None,
    blocks: int = 0,
    rename: Mapping[int, str] | None = None,
) -> Callable[[Function], Function]:
    """Register `handler(vm, stack[, item])` once for each stack in `on`.

    `{}` in the name stands for the stack's name, and `rename` gives exceptions. `uses` names the
    other types involved. `blocks` counts only on `exec`, or if `exec` is among those types.
    `needs` names the stacks without an item on which it does nothing. To give it is to promise that
    the handler reads only these and its own, and changes only these and those in `uses`.
    """

    def register(handler: Function) -> Function:
        kernel(handler)
        for stack in on:
            used, needed = _resolve(uses, stack), _resolve(needs or "", stack)
            stacks = {stack, *used, *needed}
            full_name = (rename or {}).get(stack, name.format(TYPE_NAMES[stack]))
            code = _add(full_name, stacks, blocks if EXEC in stacks else 0, handler)
            HANDLERS[code] = handler, (stack,)
            if needs is not None:
                FLOWS[code] = Flow(bits(*needed), bits(*used), bits(stack, *needed))
        return handler

    return register


def operation(
    name: str,
    signature: str,
    on: Sequence[int] = (EXEC,),
    on_string: str | None = None,
    costly: bool = False,
    undoes_itself: bool = False,
) -> Callable[[Function], Function]:
    """Register a function from up to three values to one, such as "own integer -> element".

    Arguments are listed bottom to top. `own` is each stack in `on`, and `element` the stack of its
    elements. If an argument is lacking, or the function gives NOTHING, the stacks do not change.
    The results of a `costly` function are recalled, as shortcuts/recall.py describes.
    """

    def register(function: Function) -> Function:
        handler = _handler_for(function, costly, undoes_itself)
        for stack in on:
            *arguments, result = _resolve(signature.replace("->", ""), stack)
            full_name = on_string if stack == STRING and on_string else name
            code = _add(full_name.format(TYPE_NAMES[stack]), {*arguments, result}, 0, function)
            HANDLERS[code] = handler, (result, *arguments, *[NO_STACK] * (3 - len(arguments)))
            FLOWS[code] = Flow(bits(*arguments), bits(result), bits(*arguments))
        return function

    return register


def _resolve(roles: str, stack: int) -> list[int]:
    related = {"own": stack, "element": element_stack(stack)}
    return [related[x] if x in related else TYPE_NAMES.index(x) for x in roles.split()]


def _add(name: str, stacks: set[int], blocks: int, function: Callable[..., object]) -> int:
    require(
        function.__module__.startswith("novlex.push.instructions."),
        f"{name} cannot be added with this decorator, which only works inside novlex's own "
        "source. Use novlex.push.instruction.",
    )
    if name in INSTRUCTIONS:
        raise ValueError(f"the instruction {name} is defined twice")
    code = FIRST_NAMED + len(INSTRUCTIONS)
    types = frozenset(TYPE_NAMES[stack] for stack in stacks)
    effect = " ".join((inspect.getdoc(function) or "").split())
    INSTRUCTIONS[name] = Instruction(name, code, types, blocks, effect)
    return code


@functools.cache  # a function may have two names
def _handler_for(
    function: Callable[..., int], costly: bool, undoes_itself: bool
) -> Callable[..., None]:
    compute = recalling(pointwise(function), undoes_itself) if costly else pointwise(function)

    @kernel
    def handler(vm: Machine, result_stack: int, a: int, b: int, c: int) -> None:
        # The stacks are constants once this is inlined, so only the depth checks remain.
        if has_arguments(vm, a, b, c):
            result = compute(
                vm,
                argument(vm, a, b, c),
                argument(vm, b, c, NO_STACK),
                argument(vm, c, NO_STACK, NO_STACK),
            )
            if result != NOTHING:
                replace_arguments(vm, a, b, c, result_stack, result)

    return handler


@kernel
def has_arguments(vm: Machine, a: int, b: int, c: int) -> bool:
    return (
        depth(vm, a) > (b == a) + (c == a)
        and (b == NO_STACK or depth(vm, b) > (c == b))
        and (c == NO_STACK or depth(vm, c) > 0)
    )


@kernel
def argument(vm: Machine, stack: int, later: int, last: int) -> int:
    """An argument lies below those later ones that come from the same stack."""
    return 0 if stack == NO_STACK else peek(vm, stack, (later == stack) + (last == stack))


@kernel
def replace_arguments(vm: Machine, a: int, b: int, c: int, stack: int, result: int) -> None:
    discard(vm, a, 1)
    if b != NO_STACK:
        discard(vm, b, 1)
    if c != NO_STACK:
        discard(vm, c, 1)
    push(vm, stack, result)
