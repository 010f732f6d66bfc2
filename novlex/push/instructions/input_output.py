"""Reading the first input as a file, and writing output registers. Problems name these."""

from novlex.compiled.jit import kernel, routine
from novlex.push.instructions.registry import instruction
from novlex.push.machine.cells import (
    BOOLEAN,
    CHAR,
    FILE_SLOT,
    MAX_LENGTH,
    NOTHING,
    REGISTER_SLOTS,
    STRING,
    length,
    literal_stack,
    subspan,
)
from novlex.push.machine.code import unquote
from novlex.push.machine.core import (
    MISSING_INPUT,
    Machine,
    depth,
    element,
    halt,
    peek,
    push,
    set_slot,
    slot,
)
from novlex.push.machine.text import NEWLINE
from novlex.push.machine.values import element_at, equal, length_up_to
from novlex.push.shortcuts.lockstep import agree, pointwise


@routine
def _unread(vm: Machine) -> int:
    """An input that is no string counts as an empty file."""
    if slot(vm, FILE_SLOT) != NOTHING:
        return slot(vm, FILE_SLOT)
    if length(vm.inputs) == 0:
        vm.missing_input = 1
        halt(vm, MISSING_INPUT)
        return 0
    first = element(vm, vm.inputs, 0)
    return unquote(vm, first) if literal_stack(first) == STRING else 0


@pointwise
def _first_line(vm: Machine, text: int) -> int:
    for index in range(length(text)):
        if element(vm, text, index) == NEWLINE:
            return subspan(text, 0, index + 1)
    return text


@pointwise
def _after(vm: Machine, text: int, count: int) -> int:
    return subspan(text, count, length(text))


@kernel
def _has_more(vm: Machine, unread: int) -> bool:
    return agree(vm, length_up_to(vm, unread, 1)) == 1


@instruction("file_readchar", on=(CHAR,))
def readchar(vm: Machine, stack: int) -> None:
    """Push the file's next character, and move past it. Needs one."""
    unread = _unread(vm)
    if _has_more(vm, unread):
        push(vm, CHAR, element_at(vm, unread, 0))
        set_slot(vm, FILE_SLOT, _after(vm, unread, 1))


@instruction("file_readline", on=(STRING,))
def readline(vm: Machine, stack: int) -> None:
    """Push the rest of the file's line with its newline, and move past it. Needs a character."""
    unread = _unread(vm)
    if _has_more(vm, unread):
        line = _first_line(vm, unread)
        push(vm, STRING, line)
        set_slot(vm, FILE_SLOT, _after(vm, unread, length_up_to(vm, line, MAX_LENGTH)))


@instruction("file_EOF", on=(BOOLEAN,))
def is_at_end(vm: Machine, stack: int) -> None:
    """Push whether all of the file has been read."""
    push(vm, BOOLEAN, equal(vm, length_up_to(vm, _unread(vm), 1), 0))


@instruction("file_begin")
def begin(vm: Machine, stack: int) -> None:
    """Go back to the start of the file, which is the first input."""
    set_slot(vm, FILE_SLOT, NOTHING)


def _register_output(stack: int, number: int, place: int) -> None:
    @instruction(f"output_{{}}{number}", on=(stack,))
    def output(vm: Machine, stack: int) -> None:
        """Copy the top item to the output register of that number, without popping it."""
        if depth(vm, stack) >= 1:
            set_slot(vm, place, peek(vm, stack, 0))


for _stack, _slots in REGISTER_SLOTS.items():
    for _number, _place in enumerate(_slots, 1):
        _register_output(_stack, _number, _place)
