"""python -m novlex.plan [-m] KEY=VALUE ...: what novlex.run would cost, and what it could show."""

import math
from collections import Counter, defaultdict
from typing import TYPE_CHECKING

from novlex.support.commands import run_command
from novlex.support.cores import available_cores
from novlex.support.text import count_of, printable

if TYPE_CHECKING:
    from novlex.config.spec import ResolvedConfig
    from novlex.estimating.costs import Cost
    from novlex.sweep.jobs import Sweep

_SECONDS_TO_START = 5, 25  # importing, opening the store, and starting the workers
_EMPTY_STORE_BYTES = 1.2e6
_BASES = {
    "baseline": "the times of novlex's own such runs",
    "trial": "a short trial",
    "others": "the other runs of this sweep",
}


def main(arguments: list[str]) -> int:
    if {"-h", "--help"} & set(arguments):
        print(f"{__doc__}\n\nIt takes the arguments of python -m novlex.run, and stores nothing.")
        return 0
    # Imported here, so that Ctrl-C during these seconds gives no traceback.
    from novlex.estimating.costs import costs_of
    from novlex.sweep.compiling import compiling_as_needed
    from novlex.sweep.jobs import sweep_from

    sweep = sweep_from(arguments)
    stored = _stored_keys(sweep)
    to_run = [job.spec for job in sweep.jobs if job.key not in stored]
    jobs, has = count_of(len(sweep.jobs), "job"), f"{len(stored):,} in the store already"
    print(printable(f"Jobs:  {jobs}; {has} ({sweep.store}), {len(to_run):,} to run."), flush=True)
    if to_run:
        with compiling_as_needed():
            costs = costs_of(_cells(to_run))
        print(f"Time:  {_time(sweep, costs)}")
        size = sum(each.runs * each.bytes for each in costs) + _EMPTY_STORE_BYTES
        print(f"Disk:  up to about {_size(size)}. A run that is solved early takes less.")
    print(f"Power: {_power(_cells([job.spec for job in sweep.jobs]))}")
    return 0


def _stored_keys(sweep: "Sweep") -> set[str]:
    from novlex.tracking.reading import finished_runs

    store = sweep.store
    with store.explaining_failure():
        experiment = store.exists() and store.find_experiment(sweep.jobs[0].spec.experiment)
        keys = {job.spec.keys for job in sweep.jobs if not job.spec.config["force"]}
        return set(finished_runs(store, experiment.experiment_id, keys)) if experiment else set()


def _cells(specs: list["ResolvedConfig"]) -> list[list["ResolvedConfig"]]:
    cells = defaultdict(list)
    for spec in specs:
        cells[spec.group_name, spec.config["problem"]["_target_"]].append(spec)
    return list(cells.values())


def _time(sweep: "Sweep", costs: list["Cost"]) -> str:
    from novlex.sweep.launching import launcher_kind

    kind, cores, runs = launcher_kind(sweep), available_cores(), sum(each.runs for each in costs)
    wanted = (
        sweep.config.hydra.launcher.n_jobs if kind == "joblib" else 1 if kind == "basic" else cores
    )
    workers = max(1, min(runs, cores, wanted if wanted > 0 else cores + 1 + wanted))
    threads = min(
        cores // workers,
        sweep.jobs[0].spec.config["threads"] or (1 if sweep.is_multirun else cores),
    )
    ends = []
    for end, speed_up in enumerate([threads, 1 + (threads - 1) / 2]):
        total, longest = (
            sum(x.runs * x.seconds[end] for x in costs),
            max(x.seconds[end] for x in costs),
        )
        # At worst the longest run starts last, when the other workers are about to be idle.
        busiest = max(total / workers, longest) + end * longest * (1 - 1 / workers)
        ends.append(_duration(_SECONDS_TO_START[end] + min(total, busiest) / speed_up))
    bases = Counter[str]()
    for each in costs:
        bases[each.basis] += each.runs
    used = "; ".join(f"{count:,} from {_BASES[basis]}" for basis, count in bases.items())
    where = f"on {count_of(workers * threads, 'core')} of this machine"
    return f"{ends[0]} to {ends[1]} {where}.\n       Of the runs, {used}."


def _power(cells: list[list["ResolvedConfig"]]) -> str:
    from novlex.analysis.statistics.power import detectable_difference
    from novlex.analysis.statistics.significance import ALPHA

    columns = Counter(specs[0].settings.problem.name for specs in cells)
    seeds, pairs = min(map(len, cells)), max(1, math.comb(max(columns.values()), 2))
    gaps = {n: detectable_difference(seeds, n, ALPHA / pairs) for n in {1, len(columns)}}

    def found(problems: int) -> str:
        gap = gaps[problems]
        return "no difference" if gap is None else f"a difference of {math.ceil(100 * gap)} points"

    if gaps[len(columns)] is None:
        return f"with {count_of(seeds, 'seed')} a side, no difference in success rate can be shown."
    lines = [
        f"with {count_of(seeds, 'seed')} a side, {found(1)} in success rate is found on one problem"
    ]
    lines += [f"and {found(len(columns))} in the mean over the {len(columns)} problems"] * (
        len(columns) > 1
    )
    among = f", shared among {pairs} pairs" * (pairs > 1)
    how = f"four times in five (power 0.8 at level {ALPHA}{among}, for rates around one half)."
    return ",\n       ".join([*lines, how])


def _duration(seconds: float) -> str:
    for unit, length, most in [("s", 1, 100), ("min", 60, 100), ("h", 3600, 72)]:
        if seconds / length < most:
            return f"{float(f'{seconds / length:.2g}'):g} {unit}"
    return f"{float(f'{seconds / 86400:.2g}'):,g} days"


def _size(count: float) -> str:
    unit, size = ("GB", 1e9) if count >= 1e9 else ("MB", 1e6)
    return f"{float(f'{count / size:.2g}'):,g} {unit}"


if __name__ == "__main__":
    run_command(main)
