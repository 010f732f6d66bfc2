"""Instructions that look for an element in a string or vector."""

from collections.abc import Callable, Sequence

from novlex.compiled.jit import kernel
from novlex.push.instructions.registry import operation
from novlex.push.instructions.sequences import with_element
from novlex.push.machine.cells import FLAT_SEQUENCES, VECTOR_STRING, length, subspan
from novlex.push.machine.core import Machine, element
from novlex.push.machine.values import index_of, new_sequence, put, same_elements


def _register(on: Sequence[int], same: Callable[[Machine, int, int], bool]) -> None:
    """`same` says whether two elements are equal."""
    are_cells = same is _same_cell

    @operation("{}_indexof", "own element -> integer", on, "string_indexofchar")
    def indexof(vm: Machine, sequence: int, wanted: int) -> int:
        """Where the element first occurs, or -1."""
        if are_cells:
            return index_of(vm, sequence, wanted, 0)
        for index in range(length(sequence)):
            if same(vm, element(vm, sequence, index), wanted):
                return index
        return -1

    @operation("{}_contains", "own element -> boolean", on, "string_containschar")
    def contains(vm: Machine, sequence: int, wanted: int) -> int:
        """Does the element occur?"""
        return indexof(vm, sequence, wanted) >= 0

    @operation("{}_occurrencesof", "own element -> integer", on, "string_occurrencesofchar")
    def occurrencesof(vm: Machine, sequence: int, wanted: int) -> int:
        """How often the element occurs."""
        count = 0
        for index in range(length(sequence)):
            count += same(vm, element(vm, sequence, index), wanted)
        return count

    @operation("{}_replace", "own element element -> own", on, "string_replacechar", costly=True)
    def replace(vm: Machine, sequence: int, old: int, new: int) -> int:
        """`old new`: replace every `old`."""
        if old == new or indexof(vm, sequence, old) < 0:
            return sequence
        result = new_sequence(vm, length(sequence))
        for index in range(length(sequence)):
            found = element(vm, sequence, index)
            put(vm, result, index, new if same(vm, found, old) else found)
        return result

    @operation("{}_replacefirst", "own element element -> own", on, "string_replacefirstchar")
    def replacefirst(vm: Machine, sequence: int, old: int, new: int) -> int:
        """`old new`: replace the first `old`."""
        index = indexof(vm, sequence, old)
        return with_element(vm, sequence, index, new) if index >= 0 else sequence

    @operation("{}_remove", "own element -> own", on, "string_removechar", costly=True)
    def remove(vm: Machine, sequence: int, unwanted: int) -> int:
        """Remove every occurrence of the element."""
        if indexof(vm, sequence, unwanted) < 0:
            return sequence
        result = new_sequence(vm, length(sequence))
        kept = 0
        for index in range(length(sequence)):
            found = element(vm, sequence, index)
            put(vm, result, kept, found)
            kept += not same(vm, found, unwanted)
        return subspan(result, 0, kept)


@kernel
def _same_cell(vm: Machine, a: int, b: int) -> bool:
    return a == b


_register(FLAT_SEQUENCES, _same_cell)
_register((VECTOR_STRING,), same_elements)
