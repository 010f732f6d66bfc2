"""What a run or a sweep says when it ends."""

import shlex
from collections import Counter, defaultdict
from statistics import median

from novlex.config.advice import ADVICE, needs_a_preset
from novlex.support.commands import DEFAULT_EXPERIMENT
from novlex.support.text import count_of
from novlex.sweep.board import COMPLETE, Status
from novlex.sweep.display import describe_generation, describe_result, say
from novlex.sweep.jobs import Sweep
from novlex.tracking.delivery import describe_refusal
from novlex.tracking.store import Store
from novlex.tracking.view import runs_page


def summarize(sweep: Sweep, statuses: dict[str, Status], experiment_id: str) -> None:
    say("")
    if sweep.is_multirun:
        _summarize_sweep(sweep, statuses)
    else:
        _summarize_run(sweep, statuses)
    say_what_is_left(sweep.store, list(statuses.values()))
    say_where_to_look(sweep, experiment_id, sweep.jobs[0].spec.experiment)


def say_what_is_left(store: Store, statuses: list[Status]) -> None:
    """Tell of the runs that the store lacks, and what to do about them."""
    troubles = Counter(
        (status.undelivered, status.is_refused) for status in statuses if status.undelivered
    )
    for (cause, is_refused), count in troubles.items():
        if is_refused:
            say(describe_refusal(store, count, cause))
        else:
            say(f"The store does not have {count} of the runs yet: {cause}")
            say("They are kept on disk, and the next novlex.run on this store delivers them.")
    if not troubles and any(status.state == "failed" and status.run_id for status in statuses):
        say("A failed run has its traceback among its artifacts.")
    if any(status.state not in COMPLETE for status in statuses):
        say("Run the same command again to go on from here.")


def say_where_to_look(sweep: Sweep, experiment_id: str, experiment: str) -> None:
    store, spec = sweep.store, sweep.jobs[0].spec
    if store.is_server:
        say(f"See the runs at {runs_page(str(store), store, experiment_id)}")
        return
    command = ["python", "-m", "novlex.ui"]
    if uri := spec.public_config["tracking"]["uri"]:
        command.append(f"tracking.uri={uri}")
    if experiment != DEFAULT_EXPERIMENT:
        command.append(f"tracking.experiment={experiment}")
    say(f"See the runs with: {shlex.join(command)}")


def _summarize_run(sweep: Sweep, statuses: dict[str, Status]) -> None:
    (status,), spec = statuses.values(), sweep.jobs[0].spec
    metrics = status.metrics
    say(f"{spec.name}: {describe_result(status)}")
    if status.state == "skipped":
        say("Skipped, since the store has this run already. force=true runs it again.")
    if status.formula:
        say(f"The formula, with rounded constants:\n\n    {status.formula}\n")
    elif status.program and not metrics["solved_train"]:
        say(f"The best program:\n\n    {status.program}\n")
    elif status.program:
        before, after = metrics["program_size"], metrics["simplified_size"]
        say(f"Simplified from {before:g} to {after:g} points:\n\n    {status.program}\n")
    if "test_error" in metrics:
        train, test = metrics["train_error"], metrics["test_error"]
        say(f"Mean error per case: {train:.6g} in training, {test:.6g} in testing")
    if "test_r2" in metrics:
        say(
            f"R²: {metrics['train_r2']:.3f} in training, {metrics['test_r2']:.3f} in testing, "
            f"where a linear model has {metrics['linear_test_r2']:.3f}"
        )
    if status.program and not metrics["generalized"] and needs_a_preset(spec.settings):
        say(ADVICE)
    if status.run_id:
        say(f"Run ID: {status.run_id}")
    if status.digest:
        say(f"Digest: {status.digest}")


def _summarize_sweep(sweep: Sweep, statuses: dict[str, Status]) -> None:
    groups = defaultdict(list)
    for job in sweep.jobs:
        if statuses[job.key].state in COMPLETE:
            groups[job.spec.group_name].append(statuses[job.key].metrics)
    for name, runs in groups.items():
        say(f"{name}: {_describe_group(runs)}")
    unsuccessful = [job for job in sweep.jobs if statuses[job.key].metrics.get("generalized") == 0]
    if any(needs_a_preset(job.spec.settings) for job in unsuccessful):
        say(ADVICE)
    count = Counter(status.state for status in statuses.values())
    words = {"finished": "finished", "skipped": "skipped", "failed": "failed", "killed": "stopped"}
    parts = [f"{count.pop(state, 0)} {word}" for state, word in words.items()]
    if count:
        parts.append(f"{count.total()} not run to the end")
    say(", ".join(parts) + ".")
    for job in sweep.jobs:
        if statuses[job.key].state == "failed":
            say(f"{job.spec.name}: {describe_result(statuses[job.key])}")


def _describe_group(runs: list[dict[str, float]]) -> str:
    """From the metrics of some runs that differ only in their seeds."""
    if all("test_r2" in run for run in runs):
        r2, linear = (median(run[name] for run in runs) for name in ("test_r2", "linear_test_r2"))
        count = count_of(len(runs), "run")
        return f"a median test R² of {r2:.3f} in {count}, where a linear model has {linear:.3f}"
    successes = [run for run in runs if run.get("generalized")]
    text = f"successes in {len(successes)} of {count_of(len(runs), 'run')}"
    if successes:
        return f"{text}, at generation {describe_generation(successes, '.1f')} on average"
    if errors := [run["test_error"] for run in runs if "test_error" in run]:
        return f"{text}, and a median test error of {median(errors):.4g}"
    return text
