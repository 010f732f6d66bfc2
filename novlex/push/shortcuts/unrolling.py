"""Write out many rounds of a loop at once, without the steps that make no difference.

This is for a *straight* body: one that takes the same steps in every round, and leaves alone what
lies below it on `exec`. Left out, but still counted, are:

- the loop's bookkeeping, and steps that only arrange the body's own code;
- instructions that need a stack which is empty, and which nothing in the body fills;
- if the loop lasts to the step limit, instructions that cannot reach an output.

A round is worked out on WORK. Sets of stacks have a bit for each.
"""

import numpy as np

from novlex.compiled.calls import switch
from novlex.compiled.jit import kernel, routine
from novlex.compiled.primitives import keep_loop_plain, keep_out_of_line, rarely
from novlex.push.instructions.atoms import unpack_list
from novlex.push.instructions.control import range_loop
from novlex.push.instructions.registry import FLOWS, HANDLERS, INSTRUCTIONS, Flow, bits
from novlex.push.machine.cells import (
    BOOLEAN,
    EXEC,
    INPUT,
    INTEGER,
    LITERAL,
    MAX_NUMBER,
    OPEN,
    RANGE_LIST,
    WORK,
    Y_LIST,
    exec_item,
    is_list,
    length,
    opcode,
    payload,
)
from novlex.push.machine.code import item_at, unquote
from novlex.push.machine.core import (
    Machine,
    bottom,
    depth,
    discard,
    element,
    flush,
    grow,
    load,
    pop,
    push,
    set_top,
    store,
    top,
)
from novlex.push.shortcuts import UNROLLING
from novlex.push.shortcuts.lockstep import in_first_lane, in_lane, varies

_NEVER = 2**62
_FEWEST_ROUNDS = 6  # fewer do not repay the look at the body
_MOST_ITEMS = 512  # at a time, since stacks may have run empty by then

_INDEX = exec_item(LITERAL + INTEGER, MAX_NUMBER + 1)  # stands for the index of each round
_POP, _DEPTH, _EMPTY = (
    INSTRUCTIONS[name].opcode for name in ("integer_pop", "exec_stackdepth", "exec_empty")
)

_EXEC, _EVERY_STACK = bits(EXEC), bits(*range(WORK))
_NEEDS, _GIVES, _READS = range(3)
_FLOWS = np.array([FLOWS.get(code, Flow(0, _EXEC, _EXEC)) for code in range(OPEN)], np.int16)

# For each instruction that only arranges the next items on `exec`, how many that takes.
_COMBINATORS = {
    each.opcode: each.blocks
    for each in (INSTRUCTIONS[f"exec_{name}"] for name in ("pop", "dup", "swap", "rot", "k", "s"))
}
_ARITIES = np.array([_COMBINATORS.get(code, _NEVER) for code in range(OPEN)])
_combine = switch({code: HANDLERS[code] for code in _COMBINATORS})


@kernel
def start_unrolling(vm: Machine) -> None:
    vm.unroll_from = 0 if vm.shortcuts & UNROLLING else _NEVER


@kernel
def _run_loop(vm: Machine, loop: int) -> None:
    if not (rarely(vm.steps >= vm.unroll_from) and _unroll(vm, loop)):
        unpack_list(vm, loop)


# `exec_y` and `exec_do*range` mark the lists that they build, so what those hold is known.
LOOP_HANDLERS = {Y_LIST: (_run_loop, ()), RANGE_LIST: (_run_loop, ())}


@routine
def _unroll(vm: Machine, loop: int) -> bool:
    keep_out_of_line()
    is_endless = opcode(loop) == Y_LIST
    index, stride, most = (0, 0, _NEVER) if is_endless else _range_ahead(vm, loop)
    if most < _FEWEST_ROUNDS:
        return False
    flush(vm, WORK)
    if not is_endless:
        push(vm, WORK, _INDEX)
    place, parts = top(vm, EXEC), length(payload(loop))
    body = item_at(vm, loop, parts - 1)
    push(vm, EXEC, loop)
    # The bookkeeping is a step for the list and one for each item before the body.
    rounds = _plan_rounds(vm, body, parts, most)
    if rounds == 0:
        discard(vm, EXEC, 1)
        vm.unroll_from = vm.steps + 32 + vm.steps // 2
        return False
    if not is_endless:
        goal, itself = unquote(vm, item_at(vm, loop, 1)), item_at(vm, loop, 2)
        store(vm, place, range_loop(vm, index + stride * rounds, goal, itself, body))
    _write_rounds(vm, rounds, index, stride)
    return True


@kernel
def _range_ahead(vm: Machine, loop: int) -> tuple[int, int, int]:
    """The index, its change in a round, and the rounds before the last one of any lane."""
    index, goal = unquote(vm, item_at(vm, loop, 0)), unquote(vm, item_at(vm, loop, 1))
    stride = 1 if index < in_first_lane(vm, goal) else -1
    rounds = 0 if varies(index) else _NEVER
    for at in range(length(vm.lanes) if varies(goal) else 1):
        rounds = min(rounds, stride * (in_lane(vm, goal, element(vm, vm.lanes, at)) - index))
        if rounds < _FEWEST_ROUNDS:
            break
    return index, stride, rounds


