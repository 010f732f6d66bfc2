"""A comparison as `compare` and `tune` show it: the interval as it narrows, and the verdict."""

import sys

from rich.console import Console

from novlex.analysis.data.comparisons import Comparison
from novlex.analysis.data.stored_comparisons import experiment_of_comparisons, save_comparison
from novlex.analysis.statistics.sequential import UNDECIDED
from novlex.analysis.tables.comparisons import comparisons_table
from novlex.analysis.tables.formats import terminal_table
from novlex.comparing.on_launcher import LaunchedComparison
from novlex.support.text import count_of, rough_duration
from novlex.sweep.board import COMPLETE
from novlex.sweep.display import say
from novlex.sweep.summary import say_what_is_left, say_where_to_look
from novlex.sweep.terminal import supervised
from novlex.tracking.provenance import environment, origin


def compare_in_terminal(launched: LaunchedComparison) -> int:
    """Run a comparison, store it and say its verdict. Returns the exit status."""
    sweep, rounds = launched.sweep, launched.rounds
    start = rounds.comparison()
    with supervised(sweep, headline=rounds.progress) as watch:
        problems = count_of(len(start.problems), "problem")
        say(f"Comparing {start.method} against {start.against} on {problems}, in {sweep.store}")
        launched.run(watch.pool, after_round=lambda: watch.display.say(rounds.progress()))

    statuses, counted = list(watch.pool.statuses.values()), launched.counted_statuses(watch.pool)
    if rounds.failure:
        say(f"\nThere is no verdict, since a run failed. {rounds.failure}")
        say_what_is_left(sweep.store, statuses)
        return 1
    is_unstored = any(status.state not in COMPLETE or status.undelivered for status in counted)
    was_cut_off = not rounds.is_over and (watch.stopped_by or not launched.is_out_of_time)
    if is_unstored or was_cut_off:
        say(f"\nThere is no verdict yet. {rounds.progress()}.")
        say_what_is_left(sweep.store, [status for status in statuses if status.undelivered])
        say("Run the same command again to go on from here.")
        return watch.exit_status or 1

    comparison, experiment = rounds.comparison(), sweep.jobs[0].spec.experiment
    if comparison.seeds:
        tags = environment() | origin("novlex.compare", sweep.command)
        experiment_id = save_comparison(sweep.store, experiment, comparison, tags)
        say_where_to_look(sweep, experiment_id, experiment_of_comparisons(experiment))
    _say_result(comparison, "compare.hours" if launched.is_out_of_time else "compare.seeds")
    return 0


def _say_result(comparison: Comparison, limit: str) -> None:
    table = comparisons_table([comparison])
    console = Console(width=None if sys.stdout.isatty() else 200)
    console.print()
    console.print(terminal_table(table, table.grids[0]))
    runs, seconds = count_of(len(comparison.runs), "run"), comparison.runs.seconds.sum()
    say(f"The {runs} that count took {rough_duration(seconds)} to evolve.")
    if comparison.verdict == UNDECIDED:
        say(f"A higher {limit} goes on from here, and stays valid.")
    say(f"\n{comparison}")
