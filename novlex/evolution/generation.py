"""An evaluated generation, and its row in the history."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from novlex.evaluation.evaluator import Evaluation, as_rows
from novlex.evolution.state import HistoryRow
from novlex.push.machine.cells import NOTHING
from novlex.push.machine.vocabulary import Programs
from novlex.push.plush import Genomes
from novlex.selection.counts import group_rows
from novlex.support.arrays import Array, Floats, Indices


@dataclass
class Generation:
    programs: Programs  # the children, and then any survivors
    cases: Indices  # those of the training set that it was evaluated on
    evaluation: Evaluation
    totals: Floats  # of the children alone
    solution: int | None  # the best program that solves the whole training set
    output_types: Sequence[str]

    @property
    def best(self) -> int:
        return int(self.totals.argmin()) if self.solution is None else self.solution

    @property
    def behaviors(self) -> Array:
        return behaviors_of(self.evaluation, self.output_types)

    def describe(self, genomes: Genomes) -> HistoryRow:
        count = len(self.totals)
        distinct, _ = group_rows(as_rows(self.evaluation.ids[:count]))
        # Equal behaviours have equal errors, so only the distinct ones need comparing.
        distinct_errors, _ = group_rows(as_rows(self.evaluation.errors)[distinct])
        fingerprint = hashlib.sha256(self.totals.tobytes() + genomes.starts[: count + 1].tobytes())
        return {
            "best_total_error": float(self.totals.min()),
            "median_total_error": float(np.median(self.totals)),
            "behavioral_diversity": len(distinct) / count,
            "error_diversity": len(distinct_errors) / count,
            "mean_genome_size": float(genomes.lengths[:count].mean()),
            "fingerprint": fingerprint.hexdigest()[:16],
        }


def behaviors_of(evaluation: Evaluation, output_types: Sequence[str]) -> Array:
    """Outputs in the most useful form that is cheap: numbers if they all are, else ids."""
    if evaluation.outputs is not None:
        return evaluation.outputs
    ids = evaluation.ids
    if not set(output_types) <= {"integer", "float"}:
        return ids
    is_float = np.array([kind == "float" for kind in output_types])
    # As a float, NOTHING is a NaN.
    return np.where(is_float | (ids == NOTHING), ids.view(np.float64), ids)
