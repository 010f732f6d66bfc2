"""Slow, obvious versions to test the fast ones against."""

import decimal
import itertools
import math

import numpy as np


def edit_distance(a, b):
    row = list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        above, row = row, [i]
        for j, y in enumerate(b, 1):
            row.append(min(above[j] + 1, row[-1] + 1, above[j - 1] + (x != y)))
    return row[-1]


def lexicase(matrix, epsilon=None, weights=None, novelty_columns=0):
    """Over every order of the columns: each row's probability, and the expected trace."""
    matrix = np.asarray(matrix, float)
    count = matrix.shape[1]
    epsilon = np.zeros(count) if epsilon is None else epsilon
    weights = np.ones(count) if weights is None else np.asarray(weights, float)
    probabilities, trace = np.zeros(len(matrix)), np.zeros(3)
    for order in map(list, itertools.permutations(range(count))):
        chance = math.prod(weights[c] / weights[order[i:]].sum() for i, c in enumerate(order))
        pool = np.arange(len(matrix))
        for column in order:
            if len(pool) > 1:
                kept = matrix[pool, column] <= matrix[pool, column].min() + epsilon[column]
                trace[0] += chance
                trace[1 + (column >= count - novelty_columns)] += chance * (~kept).sum()
                pool = pool[kept]
        probabilities[pool] += chance / len(pool)
    return probabilities, trace


def tournament(scores, size):
    probabilities = np.zeros(len(scores))
    for entrants in itertools.product(range(len(scores)), repeat=size):
        probabilities[min(entrants, key=lambda row: scores[row])] += len(scores) ** -size
    return probabilities


def deviations(matrix):
    return np.array([np.median(np.abs(each - np.median(each))) for each in np.transpose(matrix)])


def distance(kind, a, b):
    a, b = (None if isinstance(x, float) and math.isnan(x) else x for x in (a, b))
    if kind == "hamming" or a == b:
        return float(a != b)
    if a is None or b is None:
        return 1e12 if kind == "manhattan" else 5000
    return abs(a - b) if kind == "manhattan" else edit_distance(a, b)


def counts(behaviors, archive):
    pool = [*behaviors, *archive]
    return np.array(
        [[sum(not distance("hamming", x, other[c]) for other in pool) for c, x in enumerate(row)]
         for row in behaviors]
    )  # fmt: skip


def behavior_novelty(behaviors, archive, k, kind):
    def apart(a, b):
        return sum(distance(kind, x, y) for x, y in zip(a, b, strict=True))

    pool = [*behaviors, *archive]
    return np.array([np.mean(sorted(apart(row, other) for other in pool)[:k]) for row in behaviors])


def output_novelty(behaviors, archive, k, kind):
    columns = range(behaviors.shape[1])
    return np.transpose(
        [behavior_novelty(behaviors[:, [c]], archive[:, [c]], k, kind) for c in columns]
    )


def scaled(values):
    low, high = min(values), max(values)
    return np.array([(value - low) / (high - low) if high > low else 0 for value in values])


def fronts(points):
    """Peel off, again and again, those that no other dominates. Lower is better."""
    left, front = dict(enumerate(map(tuple, points))), np.zeros(len(points), int)
    while left:
        left = {
            row: own
            for row, own in left.items()
            if any(
                other != own and other[0] <= own[0] and other[1] <= own[1]
                for other in left.values()
            )
        }
        front[list(left)] += 1
    return front


def crowding(points, front):
    distances = np.zeros(len(points))
    for level, objective in itertools.product(set(front), range(2)):
        rows = sorted(np.flatnonzero(front == level), key=lambda row: points[row][objective])
        values = scaled([points[row][objective] for row in rows])
        distances[rows] += [np.inf, *(values[2:] - values[:-2]), np.inf][: len(rows)]
    return distances


def dalex(errors, scores):
    """The winning row, in exact arithmetic on the weights."""
    with decimal.localcontext(prec=2000):
        weights = [decimal.Context(prec=30).exp(decimal.Decimal(score)) for score in scores]
        return np.argmin(
            [sum(w * int(e) for w, e in zip(weights, row, strict=True)) for row in errors]
        )
