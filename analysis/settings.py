"""How a run's settings differ from the paper's."""

import functools
from collections.abc import Mapping

from novlex.problems import FileProblem
from novlex.problems.benchmark import Benchmark
from novlex.support.components import flatten, option, options

# These change no result, or are columns of their own. `problem.data_digest` stands for the files.
_NOT_SETTINGS = {
    "problem", "selector", "seed", "threads", "force", "results_version", "budget.generations",
    "selector.trace", *(f"problem.{name}" for name in (*Benchmark.locating, *FileProblem.locating)),
}  # fmt: skip


@functools.cache
def built_in(group: str, name: str) -> dict[str, str]:
    """An option's params; none if it is the user's own."""
    return flatten({group: option(group, name)}) if name in options(group) else {}


def differences_from_paper(params: Mapping[str, str]) -> dict[str, str]:
    """All the settings of a problem or selector of the user's own count as differences."""
    paper = {"variation": "paper", "sampling.rate": "1.0"} | built_in("budget", "paper")
    for group in ("problem", "selector", "variation"):
        paper |= built_in(group, params.get(group, "paper"))
    return {
        name: value
        for name, value in sorted(params.items())
        if name not in _NOT_SETTINGS
        and not name.startswith("tracking.")
        and not _same(value, paper.get(name, "null"))
    }


def _same(value: str, usual: str) -> bool:
    try:
        return value == usual or float(value) == float(usual)
    except ValueError:
        return False
