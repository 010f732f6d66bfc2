"""A stored run's best program as a Solution."""

import contextlib
from collections.abc import Sequence
from typing import Any

import yaml

from novlex.errors import UserError, require
from novlex.evaluation.signature import Signature
from novlex.evaluation.solution import Solution
from novlex.push import parse
from novlex.push.machine.cells import TYPE_NAMES
from novlex.push.machine.memory import Limits
from novlex.push.syntax import typed
from novlex.support.components import find_class
from novlex.tracking import names
from novlex.tracking.reading import StoredRun, read_artifact, read_best_program, read_cases
from novlex.tracking.store import Store


def stored_solution(store: Store, run: StoredRun) -> Solution:
    require(
        run.status == "FINISHED" and "solved_train" in run.metrics,
        f"run {run.run_id} is not finished. Run its command again to finish it.",
    )
    if "test_error" in run.metrics:  # the metric and the artifact came together
        return Solution.from_json(read_artifact(store, run, names.SOLUTION))
    problem = yaml.safe_load(read_artifact(store, run, names.CONFIG))["problem"]
    signature = _declared(problem) or _inferred(store, run, problem)
    limits = Limits(problem["step_limit"], problem["max_points"])
    return Solution(parse(read_best_program(store, run)), problem["name"], signature, limits)


def _declared(problem: dict[str, Any]) -> Signature | None:
    """The signature that a problem's class states, or None for a table or a missing class."""
    with contextlib.suppress(UserError, AttributeError, TypeError):
        cls: Any = find_class("problem", problem)
        return Signature(tuple(cls.inputs), tuple(cls.outputs))
    return None


def _inferred(store: Store, run: StoredRun, problem: dict[str, Any]) -> Signature:
    cases = read_cases(store, run, names.TRAIN_CASES) + read_cases(store, run, names.TEST_CASES)
    types: dict[str, tuple[str, ...]] = {}
    columns: list[str] = []
    for role in ("input", "output"):
        keys = [key for key in cases[0] if key.startswith(role)]
        stated = problem.get(f"{role}_types") or ["auto"] * len(keys)
        types[role] = tuple(
            _type_of([case[key] for case in cases]) if kind == "auto" else kind
            for key, kind in zip(keys, stated, strict=True)
        )
        columns += problem.get(f"{role}_columns") or keys
    # A table's types are as they were found. A class may have meant text as printed, or as chars.
    could_differ = {"print", "char"} & set(problem.get("types") or ())
    require(
        "input_types" in problem or not (could_differ and "string" in sum(types.values(), ())),
        f"run {run.run_id} does not say its problem's types. Put the folder of "
        f"{problem['_target_']} on PYTHONPATH.",
    )
    return Signature(types["input"], types["output"], names=tuple(columns))


def _type_of(values: Sequence[Any]) -> str:
    """Floats come after integers among the stacks, and an empty vector counts as of integers."""
    return TYPE_NAMES[max(typed(value)[0] for value in values)]
