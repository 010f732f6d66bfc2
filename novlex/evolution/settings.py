"""Everything that determines a run's result."""

import functools
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field

from novlex.errors import RunWarning, require, require_choice
from novlex.evaluation.strategy import EvaluationStrategy
from novlex.evolution.parts import ArrayVariation, Observer, Sampler, Variation
from novlex.evolution.sampling.informed import InformedSample
from novlex.evolution.sampling.random import RandomSample
from novlex.evolution.variation.gene_settings import GeneSettings
from novlex.problems import Problem
from novlex.problems.problem import strategy_of
from novlex.selection import Selector
from novlex.selection.scored import ChecksOutputs, MayNeedOutputs

# Raise this with any change that alters a result, so that old and new runs are never confused.
# tests/evolution/test_digests.py fails until it is done.
RESULTS_VERSION = 1

MAX_POPULATION = 1_000_000
MAX_EXECUTIONS_A_GENERATION = 200_000_000  # about 50 bytes each


@dataclass(frozen=True)
class Budget:
    population: int
    generations: int  # the number of the last generation, counting from 0
    simplification_steps: int
    seconds: float | None = None
    patience: int | None = None
    solutions: int | None = None

    def __post_init__(self) -> None:
        require(
            1 <= self.population <= MAX_POPULATION,
            f"budget.population must be from 1 to {MAX_POPULATION:,}, not {self.population}.",
        )
        for name in ("generations", "simplification_steps"):
            value = getattr(self, name)
            require(value >= 0, f"budget.{name} must be 0 or more, not {value}.")
        for name in ("seconds", "patience", "solutions"):
            value = getattr(self, name)
            require(
                value is None or 0 < value < math.inf,
                f"budget.{name} must be above 0, or null, not {value}.",
            )

    @property
    def evaluations(self) -> int:
        """How many programs it pays for on all training cases. Generation 0 counts."""
        return self.population * (self.generations + 1)

    @property
    def wanted_solutions(self) -> int:
        return self.solutions or 1

    @property
    def has_restarts(self) -> bool:
        """Whether the run goes on after its first solution."""
        return self.wanted_solutions > 1


@dataclass(frozen=True)
class Sampling:
    rate: float
    method: str
    interval: int
    probe_rate: float
    cases: int | None = None

    def __post_init__(self) -> None:
        require(
            self.cases is None or self.cases >= 1,
            f"sampling.cases must be 1 or more, or null, not {self.cases}.",
        )
        require_choice("sampling.method", self.method, ["random", "informed"])
        require(
            0 < self.rate <= 1, f"sampling.rate must be above 0 and at most 1, not {self.rate}."
        )
        InformedSample(self.interval, self.probe_rate)  # validates the two settings

    def size(self, total: int) -> int:
        """Return how many of `total` training cases each generation is evaluated on."""
        return min(max(1, round(self.rate * total)), self.cases or total)

    def sampler(self, total: int) -> Sampler | None:
        """Create the sampler for `total` training cases, or return None if all are always used."""
        if self.size(total) < total:
            if self.method == "informed":
                return InformedSample(self.interval, self.probe_rate)
            return RandomSample()
        if self.method == "informed":
            message = "sampling.method=informed does nothing while every case is used."
            warnings.warn(f"{message} Lower sampling.rate.", RunWarning, stacklevel=2)
        return None


@dataclass(frozen=True)
class Settings:
    problem: Problem
    selector: Selector
    variation: Variation | ArrayVariation
    budget: Budget
    seed: int
    sampling: Sampling
    genes: GeneSettings = field(default_factory=GeneSettings)
    sampler: Sampler | None = None  # overrides `sampling.method`
    observers: Mapping[str, Observer] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require(0 <= self.seed < 2**63, f"seed must be from 0 to 2^63 - 1, not {self.seed}.")
        require(
            self.budget.population * self.sampling.size(self.problem.train_size)
            <= MAX_EXECUTIONS_A_GENERATION,
            f"budget.population times the training cases is over {MAX_EXECUTIONS_A_GENERATION:,}, "
            "which needs too much memory. Lower one of them, or sampling.rate.",
        )
        is_sampled = self.sampling.rate < 1 or self.sampler is not None
        require(
            self.strategy.has_cases_to_sample or not is_sampled,
            f"{self.problem.name} has one case, so it cannot be down-sampled. Set sampling.rate=1, "
            "which some presets lower, and use no sampler.",
        )
        require(
            not (self.strategy.refines and self.budget.has_restarts),
            "budget.solutions does not work with problem.refinement, which preset=formula sets, "
            "since its local search restarts by itself. Leave one of them out.",
        )
        require(
            not (self.strategy.refines and "front" in self.observers),
            "with problem.refinement the run has a table called front. Rename that observer.",
        )
        if isinstance(self.selector, ChecksOutputs):
            self.selector.check_outputs(self.strategy.behavior_kinds)
        self.genes.check_against(self.problem, self.budget.population)

    @functools.cached_property
    def strategy(self) -> EvaluationStrategy:
        strategy = strategy_of(self.problem, self.genes.functions)
        strategy.banned = self.genes.banned
        return strategy

    @property
    def components(self) -> dict[str, object]:
        """The components that the loop calls, by role: "selector", "observers.NAME" and so on."""
        by_key: dict[str, object] = {"selector": self.selector, "variation": self.variation}
        if self.sampler is not None:
            by_key["sampler"] = self.sampler
        return by_key | {f"observers.{name}": each for name, each in self.observers.items()}

    @functools.cached_property
    def needs_outputs(self) -> bool:
        return isinstance(self.selector, MayNeedOutputs) and bool(self.selector.needs_outputs)
