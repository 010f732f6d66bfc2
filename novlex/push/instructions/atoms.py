"""Steps that have no fixed name: lists, literals, inputs and tags."""

from novlex.compiled.jit import kernel, routine
from novlex.push.instructions.registry import FLOWS, HANDLERS, Flow, bits
from novlex.push.machine.cells import (
    ALL_STACKS,
    BOXED,
    EXEC,
    INPUT,
    LIST,
    LITERAL,
    RANGE_LIST,
    TAG,
    TAGGED,
    TAGS,
    VECTOR_FLOAT,
    VECTOR_INTEGER,
    VECTOR_STRING,
    Y_LIST,
    length,
    literal_stack,
    payload,
    start,
)
from novlex.push.machine.code import quote, unquote
from novlex.push.machine.core import (
    MISSING_INPUT,
    Machine,
    bottom,
    copy,
    depth,
    element,
    grow,
    halt,
    load,
    pop,
    push,
    store,
    top,
)
from novlex.push.machine.values import length_up_to
from novlex.push.shortcuts.lockstep import agree, simplest


@kernel
def unpack_list(vm: Machine, item: int) -> None:
    items = payload(item)
    copy(vm, grow(vm, EXEC, length(items)), start(items), length(items))


@kernel
def push_value(vm: Machine, stack: int, value: int) -> None:
    """An empty vector has no type of its own, so it goes on every vector stack."""
    if stack >= VECTOR_INTEGER and agree(vm, length_up_to(vm, value, 1)) == 0:
        push(vm, VECTOR_INTEGER, value)
        push(vm, VECTOR_FLOAT, value)
        push(vm, VECTOR_STRING, value)
    else:
        push(vm, stack, value)


@kernel
def push_literal(vm: Machine, stack: int, item: int) -> None:
    push_value(vm, stack, payload(item))


@kernel
def push_boxed(vm: Machine, stack: int, item: int) -> None:
    push_value(vm, stack, simplest(vm, load(vm, payload(item))))


@kernel
def push_input(vm: Machine, item: int) -> None:
    if payload(item) > length(vm.inputs):
        vm.missing_input = payload(item)
        halt(vm, MISSING_INPUT)
    else:
        literal = element(vm, vm.inputs, payload(item) - 1)
        push_value(vm, literal_stack(literal), simplest(vm, unquote(vm, literal)))


@routine
def _find_tag(vm: Machine, tag: int) -> int:
    """The address of the smallest tag at or above `tag`, else of the smallest of all."""
    best = bottom(vm, TAGS)
    for address in range(best + 2, top(vm, TAGS), 2):
        this, other = load(vm, address), load(vm, best)
        if (this < other) if (this >= tag) == (other >= tag) else (this >= tag):
            best = address
    return best


@kernel
def store_tagged(vm: Machine, stack: int, item: int) -> None:
    """Tagging a vector does nothing, because Clojush misreads the instruction's name."""
    if stack < VECTOR_INTEGER and depth(vm, stack) >= 1:
        value = pop(vm, stack)
        address = _find_tag(vm, payload(item))
        if depth(vm, TAGS) == 0 or load(vm, address) != payload(item):
            address = grow(vm, TAGS, 2)
            store(vm, address, payload(item))
        store(vm, address + 1, value if stack == EXEC else quote(vm, stack, value))


@kernel
def recall_tagged(vm: Machine, item: int) -> None:
    if depth(vm, TAGS) > 0:
        push(vm, EXEC, load(vm, _find_tag(vm, payload(item)) + 1))


HANDLERS[LIST] = HANDLERS[Y_LIST] = HANDLERS[RANGE_LIST] = unpack_list, ()
HANDLERS[INPUT] = push_input, ()
HANDLERS[TAGGED] = recall_tagged, ()
FLOWS[INPUT] = Flow(0, bits(*ALL_STACKS) & ~bits(EXEC), 0)
FLOWS[TAGGED] = Flow(bits(TAGS), bits(EXEC), bits(TAGS))
for _stack in ALL_STACKS:
    _is_vector = _stack >= VECTOR_INTEGER
    HANDLERS[TAG + _stack] = store_tagged, (_stack,)
    FLOWS[TAG + _stack] = Flow(bits(_stack), 0 if _is_vector else bits(TAGS), bits(_stack))
    if _stack != EXEC:
        HANDLERS[LITERAL + _stack] = push_literal, (_stack,)
        HANDLERS[BOXED + _stack] = push_boxed, (_stack,)
        _given = bits(VECTOR_INTEGER, VECTOR_FLOAT, VECTOR_STRING) if _is_vector else bits(_stack)
        FLOWS[LITERAL + _stack] = FLOWS[BOXED + _stack] = Flow(0, _given, 0)
