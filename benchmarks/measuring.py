"""Timing and printing."""

import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

Key = TypeVar("Key")


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def best_times(works: Mapping[Key, Callable[[], object]], rounds: int = 3) -> dict[Key, float]:
    """The shortest of several timings of each, taken in turn so that all meet the same noise."""
    times = [{name: timed(work) for name, work in works.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in times) for name in works}


def print_table(
    title: str, rows: Mapping[str, Mapping[str, float]], geometric_mean: bool = True
) -> None:
    """As Markdown, ready for the docs."""
    columns: Sequence[str] = list(next(iter(rows.values())))
    if geometric_mean and len(rows) > 1:
        means = {
            column: statistics.geometric_mean(max(row[column], 1e-9) for row in rows.values())
            for column in columns
        }
        rows = {**rows, "geometric mean": means}
    print(f"\n### {title}\n\n| | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for name, row in rows.items():
        print(f"| {name} | {' | '.join(_number(row[column]) for column in columns)} |", flush=True)


def _number(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def peak_megabytes() -> float:
    """Of this process alone, from Linux. `getrusage` would count its parent's too."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((int(line.split()[1]) / 1024 for line in lines if "VmHWM" in line), float("nan"))
