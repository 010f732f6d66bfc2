"""Instructions that only strings have."""

from novlex.compiled.jit import kernel, routine
from novlex.push.instructions.registry import instruction, operation
from novlex.push.instructions.sequences import replace_by_elements
from novlex.push.machine.cells import MAX_LENGTH, NOTHING, STRING, length, subspan
from novlex.push.machine.core import Machine, depth, discard, element, grow, peek, store
from novlex.push.machine.values import (
    length_up_to,
    new_sequence,
    occurs_at,
    put,
    put_all,
)
from novlex.push.shortcuts.lockstep import agree, pointwise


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
        for index in range(count):
            store(vm, highest - index, _char_at(vm, string, index))


@pointwise
def _words(vm: Machine, string: int) -> int:
    begin, end = 0, length(string)
    while begin < end and is_trimmed(element(vm, string, begin)):
        begin += 1
    while begin < end and is_trimmed(element(vm, string, end - 1)):
        end -= 1
    words, count = new_sequence(vm, (end - begin) // 2 + 1), 0
    for index in range(begin, end):
        # Written without a branch: a word counts only once a gap ends it.
        is_gap = separates_words(element(vm, string, index))
        put(vm, words, count, subspan(string, begin, index))
        count += is_gap & (index > begin)
        begin = max(begin, (index + 1) * is_gap)
    put(vm, words, count, subspan(string, begin, end))
    return subspan(words, 0, count + (end > begin))


@instruction("string_split", on=(STRING,), needs="own")
def split(vm: Machine, stack: int) -> None:
    """Trim a string and replace it by its words, the first on top."""
    if depth(vm, STRING) >= 1:
        replace_by_elements(vm, STRING, _words(vm, peek(vm, STRING, 0)), STRING)


@kernel
def _find(vm: Machine, string: int, part: int, begin: int) -> int:
    for index in range(begin, length(string) - length(part) + 1):
        if occurs_at(vm, string, index, part):
            return index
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


@routine
def _replace(vm: Machine, string: int, old: int, new: int, most: int) -> int:
    stride = max(1, length(old))
    count = 0
    found = _find(vm, string, old, 0)
    while found >= 0 and count < most:
        count += 1
        found = _find(vm, string, old, found + stride) if count < most else -1
    size = length(string) + count * (length(new) - length(old))
    if count == 0 or size > MAX_LENGTH:
        return string if count == 0 else NOTHING
    result = new_sequence(vm, size)
    read, written, search_from = 0, 0, 0
    for _ in range(count):
        found = _find(vm, string, old, search_from)
        put_all(vm, result, written, subspan(string, read, found))
        written += found - read
        put_all(vm, result, written, new)
        written += length(new)
        read, search_from = found + length(old), found + stride
    put_all(vm, result, written, subspan(string, read, length(string)))
    return result


@operation("string_replace", "string string string -> string")
def replace(vm: Machine, string: int, old: int, new: int) -> int:
    """`s old new`: replace every `old`, from the left. An empty `old` matches at every gap."""
    return _replace(vm, string, old, new, MAX_LENGTH + 1)


@operation("string_replacefirst", "string string string -> string")
def replacefirst(vm: Machine, string: int, old: int, new: int) -> int:
    """`s old new`: replace the first `old`. An empty `old` matches at the start."""
    return _replace(vm, string, old, new, 1)
