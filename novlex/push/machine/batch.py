"""Many programs on many cases: what evaluation runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from novlex.compiled.hashing import hash_term
from novlex.compiled.jit import entry, kernel, routine
from novlex.push.instructions.registry import bits
from novlex.push.machine.cells import (
    BOXED,
    MAX_LENGTH,
    NOTHING,
    SLOTS,
    exec_item,
    is_sequence,
    length,
    span,
    start,
)
from novlex.push.machine.core import (
    OUT_OF_MEMORY,
    RUNNING,
    Machine,
    allocate,
    depth,
    element,
    load,
    peek,
    slot,
    store,
)
from novlex.push.machine.interpreter import begin, load_program, run_until
from novlex.push.machine.memory import Limits, Memory, untouched_cells
from novlex.push.machine.vocabulary import Programs, Vocabulary
from novlex.push.shortcuts import ALL_SHORTCUTS, LOCKSTEP
from novlex.push.shortcuts.lockstep import MAX_LANES, in_lane, resume_postponed, varies, varying
from novlex.support.arrays import Ints

_HEAP_SIZE = 1 << 19  # cells of output to gather before scoring them; more would leave the cache


@dataclass(frozen=True)
class Outputs:
    """What programs `first` onwards gave, as programs x cases x outputs.

    `ids` are equal where outputs are: a scalar's own cell, a 64-bit hash of a sequence, or NOTHING.
    `cells` are the outputs themselves. Sequences point into `heap`, which the next batch reuses.
    """

    first: int
    ids: Ints
    cells: Ints
    heap: Ints
    steps: Ints  # programs x cases


class Place(NamedTuple):
    """Where an output is read."""

    stack: int
    below: int  # the top item of the stack
    slot: int = -1  # or else, in this register


class Runner:
    """Runs programs on cases. Each thread needs its own."""

    def __init__(
        self,
        vocabulary: Vocabulary,
        input_stacks: Sequence[int],
        outputs: Sequence[Place],
        limits: Limits,
        shortcuts: int = ALL_SHORTCUTS,
    ) -> None:
        self._vocabulary = vocabulary
        self._memory = Memory(vocabulary, limits)
        self._input_stacks = np.array(input_stacks, np.int64)
        self._outputs = np.array(outputs, np.int64)
        self._output_stacks = bits(*(SLOTS if x.slot >= 0 else x.stack for x in outputs))
        self._step_limit, self._shortcuts = limits.step_limit, shortcuts
        self._heap = untouched_cells(_HEAP_SIZE + MAX_LANES * MAX_LENGTH * len(outputs))

    def run(self, programs: Programs, rows: range, inputs: Ints) -> Iterator[Outputs]:
        """Run `rows` of the programs on up to MAX_LANES cases, each a row of `inputs`."""
        starts = programs.starts[rows.start : rows.stop + 1]
        longest = int((starts[1:] - starts[:-1]).max())
        shape = len(rows), len(inputs), len(self._outputs)
        ids, cells = np.empty(shape, np.int64), np.empty(shape, np.int64)
        steps = np.empty(shape[:2], np.int64)
        done = 0
        while done < len(rows):
            vm = self._memory.prepare(longest)
            vm["output_stacks"] = self._output_stacks
            with self._vocabulary.running():
                count = _run_programs(
                    vm,
                    (programs.tokens, starts[done:], self._vocabulary.items),
                    (inputs, self._input_stacks, self._step_limit, self._shortcuts),
                    (self._outputs, ids[done:], cells[done:], steps[done:], self._heap),
                )
            self._memory.raise_if_failed()
            if vm["status"] == OUT_OF_MEMORY:
                self._memory.enlarge()
            part = slice(done, done + count)
            yield Outputs(rows.start + done, ids[part], cells[part], self._heap, steps[part])
            done += count


@entry
def _run_programs(vm: Machine, code: Any, task: Any, results: Any) -> int:
    """Run programs until the heap or the machine is full, and say how many were finished."""
    tokens, starts, items = code
    inputs, _, _, shortcuts = task
    outputs, ids, cells, steps, heap = results
    vm.shortcuts = shortcuts
    used = 0
    for row in range(len(starts) - 1):
        if used > _HEAP_SIZE:
            return row
        program = load_program(vm, tokens[starts[row] : starts[row + 1]], items)
        loaded = vm.free
        found = (outputs, ids[row], cells[row], steps[row], heap)
        steps[row] = -1
        if shortcuts & LOCKSTEP:
            used = _run_cases(vm, program, 0, len(inputs), task, found, used)
            if vm.status != RUNNING and vm.status != OUT_OF_MEMORY:
                return row
        # Cases that were left, for want of memory to run them together, are run one by one.
        for case in range(len(inputs)):
            if steps[row, case] < 0:
                vm.free = loaded
                used = _run_cases(vm, program, case, 1, task, found, used)
                if vm.status != RUNNING:
                    return row
    return len(starts) - 1


@routine
def _run_cases(
    vm: Machine, program: int, first: int, count: int, task: Any, found: Any, used: int
) -> int:
    """Run `count` cases in lockstep, record those that end, and say how much heap is used."""
    inputs, stacks, step_limit, _ = task
    begin(vm, program, _inputs(vm, inputs, stacks, first, count), _lanes(vm, first, count))
    while True:
        run_until(vm, step_limit)
        if vm.status != RUNNING:
            return used
        used = _record(vm, found, used)
        if not resume_postponed(vm):
            return used


@kernel
def _lanes(vm: Machine, first: int, count: int) -> int:
    address = allocate(vm, count)
    for index in range(count):
        store(vm, address + index, first + index)
    return span(address, count)


@kernel
def _inputs(vm: Machine, inputs: Ints, stacks: Ints, first: int, count: int) -> int:
    """The inputs of `count` cases as literals, which vary if that is more than one."""
    literals = allocate(vm, len(stacks))
    for which in range(len(stacks)):
        box = allocate(vm, 1 + count)
        for index in range(count):
            store(vm, box + 1 + index, inputs[first + index, which])
        store(vm, box, varying(box + 1 - first) if count > 1 else load(vm, box + 1))
        store(vm, literals + which, exec_item(BOXED + stacks[which], box))
    return span(literals, len(stacks))


@routine
def _record(vm: Machine, found: Any, used: int) -> int:
    """Note the outputs of the lanes that have just ended, and say how much of the heap is used."""
    outputs, ids, cells, steps, heap = found
    for output in range(len(outputs)):
        stack, below, register = outputs[output, 0], outputs[output, 1], outputs[output, 2]
        if register >= 0:
            result = slot(vm, register)
        else:
            result = peek(vm, stack, below) if depth(vm, stack) > below else NOTHING
        identity = cell = NOTHING
        for index in range(length(vm.lanes)):
            lane = element(vm, vm.lanes, index)
            if index == 0 or varies(result):
                identity = cell = in_lane(vm, result, lane)
                if is_sequence(stack) and cell != NOTHING:
                    identity = _keep_sequence(vm, cell, heap[used:])
                    cell = span(used, length(cell))
                    used += length(cell)
            ids[lane, output], cells[lane, output], steps[lane] = identity, cell, vm.steps
    return used


@kernel
def _keep_sequence(vm: Machine, sequence: int, target: Ints) -> int:
    """Copy a sequence out of the machine, and give its hash."""
    total = np.uint64(0)
    for index in range(length(sequence)):
        target[index] = element(vm, sequence, index)
        total += hash_term(target[index], index)
    return int(np.int64(total))


@entry
def sequence_ids(sequences: Ints, heap: Ints) -> Ints:
    """The ids that these sequences would have as outputs."""
    ids = np.zeros(len(sequences), np.uint64)
    for row, sequence in enumerate(sequences):
        for index in range(length(sequence)):
            ids[row] += hash_term(heap[start(sequence) + index], index)
    return ids.view(np.int64)