@kernel
def _plan_rounds(vm: Machine, body: int, bookkeeping: int, most: int) -> int:
    """Work out a round and how many to write, if any, and count the steps that they leave out."""
    filled = 0
    for stack in range(WORK):
        filled |= (depth(vm, stack) > 0) << stack
    steps_left = vm.stop_at - vm.steps + 1
    body_steps = _flatten(vm, body, steps_left // _FEWEST_ROUNDS - bookkeeping, filled)
    first = bottom(vm, WORK)
    if depth(vm, WORK) >= 2 and load(vm, first) == _INDEX and load(vm, first + 1) == _POP:
        first += 2  # as in `exec_do*times`
    filled = _ever_filled(vm, first, filled) if body_steps else 0
    if not filled:
        return 0
    period = bookkeeping + body_steps
    rounds = min(most, steps_left // period)
    wanted = _reaching_outputs(vm, first, filled) if rounds < most else _EVERY_STACK
    _keep_what_matters(vm, first, filled, wanted)
    if depth(vm, WORK) > 0:
        rounds = min(rounds, 1 + _MOST_ITEMS // depth(vm, WORK))
    vm.steps += rounds * (period - depth(vm, WORK)) - 1
    return rounds


@kernel
def _flatten(vm: Machine, body: int, most_steps: int, filled: int) -> int:
    """Add the body's instructions to the round in the order that they run. Give its steps, or 0."""
    floor, steps = top(vm, EXEC), 0
    push(vm, EXEC, body)
    while top(vm, EXEC) > floor:
        item = _as_literal(vm, pop(vm, EXEC))
        steps += 1
        if is_list(item):
            unpack_list(vm, item)
        elif _ARITIES[opcode(item)] <= top(vm, EXEC) - floor:
            _combine(vm, opcode(item), item)
        elif _uses_exec(item) and _can_run(item, filled):
            most_steps = 0
        else:
            push(vm, WORK, item)
        if steps > most_steps or vm.stop_at == 0:
            set_top(vm, EXEC, floor)
            return 0
    return steps


@kernel
def _as_literal(vm: Machine, item: int) -> int:
    """Some instructions push the same value in every round."""
    if item == _DEPTH:
        return exec_item(LITERAL + INTEGER, depth(vm, EXEC))
    if item == _EMPTY:
        return exec_item(LITERAL + BOOLEAN, 0)
    if opcode(item) == INPUT and payload(item) <= length(vm.inputs):
        return element(vm, vm.inputs, payload(item) - 1)
    return item


@kernel
def _flow(item: int, part: int) -> int:
    return int(_FLOWS[opcode(item), part])


@kernel
def _uses_exec(item: int) -> bool:
    return (_flow(item, _NEEDS) | _flow(item, _GIVES)) & _EXEC != 0


@kernel
def _can_run(item: int, filled: int) -> bool:
    return _flow(item, _NEEDS) & ~filled == 0


@kernel
def _matters(item: int, filled: int, wanted: int) -> bool:
    return _can_run(item, filled) & ((_flow(item, _NEEDS) | _flow(item, _GIVES)) & wanted != 0)


@kernel
def _ever_filled(vm: Machine, first: int, filled: int) -> int:
    """The stacks that may hold something in any round, or 0 if the body is then not straight."""
    before = 0
    while filled != before:
        before = filled
        for address in range(first, top(vm, WORK)):
            item = load(vm, address)
            if _can_run(item, filled) & _uses_exec(item):
                return 0
            filled |= _flow(item, _GIVES) * _can_run(item, filled)
    return filled


@kernel
def _reaching_outputs(vm: Machine, first: int, filled: int) -> int:
    before, wanted = 0, vm.output_stacks
    while wanted != before:
        before = wanted
        for address in range(first, top(vm, WORK)):
            keep_loop_plain()
            wanted |= _flow(load(vm, address), _READS) * _matters(load(vm, address), filled, wanted)
    return wanted


@kernel
def _keep_what_matters(vm: Machine, first: int, filled: int, wanted: int) -> None:
    end = bottom(vm, WORK)
    for address in range(first, top(vm, WORK)):
        item = load(vm, address)
        store(vm, end, item)
        end += _matters(item, filled, wanted)
    set_top(vm, WORK, end)


@kernel
def _write_rounds(vm: Machine, rounds: int, index: int, stride: int) -> None:
    """Put them on `exec`, the first on top."""
    size = depth(vm, WORK)
    highest = grow(vm, EXEC, rounds * size) + rounds * size - 1
    for place in range(size):
        item, change = load(vm, bottom(vm, WORK) + place), 0
        if item == _INDEX:
            item, change = exec_item(LITERAL + INTEGER, index), exec_item(0, stride)
        for number in range(rounds):
            keep_loop_plain()
            store(vm, highest - number * size - place, item + number * change)
