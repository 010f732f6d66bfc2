"""Error and novelty as two objectives (Mouret, 2011), by NSGA-II (Deb and others, 2002)."""

import bisect
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.selection.novelty_search import NoveltySearch
from novlex.selection.scored import Scored, total_errors
from novlex.selection.tournament_selection import tournament
from novlex.selection.weighted_sum import scaled
from novlex.support.arrays import Floats, Indices, Ints


@dataclass(frozen=True, kw_only=True)
class Pareto(NoveltySearch):
    """NSGA-II on total error and novelty: `selector=pareto`.

    The best individuals, by Pareto front and then by crowding distance, survive and win
    tournaments.

    Args:
        k: How many nearest behaviours count.
        distance: Between two outputs: "hamming", "manhattan", "euclidean", "levenshtein",
            or "auto", which is "manhattan" if every output is a number and else "hamming".
        tournament_size: How many individuals, drawn with replacement, compete for each selection.

    Raises:
        UserError: If a setting is out of range.
    """

    def survivors(self, scored: Scored, rng: Generator) -> Indices:
        """Give the rows that join the next generation, as `Selector` describes."""
        errors, novelty = total_errors(scored), self.novelty(scored)
        shuffled = rng.permutation(len(errors))  # so that ties favour no row
        standing = standings(errors[shuffled], -novelty[shuffled])
        best = np.argsort(standing, kind="stable")[: len(errors) - scored.survivor_count]
        scored.scratch["pareto"] = shuffled[best], standing[best]
        return shuffled[best]

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        """Choose parents, as `Selector.select` describes."""
        if "pareto" not in scored.scratch:
            self.survivors(scored, rng)
        rows, standing = scored.scratch["pareto"]
        return rows[tournament(standing, self.tournament_size, count, rng)]


def standings(first: Floats, second: Floats) -> Ints:
    """Equal for rows that tie, and lower for better ones. Both objectives are to be low."""
    front = fronts(first, second)
    order = np.column_stack([front, -crowding_distances(first, second, front)])
    return np.unique(order, axis=0, return_inverse=True)[1].ravel()


def fronts(first: Floats, second: Floats) -> Ints:
    """0 for rows that none dominates, 1 for those that only these dominate, and so on."""
    front = np.empty(len(first), np.int64)
    # In this order a row can be dominated only by earlier ones, and so by a front's latest.
    latest: list[tuple[float, float]] = []
    for row in np.lexsort([second, first]).tolist():
        point = second[row], first[row]
        front[row] = place = bisect.bisect_left(latest, point)
        latest[place : place + 1] = [point]
    return front


def crowding_distances(first: Floats, second: Floats, front: Ints) -> Floats:
    """The gap between a row's neighbours, as a share of its front, summed over the objectives."""
    distances = np.full(len(first), np.inf)
    order = np.lexsort([first, front])
    for rows in np.split(order, 1 + np.flatnonzero(np.diff(front[order]))):
        if len(rows) > 2:
            shares = np.array([scaled(first[rows]), scaled(second[rows])])
            distances[rows[1:-1]] = np.abs(shares[:, 2:] - shares[:, :-2]).sum(axis=0)
    return distances
