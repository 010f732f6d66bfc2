"""The lexicase algorithm (Spector, 2012; Helmuth, Spector and Matheson, 2015).

Identical rows are grouped first, which leaves the distribution as it is and keeps converged
populations quick. The candidates are a bit set, so a column on which one of them has the
population's best value takes a few ANDs. For any other column they are listed.
"""

from typing import Any

import numpy as np
from numpy.random import Generator

from novlex.compiled.edit_distance import Words
from novlex.compiled.jit import allocating, entry, kernel
from novlex.compiled.primitives import count_bits, lowest_bit
from novlex.compiled.random import RandomBits, below, stream_from, uniform
from novlex.errors import UserError, require
from novlex.selection.counts import group_rows
from novlex.selection.deviations import median_deviation, median_deviations
from novlex.selection.scored import as_matrix, worst_if_not_finite
from novlex.support.arrays import Array, Floats, Indices, Ints, starts_of

TRACE_NAMES = ("columns_used", "removed_by_errors", "removed_by_novelty")
_ONE = np.uint64(1)
_SHORT_LIST = 8  # so few candidates are quicker to go through than their bits


def lexicase(
    errors: Array,
    count: int,
    rng: Generator,
    *,
    epsilon: Array | float = 0.0,
    dynamic: bool = False,
    novelty_columns: int = 0,
    novelty_weight: float = 1.0,
    trace: dict[str, float] | None = None,
) -> Indices:
    """Choose parents by lexicase selection on a matrix of your own.

    Args:
        errors: A row for each individual and a column for each error. Lower is better, and NaN or
            infinity is worst.
        count: How many parents to choose.
        rng: The source of randomness.
        epsilon: Also keep the rows that are so near to the lowest: one number, or one for each
            column.
        dynamic: Take as each error's epsilon its median absolute deviation among the rows that are
            left. `epsilon` then applies only to novelty columns.
        novelty_columns: How many of the last columns hold novelty and not errors.
        novelty_weight: How likely each of those is to be drawn, beside an error's 1.
        trace: A dict that is given the mean number of columns that a selection used, and of
            candidates that errors and novelty removed.

    Returns:
        The row of each parent.

    Raises:
        UserError: If `errors` is no matrix, or another argument is out of range.

    Example:
        >>> import numpy as np
        >>> from novlex.selection import lexicase
        >>> lexicase([[0, 2], [0, 1], [3, 1]], 4, np.random.default_rng(0)).tolist()
        [1, 1, 1, 1]
    """
    scores = worst_if_not_finite(as_matrix("errors", errors))
    try:
        tolerances = np.broadcast_to(epsilon, scores.shape[1:]).astype(np.float64)
    except ValueError:
        raise UserError(
            "epsilon must be a number, or one for each column. For its dynamic form, pass "
            "dynamic=True."
        ) from None
    require(
        np.all((tolerances >= 0) & (tolerances < np.inf)), "epsilon must be finite and 0 or more."
    )
    require(
        0 <= novelty_columns <= scores.shape[1],
        "novelty_columns must be from 0 to the number of columns.",
    )
    require(0 <= novelty_weight < np.inf, "novelty_weight must be finite and 0 or more.")
    require(count >= 0, f"count must be 0 or more, not {count}.")
    firsts, groups = group_rows(scores)
    sizes = np.bincount(groups)
    members = np.argsort(groups, kind="stable"), starts_of(sizes)
    columns = scores.shape[1] - novelty_columns, novelty_columns if novelty_weight else 0
    order = int(columns[0]), int(columns[1]), float(novelty_weight)
    if dynamic:  # these hold for as long as every row is left
        tolerances[: columns[0]] = median_deviations(scores[:, : columns[0]])
    epsilons = tolerances, bool(dynamic)
    tracing = trace is not None
    parents, totals = _select(
        scores, firsts, epsilons, members, order, int(count), tracing, stream_from(rng)
    )
    if trace is not None and count:
        trace.update(zip(TRACE_NAMES, (totals / count).tolist(), strict=True))
    return parents


