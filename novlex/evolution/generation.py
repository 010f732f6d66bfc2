"""An evaluated population, and its row in the history."""

import hashlib
from dataclasses import dataclass

import numpy as np

from novlex.evaluation.evaluator import Evaluation, as_rows
from novlex.evolution.state import HistoryRow
from novlex.push.machine.vocabulary import Programs
from novlex.push.plush import Genomes
from novlex.selection.counts import group_rows
from novlex.support.arrays import Floats, Indices


@dataclass
class ScoredGeneration:
    programs: Programs  # the population, and then any survivors
    cases: Indices  # those of the training set that it was evaluated on
    evaluation: Evaluation
    totals: Floats  # of the population alone
    solution: int | None  # the best program that solves the whole training set
    executions: int

    @property
    def best(self) -> int:
        return int(self.totals.argmin()) if self.solution is None else self.solution

    def describe(self, genomes: Genomes) -> HistoryRow:
        distinct, _ = group_rows(as_rows(self.evaluation.ids[: len(genomes)]))
        # Equal behaviours have equal errors, so only the distinct ones need comparing.
        distinct_errors, _ = group_rows(as_rows(self.evaluation.errors)[distinct])
        fingerprint = hashlib.sha256(self.totals.tobytes() + genomes.starts.tobytes())
        return {
            "best_total_error": float(self.totals.min()),
            "median_total_error": float(np.median(self.totals)),
            "behavioral_diversity": len(distinct) / len(genomes),
            "error_diversity": len(distinct_errors) / len(genomes),
            "mean_genome_size": float(genomes.lengths.mean()),
            "fingerprint": fingerprint.hexdigest()[:16],
        }
