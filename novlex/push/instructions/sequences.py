"""Instructions that strings and vectors share. No result may pass 5,000 elements."""

from novlex.compiled.jit import kernel
from novlex.push.instructions.registry import instruction, operation
from novlex.push.machine.cells import (
    MAX_LENGTH,
    NOTHING,
    SEQUENCES,
    STRING,
    VECTOR_FLOAT,
    VECTOR_INTEGER,
    element_stack,
    length,
    start,
    subspan,
)
from novlex.push.machine.core import (
    Machine,
    copy_reversed,
    depth,
    discard,
    element,
    grow,
    peek,
    store,
)
from novlex.push.machine.sorting import shell_sorted, sorted_integers
from novlex.push.machine.values import clamp, element_at, length_up_to, new_sequence, put, put_all
from novlex.push.shortcuts.lockstep import agree, varies

_MOST_IN_LOCKSTEP = 100  # elements to push; more cost less to copy for each case apart


@kernel
def with_element(vm: Machine, sequence: int, index: int, new: int) -> int:
    result = new_sequence(vm, length(sequence))
    put_all(vm, result, 0, sequence)
    put(vm, result, index, new)
    return result


@operation("{}_concat", "own own -> own", on=SEQUENCES)
def concat(vm: Machine, a: int, b: int) -> int:
    """`a` followed by `b`."""
    if length(a) + length(b) > MAX_LENGTH:
        return NOTHING
    if length(a) == 0 or length(b) == 0:
        return a if length(b) == 0 else b
    result = new_sequence(vm, length(a) + length(b))
    put_all(vm, result, 0, a)
    put_all(vm, result, length(a), b)
    return result


@operation("{}_conj", "own element -> own", on=SEQUENCES, on_string="string_conjchar")
def conj(vm: Machine, sequence: int, new: int) -> int:
    """Append an element."""
    if length(sequence) >= MAX_LENGTH:
        return NOTHING
    result = new_sequence(vm, length(sequence) + 1)
    put_all(vm, result, 0, sequence)
    put(vm, result, length(sequence), new)
    return result


@operation("{}_take", "own integer -> own", on=SEQUENCES)
def take(vm: Machine, sequence: int, count: int) -> int:
    """The first `n` elements, or as many as there are."""
    return subspan(sequence, 0, clamp(count, 0, length(sequence)))


@operation("{}_subvec", "own integer integer -> own", on=SEQUENCES, on_string="string_substring")
def subsequence(vm: Machine, sequence: int, begin: int, end: int) -> int:
    """`i j` → `s[i:j]`, with `i` clamped to the sequence and `j` to the rest of it."""
    begin = clamp(begin, 0, length(sequence))
    return subspan(sequence, begin, clamp(end, begin, length(sequence)))


@operation("{}_first", "own -> element", on=SEQUENCES)
def first(vm: Machine, sequence: int) -> int:
    """The first element. Needs one."""
    return element(vm, sequence, 0) if length(sequence) > 0 else NOTHING


@operation("{}_last", "own -> element", on=SEQUENCES)
def last(vm: Machine, sequence: int) -> int:
    """The last element. Needs one."""
    return element(vm, sequence, length(sequence) - 1) if length(sequence) > 0 else NOTHING


@operation("{}_nth", "own integer -> element", on=SEQUENCES)
def nth(vm: Machine, sequence: int, index: int) -> int:
    """The element at `i` modulo the length. Needs one."""
    return element(vm, sequence, index % length(sequence)) if length(sequence) > 0 else NOTHING


@operation("{}_rest", "own -> own", on=SEQUENCES)
def rest(vm: Machine, sequence: int) -> int:
    """Drop the first element; an empty sequence stays empty."""
    return subspan(sequence, min(1, length(sequence)), length(sequence))


@operation("{}_butlast", "own -> own", on=SEQUENCES)
def butlast(vm: Machine, sequence: int) -> int:
    """Drop the last element; an empty sequence stays empty."""
    return subspan(sequence, 0, max(0, length(sequence) - 1))


@operation("{}_reverse", "own -> own", on=SEQUENCES, costly=True, undoes_itself=True)
def reverse(vm: Machine, sequence: int) -> int:
    """The elements in the opposite order."""
    if length(sequence) <= 1:
        return sequence
    result = new_sequence(vm, length(sequence))
    copy_reversed(vm, start(result), sequence)
    return result


@operation("{}_length", "own -> integer", on=SEQUENCES)
def sequence_length(vm: Machine, sequence: int) -> int:
    """The number of elements."""
    return length(sequence)


@operation("{}_emptyvector", "own -> boolean", on=SEQUENCES, on_string="string_emptystring")
def is_empty(vm: Machine, sequence: int) -> int:
    """Has the top sequence no elements?"""
    return length(sequence) == 0


@operation("{}_sort", "own -> own", on=(STRING, VECTOR_INTEGER), costly=True)
def sort(vm: Machine, sequence: int) -> int:
    """In ascending order."""
    return sorted_integers(vm, sequence)


@operation("{}_sort", "own -> own", on=(VECTOR_FLOAT,), costly=True)
def sort_floats(vm: Machine, sequence: int) -> int:
    """In ascending order."""
    return shell_sorted(vm, sequence, True)


@operation("{}_set", "own element integer -> own", on=SEQUENCES, on_string="string_setchar")
def set_element(vm: Machine, sequence: int, new: int, index: int) -> int:
    """`e i`: put `e` at `i` modulo the length. An empty sequence stays, and both are consumed."""
    if length(sequence) == 0:
        return sequence
    return with_element(vm, sequence, index % length(sequence), new)


@kernel
def replace_by_elements(vm: Machine, stack: int, sequence: int, target: int) -> None:
    """Drop the top item of `stack`, and push the elements on `target`, the first on top."""
    count = agree(vm, length_up_to(vm, sequence, MAX_LENGTH))
    if count > _MOST_IN_LOCKSTEP:
        sequence = agree(vm, sequence)
    discard(vm, stack, 1)
    first = grow(vm, target, count)
    if varies(sequence):
        for index in range(count):
            store(vm, first + count - 1 - index, element_at(vm, sequence, index))
    else:
        copy_reversed(vm, first, sequence)


@instruction(
    "{}_pushall", on=SEQUENCES, uses="element", needs="own", rename={STRING: "char_allfromstring"}
)
def pushall(vm: Machine, stack: int) -> None:
    """Push every element on its own stack, the first on top."""
    if depth(vm, stack) >= 1:
        replace_by_elements(vm, stack, peek(vm, stack, 0), element_stack(stack))
