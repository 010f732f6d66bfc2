"""A run between two generations."""

from dataclasses import dataclass, field
from typing import Any

from novlex.push import Program
from novlex.push.plush import Genomes

HistoryRow = dict[str, Any]


@dataclass
class RunState:
    """With its settings, this is all that a run needs to go on."""

    genomes: Genomes
    archive: list[Program] = field(default_factory=list)
    history: list[HistoryRow] = field(default_factory=list)
    executions: int = 0  # of one program on one case
    best: Program = Program(("(", ")"))
    solved: bool = False
    survivors: Genomes | None = None  # those that the selector kept from the last generation
    memory: dict[str, Any] = field(default_factory=dict)  # the selector's
    sampling: dict[str, Any] = field(default_factory=dict)  # what sampling remembers

    @property
    def candidates(self) -> Genomes:
        """The population, and then the survivors."""
        return Genomes.join([self.genomes, self.survivors]) if self.survivors else self.genomes
