"""Everything that determines a run's result."""

from dataclasses import dataclass

from novlex.errors import require, require_choice
from novlex.evolution.variation.alternation import Variation
from novlex.problems import Problem
from novlex.selection import Selector

# Raise this with any change that alters a result, so that old and new runs are never taken for
# each other. tests/evolution/test_digests.py fails until it is done.
RESULTS_VERSION = 1

MAX_POPULATION = 1_000_000
MAX_EXECUTIONS_A_GENERATION = 200_000_000  # at some 50 bytes each

_OUTPUT_KINDS = {"integer": "number", "float": "number", "boolean": "category", "char": "category"}


@dataclass(frozen=True)
class Budget:
    population: int
    generations: int  # the last generation, the first being 0
    simplification_steps: int

    def __post_init__(self) -> None:
        require(
            1 <= self.population <= MAX_POPULATION,
            f"budget.population must be from 1 to {MAX_POPULATION:,}, not {self.population}.",
        )
        for name in ("generations", "simplification_steps"):
            value = getattr(self, name)
            require(value >= 0, f"budget.{name} must be 0 or more, not {value}.")


@dataclass(frozen=True)
class Sampling:
    rate: float
    method: str
    interval: int
    probe_rate: float

    def __post_init__(self) -> None:
        require_choice("sampling.method", self.method, ["random", "informed"])
        require(self.interval >= 1, f"sampling.interval must be 1 or more, not {self.interval}.")
        for name, share in [("rate", self.rate), ("probe_rate", self.probe_rate)]:
            require(0 < share <= 1, f"sampling.{name} must be above 0 and at most 1, not {share}.")


@dataclass(frozen=True)
class Settings:
    problem: Problem
    selector: Selector
    variation: Variation
    budget: Budget
    seed: int
    sampling: Sampling

    def __post_init__(self) -> None:
        require(0 <= self.seed < 2**63, f"seed must be from 0 to 2^63 - 1, not {self.seed}.")
        require(
            self.budget.population * self.problem.train_size * self.sampling.rate
            <= MAX_EXECUTIONS_A_GENERATION,
            f"budget.population times the training cases is over {MAX_EXECUTIONS_A_GENERATION:,}, "
            "too much for memory. Lower one of them, or sampling.rate.",
        )
        if check_outputs := getattr(self.selector, "check_outputs", None):
            check_outputs(self.output_kinds)

    @property
    def needs_outputs(self) -> bool:
        return bool(getattr(self.selector, "needs_outputs", False))

    @property
    def output_kinds(self) -> list[str]:
        return [_OUTPUT_KINDS.get(name, "sequence") for name in self.problem.outputs]
