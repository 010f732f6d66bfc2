"""Counting a comparison's runs, which end in any order, by whole rounds and seed by seed."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from novlex.analysis.data.comparisons import (
    AGAINST,
    CRITERIA,
    METHOD,
    RUN_COLUMNS,
    Comparison,
    outcome_of,
)
from novlex.analysis.statistics.sequential import UNDECIDED, difference_interval, verdict_of
from novlex.errors import require, require_choice
from novlex.evolution.settings import Settings
from novlex.problems import FileProblem, Problem
from novlex.support.text import count_of

SIDES = (METHOD, AGAINST)


@dataclass(frozen=True)
class CompareSettings:
    """The `compare.*` keys."""

    by: str | None = None
    margin: float = 0.1
    seeds: int = 100
    first_seed: int = 0
    hours: float | None = None

    def __post_init__(self) -> None:
        require_choice("compare.by", self.by or "success", CRITERIA)
        require(
            0 <= self.margin < 1, f"compare.margin must be from 0 to under 1, not {self.margin}."
        )
        require(self.seeds >= 1, f"compare.seeds must be 1 or more, not {self.seeds}.")
        require(
            self.first_seed >= 0, f"compare.first_seed must be 0 or more, not {self.first_seed}."
        )
        require(
            self.hours is None or self.hours > 0,
            f"compare.hours must be above 0, or null, not {self.hours}.",
        )

    @property
    def all_seeds(self) -> range:
        return range(self.first_seed, self.first_seed + self.seeds)

    @property
    def seconds(self) -> float:
        return 3600 * (self.hours or math.inf)


class Place(NamedTuple):
    """Which of a comparison's runs one is."""

    seed: int
    problem: str
    side: str


class Result(NamedTuple):
    success: bool
    executions: int
    seconds: float
    test_error: float
    run_id: str | None
    digest: str | None


class Contestant(NamedTuple):
    """One side of a comparison."""

    name: str
    settings: Sequence[Settings]  # of its first run on each problem
    identities: Sequence[str]  # of the same runs, if they can be told


class Rounds:
    """The state of a comparison.

    Attributes:
        verdict: What the whole rounds so far show. Once it is decided, no more count.
        failure: What went wrong, if a run has failed that would have counted.

    Raises:
        UserError: If the two sides are one method, or two problems have one name.
    """

    def __init__(self, method: Contestant, against: Contestant, settings: CompareSettings) -> None:
        self._method, self._against, self.settings = method, against, settings
        self.problems = [each.problem.name for each in method.settings]
        require(
            len(set(self.problems)) == len(self.problems),
            f"two of the problems have one name: {', '.join(self.problems)}. Give each once.",
        )
        require(
            not method.identities or method.identities != against.identities,
            f"{method.name} and {against.name} are the same method, so every pair would be a tie. "
            "Give two that differ, as in selector=lex,tourn.",
        )
        self.by = settings.by or usual_criterion([each.problem for each in method.settings])
        self.verdict, self.interval = UNDECIDED, (-1.0, 1.0)
        self.failure: str | None = None
        self.count = 0  # of the rounds that are whole
        self._results: dict[Place, Result] = {}
        self._failures: dict[int, str] = {}  # by seed
        self._outcomes = Counter[int]()

    def places_of(self, seed: int) -> list[Place]:
        return [Place(seed, problem, side) for problem in self.problems for side in SIDES]

    @property
    def is_over(self) -> bool:
        return self.verdict != UNDECIDED or bool(self.failure) or self.count == self.settings.seeds

    def add(self, place: Place, result: Result) -> None:
        self._results[place] = result
        self._advance()

    def add_failure(self, place: Place, cause: str) -> None:
        """It ends the comparison only if no earlier round decides, whichever run ended first."""
        self._failures.setdefault(place.seed, cause)
        self._advance()

    def _advance(self) -> None:
        while not self.is_over:
            seed = self.settings.first_seed + self.count
            if seed in self._failures:
                self.failure = self._failures[seed]
            elif all(place in self._results for place in self.places_of(seed)):
                self._count_round(seed)
            else:
                return

    def _count_round(self, seed: int) -> None:
        for problem in self.problems:
            mine, theirs = (self._results[Place(seed, problem, side)] for side in SIDES)
            self._outcomes[outcome_of(mine, theirs, self.by)] += 1
        self.count += 1
        self.interval = difference_interval(
            self._outcomes[1], self._outcomes[-1], self._outcomes[0]
        )
        self.verdict = verdict_of(self.interval, self.settings.margin)

    def progress(self) -> str:
        """A line on how it stands."""
        low, high = self.interval
        return (
            f"After {count_of(self.count, 'seed')}: {self._outcomes[1]} won, {self._outcomes[-1]} "
            f"lost, {self._outcomes[0]} tied; the difference is {100 * low:+.1f} to "
            f"{100 * high:+.1f} points"
        )

    def counted_places(self) -> list[Place]:
        seeds = self.settings.all_seeds[: self.count]
        return [place for seed in seeds for place in self.places_of(seed)]

    def comparison(self) -> Comparison:
        """The result of the rounds that count."""
        rows = [(*place, *self._results[place]) for place in self.counted_places()]
        pairs = sorted(zip(self._method.identities, self._against.identities, strict=False))
        question = json.dumps([sorted(map(sorted, pairs)), self.by, self.settings.margin])
        return Comparison(
            method=self._method.name,
            against=self._against.name,
            problems=self.problems,
            by=self.by,
            margin=self.settings.margin,
            runs=pd.DataFrame(rows, columns=RUN_COLUMNS),
            budgets=_on_unequal_budgets(self._method, self._against),
            key=hashlib.sha256(question.encode()).hexdigest()[:32],
        )


def usual_criterion(problems: Sequence[Problem]) -> str:
    """Tables of floats are measurements, which no program gets exactly right."""
    are_noisy = all(
        isinstance(problem, FileProblem) and "float" in (*problem.inputs, *problem.outputs)
        for problem in problems
    )
    return "error" if are_noisy else "success"


def _on_unequal_budgets(method: Contestant, against: Contestant) -> str:
    for mine, theirs in zip(method.settings, against.settings, strict=True):
        if _spending(mine) != _spending(theirs):
            return (
                f"The budgets are unequal: on {mine.problem.name}, {method.name} had "
                f"{_describe(mine)}, and {against.name} had {_describe(theirs)}."
            )
    return ""


def _spending(settings: Settings) -> tuple[float | None, ...]:
    budget = settings.budget
    evaluations = budget.population * max(1, budget.generations)
    return evaluations, settings.problem.train_size, budget.seconds, budget.patience


def _describe(settings: Settings) -> str:
    budget = settings.budget
    text = f"{count_of(budget.generations, 'generation')} of {budget.population:,}"
    text += f" on {count_of(settings.problem.train_size, 'case')}"
    if budget.seconds:
        text += f" within {budget.seconds:g} seconds"
    if budget.patience:
        text += f" with a patience of {budget.patience}"
    return text
