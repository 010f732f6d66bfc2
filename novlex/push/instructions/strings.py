"""Instructions that only strings have."""

import numpy as np

from novlex.compiled.jit import kernel, routine
from novlex.compiled.primitives import count_bits, lowest_bit
from novlex.push.instructions.registry import instruction, operation
from novlex.push.instructions.sequences import replace_by_elements
from novlex.push.machine.cells import MAX_LENGTH, NOTHING, STRING, length, subspan
from novlex.push.machine.core import Machine, depth, discard, element, grow, in_range, peek, store
from novlex.push.machine.values import (
    index_of,
    length_up_to,
    new_sequence,
    occurs_at,
    put,
    put_all,
    same_elements,
)
from novlex.push.shortcuts.lockstep import agree, pointwise, varies
from novlex.push.shortcuts.recall import recalling


@kernel
def separates_words(char: int) -> bool:
    return (char == 32) | ((char >= 9) & (char <= 13))


@kernel
def is_trimmed(char: int) -> bool:
    """Trimming also removes the four ASCII separators, which do not separate words."""
    return separates_words(char) | ((char >= 28) & (char <= 31))


@pointwise
def _char_at(vm: Machine, string: int, index: int) -> int:
    return subspan(string, index, index + 1)


@instruction("string_parse_to_chars", on=(STRING,), needs="own")
def parse_to_chars(vm: Machine, stack: int) -> None:
    """Replace a string by its characters as strings, the first on top."""
    if depth(vm, STRING) >= 1:
        string = peek(vm, STRING, 0)
        count = agree(vm, length_up_to(vm, string, MAX_LENGTH))
        discard(vm, STRING, 1)
        highest = grow(vm, STRING, count) + count - 1
        if varies(string):
            for index in range(count):
                store(vm, highest - index, _char_at(vm, string, index))
        else:  # the same, in a loop that LLVM can vectorize
            for place in range(count):
                store(
                    vm,
                    highest - count + 1 + place,
                    subspan(string, count - 1 - place, count - place),
                )


@pointwise
def _find_words(vm: Machine, string: int) -> int:
    begin, end = 0, length(string)
    while begin < end and is_trimmed(element(vm, string, begin)):
        begin += 1
    while begin < end and is_trimmed(element(vm, string, end - 1)):
        end -= 1
    words, count = new_sequence(vm, (end - begin) // 2 + 1), 0
    string = subspan(string, 0, end)
    for block in range(begin, end, 8):
        gaps = in_range(vm, string, block, 9, 13) | in_range(vm, string, block, 32, 32)
        while gaps:
            gap = block + lowest_bit(np.uint64(gaps))
            gaps &= gaps - 1
            put(vm, words, count, subspan(string, begin, gap))
            count += gap > begin
            begin = gap + 1
    put(vm, words, count, subspan(string, begin, end))
    vm.free -= length(words) - count - 1  # what is left unused
    return subspan(words, 0, count + (end > begin))


_words = recalling(_find_words)


@instruction("string_split", on=(STRING,), needs="own")
def split(vm: Machine, stack: int) -> None:
    """Trim a string and replace it by its words, the first on top."""
    if depth(vm, STRING) >= 1:
        replace_by_elements(vm, STRING, _words(vm, peek(vm, STRING, 0), 0, 0), STRING)


@routine
def _find(vm: Machine, string: int, part: int, begin: int) -> int:
    last = length(string) - length(part)
    if length(part) == 0 or last < begin:
        return begin if begin <= last else -1
    # Only places where both of its ends match are looked at.
    starts, ends = subspan(string, 0, last + 1), subspan(string, length(part) - 1, length(string))
    head, tail = element(vm, part, 0), element(vm, part, length(part) - 1)
    for block in range(begin, last + 1, 8):
        places = in_range(vm, starts, block, head, head) & in_range(vm, ends, block, tail, tail)
        while places:
            index = block + lowest_bit(np.uint64(places))
            if length(part) <= 2 or occurs_at(vm, string, index, part):
                return index
            places &= places - 1
    return -1


@operation("string_includes", "string string -> boolean")
@operation("string_contains", "string string -> boolean")
def contains(vm: Machine, string: int, part: int) -> int:
    """`a b`: does `b` occur in `a`?"""
    return _find(vm, string, part, 0) >= 0


@operation("string_indexof", "string string -> integer")
def indexof(vm: Machine, string: int, part: int) -> int:
    """`a b`: where `b` first occurs in `a`. Needs it to occur."""
    index = _find(vm, string, part, 0)
    return index if index >= 0 else NOTHING


@kernel
def _count(vm: Machine, string: int, part: int) -> int:
    """How often it occurs without overlapping."""
    if length(part) == 0:
        return length(string) + 1
    count = 0
    if length(part) == 1:
        char = element(vm, part, 0)
        for block in range(0, length(string), 8):
            count += count_bits(np.uint64(in_range(vm, string, block, char, char)))
        return count
    found = _find(vm, string, part, 0)
    while found >= 0:
        count, found = count + 1, _find(vm, string, part, found + length(part))
    return count


@routine
def _replace(vm: Machine, string: int, old: int, new: int, count: int) -> int:
    """Replace the first `count` occurrences, which it must have."""
    size = length(string) + count * (length(new) - length(old))
    if count == 0 or size > MAX_LENGTH:
        return string if count == 0 else NOTHING
    result = new_sequence(vm, size)
    read, written = 0, 0
    for number in range(count):
        if length(old) <= 1:  # these are often many, and close together
            found = index_of(vm, string, element(vm, old, 0), read) if length(old) else number
        else:
            found = _find(vm, string, old, read)
        put_all(vm, result, written, subspan(string, read, found))
        written += found - read
        put_all(vm, result, written, new)
        written += length(new)
        read = found + length(old)
    put_all(vm, result, written, subspan(string, read, length(string)))
    return result


@operation("string_replace", "string string string -> string", costly=True)
def replace(vm: Machine, string: int, old: int, new: int) -> int:
    """`s old new`: replace every `old`, from the left. An empty `old` matches at every gap."""
    if same_elements(vm, old, new):
        return string
    return _replace(vm, string, old, new, _count(vm, string, old))


@operation("string_replacefirst", "string string string -> string", costly=True)
def replacefirst(vm: Machine, string: int, old: int, new: int) -> int:
    """`s old new`: replace the first `old`. An empty `old` matches at the start."""
    return _replace(vm, string, old, new, int(_find(vm, string, old, 0) >= 0))
