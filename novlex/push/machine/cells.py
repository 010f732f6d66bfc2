"""How every Push value fits one 64-bit cell.

An integer, boolean or character is its number, and a float is its bits. A string, vector or list
is an immutable (address, length), so a slice costs nothing. An `exec` item is an opcode and a
payload.
"""

from novlex.compiled.jit import kernel

STACK_NAMES = (
    "exec", "integer", "float", "boolean", "char", "string", "vector_integer", "vector_float",
    "vector_string",
)  # fmt: skip
EXEC, INTEGER, FLOAT, BOOLEAN, CHAR, STRING, VECTOR_INTEGER, VECTOR_FLOAT, VECTOR_STRING = range(9)
# The rest of the state is kept as stacks too: the printed text as one string, the slots below, the
# tag table as pairs of tag and item, and scratch space for walking nested code without recursion.
PRINT, SLOTS, TAGS, WORK = range(9, 13)
STACK_COUNT = 13
TYPE_NAMES = (*STACK_NAMES, "print")

# The slots of each stack's output registers, and of what is left to read of the file.
REGISTER_SLOTS = {INTEGER: (0, 1, 2, 3), VECTOR_INTEGER: (4, 5)}
FILE_SLOT, SLOT_COUNT = 6, 7

ALL_STACKS = tuple(range(len(STACK_NAMES)))
SCALARS = (INTEGER, FLOAT, BOOLEAN, CHAR)
FLAT_SEQUENCES = (
    STRING,
    VECTOR_INTEGER,
    VECTOR_FLOAT,
)  # their elements are equal if their cells are
SEQUENCES = (*FLAT_SEQUENCES, VECTOR_STRING)

MAX_NUMBER = 10**12
MIN_FLOAT = 1e-10
MAX_LENGTH = 5000

# No value has these bits: as a float they are a NaN, as anything else they are out of range.
NOTHING = 0x7FFE << 48
GIVEN_UP = NOTHING - 1  # what a user's instruction returns to end the run. It too is no value

# Opcodes. LITERAL, BOXED and TAG are followed by one opcode for each stack.
LIST, Y_LIST, RANGE_LIST = range(3)  # all three are lists; the mark says which loop built one
LITERAL = 16  # the payload is the value
BOXED = 32  # the payload is the address of a value that needs all 64 bits
TAG = 48
TAGGED = 64
INPUT = 65
FIRST_NAMED = 66
FIRST_OWN = 900  # users' instructions, whose payload is the address of their description
ACTION, SENSOR = 1020, 1021  # a world's instructions, with the same payload
OWN_NAME = 0  # where in that description the name is
OPEN, CLOSE = 1022, 1023  # parentheses, in programs that are not loaded yet

_OPCODE_BITS = 10
_LENGTH_BITS = 20


@kernel
def span(address: int, count: int) -> int:
    return address << _LENGTH_BITS | count


@kernel
def start(sequence: int) -> int:
    return sequence >> _LENGTH_BITS


@kernel
def length(sequence: int) -> int:
    return sequence & ((1 << _LENGTH_BITS) - 1)


@kernel
def subspan(sequence: int, begin: int, end: int) -> int:
    return span(start(sequence) + begin, end - begin)


@kernel
def exec_item(code: int, content: int) -> int:
    return content << _OPCODE_BITS | code


@kernel
def opcode(item: int) -> int:
    return item & ((1 << _OPCODE_BITS) - 1)


@kernel
def payload(item: int) -> int:
    return item >> _OPCODE_BITS


@kernel
def is_list(item: int) -> bool:
    return opcode(item) < LITERAL


@kernel
def is_literal(item: int) -> bool:
    return LITERAL <= opcode(item) < TAG


@kernel
def literal_stack(item: int) -> int:
    return opcode(item) % LITERAL


@kernel
def is_sequence(stack: int) -> bool:
    return stack >= STRING


@kernel
def element_stack(stack: int) -> int:
    if stack == VECTOR_STRING:
        return STRING
    return CHAR if stack == STRING else INTEGER if stack == VECTOR_INTEGER else FLOAT
