"""An exact shortcut: a program of only actions and sensors needs no `exec` stack.

Which instruction follows which is worked out once, in a table with a row for each token. Following
that table is three times as quick as taking the interpreter's steps.
"""

from novlex.compiled.jit import routine
from novlex.push.instructions.world import call_world
from novlex.push.machine.cells import ACTION, CLOSE, GIVEN_UP, OPEN, SENSOR, opcode, payload
from novlex.push.machine.core import Machine
from novlex.support.arrays import Ints

# A token's item, the row that follows it, and for a sensor the row that follows if it is false.
_ITEM, _NEXT, _OTHERWISE = range(3)
_PARTNER = 3  # for a parenthesis, the row of the other one
COLUMNS = 4


@routine
def fill_table(table: Ints, tokens: Ints, items: Ints) -> bool:
    """Returns whether the program is a list of only actions, and of sensors with two lists each."""
    if items[tokens[0]] != OPEN:
        return False
    innermost = -1
    for row in range(len(tokens)):
        item = table[row, _ITEM] = items[tokens[row]]
        table[row, _NEXT] = table[row, _OTHERWISE] = row + 1
        if item == OPEN:  # until it is closed, its partner is the list around it
            table[row, _PARTNER], innermost = innermost, row
        elif item == CLOSE:
            opening, innermost = innermost, table[innermost, _PARTNER]
            table[opening, _PARTNER] = row
        elif opcode(item) != ACTION and opcode(item) != SENSOR:
            return False
    for row in range(len(tokens)):
        if opcode(table[row, _ITEM]) == SENSOR:
            if table[row + 1, _ITEM] != OPEN:
                return False
            second = table[row, _OTHERWISE] = table[row + 1, _PARTNER] + 1
            if table[second, _ITEM] != OPEN:
                return False
            table[second - 1, _NEXT] = table[second, _PARTNER] + 1
    _skip_parentheses(table, len(tokens))
    return True


@routine
def _skip_parentheses(table: Ints, count: int) -> None:
    """All jumps go forward, so those of later rows are final already."""
    for row in range(count - 1, -1, -1):
        for column in (_NEXT, _OTHERWISE):
            target = table[row, column]
            if target < count and table[target, _ITEM] in (OPEN, CLOSE):
                table[row, column] = table[target, _NEXT]


@routine
def follow(vm: Machine, table: Ints, row: int) -> int:
    """Go on from a row until `vm.actions_left` is 0 or the episode is over. Returns the next row.

    The row after the last one starts a new pass.
    """
    left, has_acted = vm.actions_left, vm.has_acted
    while left > 0:
        if row == len(table):
            if not has_acted:
                break
            row, has_acted = table[0, _NEXT], 0
            continue
        result = call_world(vm, payload(table[row, _ITEM]))
        if opcode(table[row, _ITEM]) == ACTION:
            if result != 0:  # a success, or a failure of the code
                break
            row, left, has_acted = table[row, _NEXT], left - 1, 1
        elif result == GIVEN_UP:
            break
        elif result != 0:
            row = table[row, _NEXT]
        else:
            row = table[row, _OTHERWISE]
    vm.episode_is_over, vm.has_acted = left > 0, has_acted
    return row
