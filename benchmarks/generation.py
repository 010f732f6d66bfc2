"""Plain interpretation, the tuned evaluation, and whole generations."""

import copy
import dataclasses
import functools
import statistics
from typing import Any

from benchmarks.measuring import best_times, print_table, timed
from benchmarks.workloads import Workload
from novlex.evaluation.evaluator import Evaluator
from novlex.evolution.loop import Evolution
from novlex.push.shortcuts import ALL_SHORTCUTS, CYCLES, LOCKSTEP, LOOPS, NO_SHORTCUTS

PAPER_SELECTORS = ("novlex", "lex", "tourn", "novelty")
PHASES = ("translate", "run", "errors", "novelty", "select", "breed", "log")
ROUNDS = 3


class Repeatable:
    """One and the same generation, again and again."""

    def __init__(self, evolution: Evolution) -> None:
        self.evolution = evolution
        self._progress, self._archive = evolution.progress, evolution._archive
        self._reusing = evolution._reusing
        self.seconds: dict[str, float] = {}  # the shortest so far, of each phase and of the whole
        selector: Any = evolution.settings.selector
        if novelty := getattr(selector, "novelty", None):
            object.__setattr__(selector, "novelty", functools.partial(self._time_novelty, novelty))

    def _time_novelty(self, novelty: Any, scored: Any) -> Any:
        scores = []
        self._novelty = timed(lambda: scores.append(novelty(scored)))
        return scores[0]

    def __call__(self) -> None:
        evolution = self.evolution
        evolution.progress = dataclasses.replace(self._progress, archive=[], history=[])
        evolution._archive, self._novelty = self._archive, 0.0
        evolution._reusing = copy.copy(self._reusing)
        whole = timed(evolution.step)
        seconds = evolution.seconds | {"whole": whole, "novelty": self._novelty}
        seconds["select"] -= self._novelty
        self.seconds = {k: min(v, self.seconds.get(k, v)) for k, v in seconds.items()}


class Interpretation:
    """A workload's programs on its cases, with the given shortcuts."""

    def __init__(self, workload: Workload, shortcuts: int) -> None:
        self._evaluator = Evaluator(workload.problem(), workload.cases, shortcuts=shortcuts)
        self._programs = self._evaluator.vocabulary.encode(workload.programs)
        self.running = float("inf")  # without the errors

    def __call__(self) -> None:
        evaluation = self._evaluator.evaluate(self._programs)
        self.running, self.steps = (
            min(self.running, evaluation.seconds["run"]),
            evaluation.steps.sum(),
        )


def whole_generations(workloads: list[Workload]) -> None:
    overview, others = {}, {}
    phases: dict[str, dict[str, dict[str, float]]] = {name: {} for name in PAPER_SELECTORS}
    for workload in workloads:
        plain = Interpretation(workload, NO_SHORTCUTS)
        runs = {name: Repeatable(workload.evolution(name)) for name in PAPER_SELECTORS}
        # In a real run, children that are copies of the generation before are not run again.
        parents = workload.evolution()
        parents.step()
        next_plain = Interpretation(workload.with_population_of(parents), NO_SHORTCUTS)
        next_run = Repeatable(parents)
        best_times({"plain": plain, **runs, "next plain": next_plain, "next": next_run}, ROUNDS)
        seconds = {name: run.seconds for name, run in runs.items()}
        overview[workload.name] = {
            "plain, M steps/s": plain.steps / plain.running / 1e6,
            "plain, ms": 1000 * plain.running,
            "evaluation / plain": seconds["novlex"]["evaluate"] / plain.running,
            "novlex generation / plain": seconds["novlex"]["whole"] / plain.running,
            "the next one / its plain": next_run.seconds["whole"] / next_plain.running,
            "novlex generation / its run": seconds["novlex"]["whole"] / seconds["novlex"]["run"],
        }
        others[workload.name] = {
            f"{name}, %": 100
            * sum(each[p] for p in PHASES if p not in ("run", "errors"))
            / each["whole"]
            for name, each in seconds.items()
            if name != "novelty"
        } | {
            "neighbours / evaluation": seconds["novelty"]["novelty"]
            / seconds["novelty"]["evaluate"]
        }
        for name, each in seconds.items():
            phases[name][workload.name] = {key: 1000 * each[key] for key in (*PHASES, "whole")}
    print_table("Against plain interpretation", overview)
    print_table("All but evaluation, as a share of the generation", others)
    for name, rows in phases.items():
        print_table(f"A generation of {name}, ms", rows)
    mean = statistics.mean(row["whole"] for rows in phases.values() for row in rows.values())
    print(f"\n1.8 million generations at their mean of {mean:.0f} ms: {mean / 2:.0f} core-hours.")


def shortcuts(workloads: list[Workload]) -> None:
    rows = {}
    for workload in workloads:
        flags = {"none": NO_SHORTCUTS, "lockstep": LOCKSTEP, "loops": LOOPS, "cycles": CYCLES}
        runs = {
            name: Interpretation(workload, ALL_SHORTCUTS & ~flag) for name, flag in flags.items()
        }
        runs["loops"] = Interpretation(workload, LOCKSTEP)  # cycles are found in fused loops
        best_times(runs, ROUNDS)
        rows[workload.name] = {
            "without lockstep": runs["lockstep"].running / runs["none"].running,
            "without cycles": runs["cycles"].running / runs["none"].running,
            "without loops, both lacking cycles": runs["loops"].running / runs["cycles"].running,
        }
    print_table("Time to run without one shortcut, over the time with it", rows)


def options(workloads: list[Workload]) -> None:
    variants: dict[str, dict[str, Any]] = {
        "novlex": {},
        "novelty_weight=2": {"novelty_weight": 2.0},
        "trace=true": {"trace": True},
        "novlex-knn": {"selector": "novlex-knn"},
        "novlex-only": {"selector": "novlex-only"},
        "knobelty": {"selector": "knobelty"},
        "eps-lex": {"selector": "eps-lex"},
        "umad": {"variation": "umad"},
        "rate=0.1": {"rate": 0.1},
    }
    rows, edit_rows = {}, {}
    for workload in workloads:
        runs = {name: Repeatable(workload.evolution(**each)) for name, each in variants.items()}
        times = best_times(runs, 2)
        base = times.pop("novlex")
        rows[workload.name] = {name: time / base for name, time in times.items()}
        if "sequence" in runs["novlex"].evolution.settings.output_kinds:
            few = dataclasses.replace(workload, programs=workload.programs[:100])
            usual = Repeatable(few.evolution("novelty"))
            edits = Repeatable(few.evolution("novelty", distance="levenshtein"))
            times = best_times({"usual": usual, "edits": edits}, 2)
            edit_rows[workload.name] = {"distance=levenshtein": times["edits"] / times["usual"]}
    print_table("A generation with each option, over one of plain novlex", rows)
    if edit_rows:
        print_table("Novelty search on 100 programs, over that with Hamming distance", edit_rows)
