"""Print the summary at the end of a run or a sweep."""

import shlex
from collections import Counter, defaultdict

from novlex.config.advice import ADVICE, needs_a_preset
from novlex.errors import UserError
from novlex.problems.problem import kind_of
from novlex.support.arguments import DEFAULT_EXPERIMENT
from novlex.support.text import count_of
from novlex.sweep.job_queue import COMPLETE, Status
from novlex.sweep.jobs import Sweep
from novlex.terminal.display import describe_result, say
from novlex.tracking.reading import stored_run
from novlex.tracking.store import Store
from novlex.tracking.tables import read_table
from novlex.tracking.uploading import describe_refusal
from novlex.tracking.view import runs_page


def summarize(sweep: Sweep, statuses: dict[str, Status], experiment_id: str) -> None:
    """Print the results, what remains to be done, and how to browse the runs."""
    say("")
    if sweep.is_multirun:
        _summarize_sweep(sweep, statuses)
    else:
        _summarize_run(sweep, statuses)
    print_unfinished_runs(sweep.store, list(statuses.values()))
    print_ui_hint(sweep, experiment_id, sweep.jobs[0].spec.experiment)


def print_unfinished_runs(store: Store, statuses: list[Status]) -> None:
    """Report the runs that are unfinished or not uploaded yet, and what to do about them."""
    causes = Counter((x.upload_error, x.is_refused) for x in statuses if x.upload_error)
    for (cause, is_refused), count in causes.items():
        if is_refused:
            say(describe_refusal(store, count, cause))
        else:
            say(f"The store does not have {count} of the runs yet: {cause}")
            say("They are kept on disk, and the next novlex.run on this store uploads them.")
    if not causes and any(status.state == "failed" and status.run_id for status in statuses):
        say("A failed run has its traceback among its artifacts.")
    if any(status.state not in COMPLETE for status in statuses):
        say("Run the same command again to continue.")


def print_ui_hint(sweep: Sweep, experiment_id: str, experiment: str) -> None:
    """Print the address or the command that opens an experiment in MLflow's UI."""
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
    (job,), (status,) = sweep.jobs, statuses.values()
    metrics = status.metrics
    say(describe_result(job, status))
    if status.state == "skipped":
        say("Skipped, since the store has this run already. force=true runs it again.")
    if job.spec.settings.strategy.refines:
        _print_front(sweep.store, status)
    if status.formula:
        say(f"The formula, with rounded constants:\n\n    {status.formula}\n")
    elif status.program and not metrics["solved_train"]:
        say(f"The best program:\n\n    {status.program}\n")
    elif status.program:
        before, after = metrics["program_size"], metrics["simplified_size"]
        say(f"Simplified from {before:g} to {after:g} points:\n\n    {status.program}\n")
    wanted = job.spec.settings.budget.solutions
    if wanted and (found := int(metrics.get("solutions_found", 0))):
        say(
            f"The run found {count_of(found, 'solution')}, where budget.solutions={wanted}, and "
            "returns the smallest. Its generation is that in which the run ended."
        )
    for line in kind_of(job.spec.settings.problem).describe_metrics(metrics):
        say(line)
    if status.program and not metrics["generalized"] and needs_a_preset(job.spec.settings):
        say(ADVICE)
    if status.run_id:
        say(f"Run ID: {status.run_id}")
    if status.digest:
        say(f"Digest: {status.digest}")


def _print_front(store: Store, status: Status) -> None:
    """Print the best formula of each size, if the store has the finished run."""
    if status.state not in COMPLETE or status.run_id is None or status.upload_error:
        return
    try:
        front = read_table(store, stored_run(store, status.run_id), "front")
    except UserError as error:
        say(f"The other formulas could not be read: {error}")
        return
    say("The best formula of each size. * marks the chosen one, and L the linear model:\n")
    say(f"     {'size':>4}  {'training R²':>11}  {'test R²':>8}  {'test RMSE':>9}  formula")
    for row in front.itertuples():
        marks = "*" * row.chosen + "L" * row.linear_model
        fit = f"{row.train_r2:11.3f}  {row.test_r2:8.3f}  {row.test_rmse:9.3g}"
        say(f"  {marks:<2} {row.size!s:>4}  {fit}  {row.formula or row.program}")
    say("")


def _summarize_sweep(sweep: Sweep, statuses: dict[str, Status]) -> None:
    groups = defaultdict(list)
    for job in sweep.jobs:
        if statuses[job.key].state in COMPLETE:
            groups[job.spec.group_name].append(job)
    for name, jobs in groups.items():
        kind = kind_of(jobs[0].spec.settings.problem)
        say(f"{name}: {kind.describe_runs([statuses[job.key].metrics for job in jobs])}")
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
            say(describe_result(job, statuses[job.key]))
