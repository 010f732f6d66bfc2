"""Levenshtein distance, 64 rows of the table at a time (Myers, 1999; Hyyrö, 2003).

One sequence is prepared as the *pattern*, and can then be compared with many texts.
"""

import numpy as np
from numpy.typing import NDArray

from novlex.compiled.hashing import first_slot, table_size
from novlex.compiled.jit import allocating, kernel, routine
from novlex.compiled.primitives import count_bits, lowest_bit
from novlex.support.arrays import Ints

Words = NDArray[np.uint64]
# A hash table from each symbol to a row of masks (0: not in the pattern), the masks, room for
# a column of the table as its rises and falls, and the sequence itself.
Pattern = tuple[Ints, Ints, Words, Words, Ints]

_ASCII = 128  # symbols that have a slot of their own
_BLOCK = 64  # symbols
_ONE, _TOP, _ALL = np.uint64(1), np.uint64(63), np.uint64(2**64 - 1)


@allocating
def new_pattern(longest: int) -> Pattern:
    slots, words = _ASCII + table_size(2 * longest), (longest + 63) // 64
    masks = np.empty((longest + 1) * max(words, 1), np.uint64)
    return (
        np.empty(slots, np.int64),
        np.empty(slots, np.int64),
        masks,
        np.empty(2 * words, np.uint64),
        np.empty(longest, np.int64),
    )


@kernel
def _slot(symbols: Ints, rows: Ints, symbol: int) -> int:
    if 0 <= symbol < _ASCII:
        return symbol
    size = len(rows) - _ASCII
    slot = first_slot(symbol, size)
    while rows[_ASCII + slot] != 0 and symbols[_ASCII + slot] != symbol:
        slot = (slot + 1) & (size - 1)
    return _ASCII + slot


@routine
def set_pattern(pattern: Pattern, sequence: Ints) -> None:
    symbols, rows, masks, _, own = pattern
    words = (len(sequence) + 63) // 64
    rows[:] = 0
    masks[: (len(sequence) + 1) * words] = 0
    for index in range(len(sequence)):
        own[index] = sequence[index]
        slot = _slot(symbols, rows, sequence[index])
        if rows[slot] == 0:
            symbols[slot], rows[slot] = sequence[index], index + 1
        masks[rows[slot] * words + index // 64] |= _ONE << np.uint64(index % 64)


@kernel
def _advance(
    matches: np.uint64, rises: np.uint64, falls: np.uint64, rise_in: np.uint64, fall_in: np.uint64
) -> tuple[np.uint64, np.uint64, np.uint64, np.uint64]:
    """One word of the next column, and the step along its last row, to carry to the next word."""
    vertical = matches | falls
    matches |= fall_in
    horizontal = (((matches & rises) + rises) ^ rises) | matches
    up, down = falls | ~(horizontal | rises), rises & horizontal
    rise_out, fall_out = up >> _TOP, down >> _TOP
    up, down = up << _ONE | rise_in, down << _ONE | fall_in
    return down | ~(vertical | up), up & vertical, rise_out, fall_out


@kernel
def _row(symbols: Ints, rows: Ints, symbol: int) -> np.uint64:
    return np.uint64(rows[np.uint64(_slot(symbols, rows, symbol))])


@routine
def _advance_by(pattern: Pattern, words: int, text: Ints) -> None:
    symbols, rows, masks, column = pattern[:4]
    zero = np.uint64(0)
    # Up to two words, which covers most problems, the column can stay in registers.
    if words == 1:
        rises, falls = column[0], column[1]
        for index in range(len(text)):
            matches = masks[_row(symbols, rows, text[index])]
            rises, falls, _, _ = _advance(matches, rises, falls, _ONE, zero)
        column[0], column[1] = rises, falls
    elif words == 2:
        rises, high_rises, falls, high_falls = column[0], column[1], column[2], column[3]
        for index in range(len(text)):
            first = np.uint64(2) * _row(symbols, rows, text[index])
            rises, falls, rise, fall = _advance(masks[first], rises, falls, _ONE, zero)
            high_rises, high_falls, _, _ = _advance(
                masks[first + _ONE], high_rises, high_falls, rise, fall
            )
        column[0], column[1], column[2], column[3] = rises, high_rises, falls, high_falls
    else:
        for index in range(len(text)):
            row, rise, fall = _row(symbols, rows, text[index]) * np.uint64(words), _ONE, zero
            for word in range(words):
                at, other = np.uint64(word), np.uint64(words + word)
                column[at], column[other], rise, fall = _advance(
                    masks[row + at], column[at], column[other], rise, fall
                )


@kernel
def _class_of(symbol: int) -> np.uint64:
    """One of 64 bits, which keeps digits and letters apart."""
    return _ONE << (np.uint64(symbol - (symbol >> 6 & 1) * 31) & _TOP)


@kernel
def _classes_in(text: Ints) -> np.uint64:
    classes = np.uint64(0)
    for index in range(len(text)):
        classes |= _class_of(text[np.uint64(index)])
    return classes


@kernel
def _classes_that_matter(pattern: Pattern, pattern_length: int) -> np.uint64:
    """A column without rises changes only for a symbol that matches where it does not fall."""
    column, sequence, words = pattern[3], pattern[4], (pattern_length + 63) // 64
    classes = np.uint64(0)
    for word in range(words):
        used = _ALL >> np.uint64(max(0, 64 * (word + 1) - pattern_length))
        if column[word] & used:
            return _ALL
        level = ~column[words + word] & used
        while level:
            classes |= _class_of(sequence[64 * word + lowest_bit(level)])
            level &= level - _ONE
    return classes


@routine
def distance_to(pattern: Pattern, pattern_length: int, text: Ints) -> int:
    if pattern_length == 0 or len(text) == 0:
        return pattern_length + len(text)
    column, words = pattern[3], (pattern_length + 63) // 64
    for word in range(words):
        column[word], column[words + word] = _ALL, 0
    done, matter = min(len(text), pattern_length + _BLOCK), _ALL
    _advance_by(pattern, words, text[:done])
    # Far into a long text, hardly any symbol changes the column, so whole blocks are passed over.
    while done < len(text):
        block = text[done : done + _BLOCK]
        classes = _classes_in(block)
        if classes & matter:
            matter = _classes_that_matter(pattern, pattern_length)
            if classes & matter:
                _advance_by(pattern, words, block)
                matter = _ALL
        done += _BLOCK
    # The last column starts at len(text), and its rises and falls lead down to the distance.
    distance = len(text)
    for word in range(words):
        used = _ALL >> np.uint64(max(0, 64 * (word + 1) - pattern_length))
        distance += count_bits(column[word] & used) - count_bits(column[words + word] & used)
    return distance
