"""What a run or a sweep says when it ends."""

import shlex
from collections import Counter, defaultdict

from novlex.config.advice import ADVICE, needs_a_preset
from novlex.support.commands import DEFAULT_EXPERIMENT
from novlex.support.text import count_of
from novlex.sweep.board import COMPLETE, Status
from novlex.sweep.display import describe_generation, describe_result, say
from novlex.sweep.jobs import Sweep
from novlex.tracking.delivery import describe_refusal
from novlex.tracking.view import runs_page


def summarize(sweep: Sweep, statuses: dict[str, Status], experiment_id: str) -> None:
    say("")
    (_summarize_sweep if sweep.is_multirun else _summarize_run)(sweep, statuses)
    if undelivered := Counter(
        (s.undelivered, s.is_refused) for s in statuses.values() if s.undelivered
    ):
        for (cause, is_refused), count in undelivered.items():
            if is_refused:
                say(describe_refusal(sweep.store, count, cause))
            else:
                say(f"The store does not have {count} of the runs yet: {cause}")
                say("They are kept on disk, and the next novlex.run on this store delivers them.")
    elif any(each.state == "failed" and each.run_id for each in statuses.values()):
        say("A failed run has its traceback among its artifacts.")
    if any(each.state not in COMPLETE for each in statuses.values()):
        say("Run the same command again to go on from here.")

    spec = sweep.jobs[0].spec
    if sweep.store.is_server:
        say(f"See the runs at {runs_page(str(sweep.store), sweep.store, experiment_id)}")
        return
    command = ["python", "-m", "novlex.ui"]
    command += [f"tracking.uri={spec.public_config['tracking']['uri']}"] * bool(
        spec.config["tracking"]["uri"]
    )
    command += [f"tracking.experiment={spec.experiment}"] * (spec.experiment != DEFAULT_EXPERIMENT)
    say(f"See the runs with: {shlex.join(command)}")


def _summarize_run(sweep: Sweep, statuses: dict[str, Status]) -> None:
    (status,) = statuses.values()
    say(f"{sweep.jobs[0].spec.name}: {describe_result(status)}")
    if status.state == "skipped":
        say("Skipped, since the store has this run already. force=true runs it again.")
    if status.program and not status.metrics["solved_train"]:
        say(f"The best program:\n\n    {status.program}\n")
    elif status.program:
        sizes = status.metrics["program_size"], status.metrics["simplified_size"]
        say(f"Simplified from {sizes[0]:g} to {sizes[1]:g} points:\n\n    {status.program}\n")
    if "test_error" in status.metrics:
        train, test = status.metrics["train_error"], status.metrics["test_error"]
        say(f"Mean error a case: {train:.6g} in training, {test:.6g} in testing")
    if (
        status.program
        and not status.metrics["generalized"]
        and needs_a_preset(sweep.jobs[0].spec.settings)
    ):
        say(ADVICE)
    if status.run_id:
        say(f"Run ID: {status.run_id}")
    if status.digest:
        say(f"Digest: {status.digest}")


def _summarize_sweep(sweep: Sweep, statuses: dict[str, Status]) -> None:
    cells = defaultdict(list)
    for job in sweep.jobs:
        cells[job.spec.group_name].append(statuses[job.key])
    for label, runs in cells.items():
        complete = [run for run in runs if run.state in COMPLETE]
        found = [run.metrics for run in complete if run.metrics.get("generalized")]
        when = f", at generation {describe_generation(found, '.1f')} on average" if found else ""
        if complete:
            say(f"{label}: successes in {len(found)} of {count_of(len(complete), 'run')}{when}")
    failed = [job for job in sweep.jobs if statuses[job.key].metrics.get("generalized") == 0]
    if any(needs_a_preset(job.spec.settings) for job in failed):
        say(ADVICE)
    count = Counter(status.state for status in statuses.values())
    words = {"finished": "finished", "skipped": "skipped", "failed": "failed", "killed": "stopped"}
    parts = [f"{count.pop(state, 0)} {word}" for state, word in words.items()]
    say(", ".join(parts + [f"{count.total()} not run to the end"] * bool(count)) + ".")
    for job in sweep.jobs:
        if statuses[job.key].state == "failed":
            say(f"{job.spec.name}: {describe_result(statuses[job.key])}")
