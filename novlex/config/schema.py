"""The config's types. The values are in conf/.

`problem`, `selector` and `variation` are checked against the class that their `_target_` names.
"""

from dataclasses import dataclass, field
from typing import Any

from omegaconf import MISSING


@dataclass
class BudgetConfig:
    population: int = MISSING
    generations: int = MISSING
    simplification_steps: int = MISSING


@dataclass
class SamplingConfig:
    rate: float = MISSING
    method: str = MISSING
    interval: int = MISSING
    probe_rate: float = MISSING


@dataclass
class TrackingConfig:
    uri: str | None = None
    experiment: str = MISSING
    checkpoint_seconds: float = MISSING


@dataclass
class Config:
    problem: Any = MISSING
    selector: Any = MISSING
    variation: Any = MISSING
    budget: BudgetConfig = field(default_factory=BudgetConfig)
    sampling: SamplingConfig = field(default_factory=SamplingConfig)
    seed: int = MISSING
    threads: int | None = None
    force: bool = MISSING
    tracking: TrackingConfig = field(default_factory=TrackingConfig)