@entry
def _select(
    scores: Floats,
    firsts: Indices,
    epsilons: tuple[Floats, bool],
    members: tuple[Indices, Ints],
    order: tuple[int, int, float],
    count: int,
    tracing: bool,
    stream: RandomBits,
) -> tuple[Indices, Ints]:
    epsilon, is_dynamic = epsilons
    columns, best, near_best = _prepare(scores, firsts, epsilon)
    rows, starts = members
    error_count, novelty_count, novelty_weight = order
    everyone = np.zeros(best.shape[1], np.uint64)
    for group in range(len(firsts)):
        everyone[group >> 6] |= _ONE << np.uint64(group & 63)
    pool, groups = everyone.copy(), np.empty(len(firsts), np.int64)
    values, sizes = np.empty(len(firsts)), np.empty(len(firsts), np.int64)
    deck = np.arange(len(columns))
    parents, totals = np.empty(count, np.int64), np.zeros(3, np.int64)

    for selection in range(count):
        for word in range(len(pool)):
            pool[word] = everyone[word]
        groups_left, rows_left, is_listed = len(firsts), len(rows), False
        errors_left, novelty_left = error_count, novelty_count
        while groups_left > 1 and errors_left + novelty_left > 0:
            # One step of a Fisher-Yates shuffle, in the errors' or the novelty part of the deck.
            point = uniform(stream) * (errors_left + novelty_left * novelty_weight)
            is_novelty = (point >= errors_left) & (novelty_left > 0)
            left = novelty_left if is_novelty else errors_left
            first = error_count if is_novelty else 0
            pick, last = first + below(stream, left), first + left - 1
            column = deck[pick]
            deck[pick], deck[last] = deck[last], column
            errors_left, novelty_left = errors_left - (not is_novelty), novelty_left - is_novelty

            adapts = is_dynamic & (column < error_count) & (groups_left < len(firsts))
            is_short_list = is_listed & (groups_left <= _SHORT_LIST)
            if not (adapts | is_short_list) and _overlap(pool, best[column]):
                groups_left, is_listed = _intersect(pool, near_best[column]), False
            else:
                candidates = groups[: groups_left if is_listed else _list_groups(pool, groups)]
                tolerance = epsilon[column]
                if adapts:
                    for index, group in enumerate(candidates):
                        values[index] = columns[column, group]
                        sizes[index] = starts[group + 1] - starts[group]
                    tolerance = median_deviation(values[:groups_left], sizes, values)
                groups_left = _keep_lowest(pool, candidates, columns[column], tolerance)
                is_listed = True
            if tracing:
                removed = rows_left - _count_rows(groups[: _list_groups(pool, groups)], starts)
                totals[1 + is_novelty] += removed
                rows_left -= removed

        winners = groups[: _list_groups(pool, groups)]
        rows_left = _count_rows(winners, starts)
        # Without grouping, identical rows would stay together until the columns ran out.
        totals[0] += error_count + novelty_count - (errors_left + novelty_left) * (rows_left == 1)
        parents[selection] = rows[random_place(winners, starts, stream)]
    return parents, totals


@allocating
def _prepare(scores: Floats, firsts: Indices, epsilon: Floats) -> tuple[Floats, Any, Any]:
    """Each column's values by group; the groups that are best on it; those within epsilon."""
    columns = np.empty((scores.shape[1], len(firsts)))
    for tile in range(0, len(firsts), 8):
        for column in range(len(columns)):
            for group in range(tile, min(tile + 8, len(firsts))):
                columns[column, group] = scores[firsts[group], column]
    shape = len(columns), (len(firsts) + 63) // 64
    best, near_best = np.empty(shape, np.uint64), np.empty(shape, np.uint64)
    for column in range(len(columns)):
        lowest = np.inf
        for value in columns[column]:
            if value < lowest:
                lowest = value
        for word in range(shape[1]):
            values = columns[column, 64 * word : 64 * word + 64]
            best[column, word] = _bits_up_to(values, lowest)
            near_best[column, word] = _bits_up_to(values, lowest + epsilon[column])
    return columns, best, near_best


@kernel
def _bits_up_to(values: Floats, highest: float) -> np.uint64:
    bits = np.uint64(0)
    for index in range(len(values)):
        bits |= np.uint64(values[index] <= highest) << np.uint64(index)
    return bits


@kernel
def _overlap(pool: Words, others: Words) -> bool:
    common = np.uint64(0)
    for word in range(len(pool)):
        common |= pool[word] & others[word]
    return bool(common)


@kernel
def _intersect(pool: Words, others: Words) -> int:
    """Keep the groups that are also among `others`, and say how many are left."""
    left = 0
    for word in range(len(pool)):
        pool[word] &= others[word]
        left += count_bits(pool[word])
    return left


@kernel
def _keep_lowest(pool: Words, candidates: Indices, values: Floats, epsilon: float) -> int:
    """Filter the pool and the list of its groups by one column, and say how many are left."""
    lowest, highest = np.inf, -np.inf
    for group in candidates:
        value = values[np.uint64(group)]  # unsigned, which spares a test for a negative index
        lowest = value if value < lowest else lowest
        highest = value if value > highest else highest
    if highest <= lowest + epsilon:
        return len(candidates)
    left = 0
    for group in candidates:
        loses = values[group] > lowest + epsilon
        pool[group >> 6] ^= np.uint64(loses) << np.uint64(group & 63)
        candidates[left] = group
        left += not loses
    return left


@kernel
def _list_groups(pool: Words, groups: Indices) -> int:
    count = 0
    for word in range(len(pool)):
        bits = pool[word]
        while bits:
            groups[count] = 64 * word + lowest_bit(bits)
            bits &= bits - _ONE
            count += 1
    return count


@kernel
def random_place(groups: Indices, starts: Ints, stream: RandomBits) -> int:
    """Draw one of these groups' rows, as its place in the list of rows sorted by group."""
    pick = below(stream, _count_rows(groups, starts))
    for group in groups:
        if pick < starts[group + 1] - starts[group]:
            break
        pick -= starts[group + 1] - starts[group]
    return starts[group] + pick


@kernel
def _count_rows(groups: Indices, starts: Ints) -> int:
    count = 0
    for group in groups:
        count += starts[group + 1] - starts[group]
    return count
