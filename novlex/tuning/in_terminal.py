"""The steps of `novlex tune`: check all, search, write the winner, and test it."""

import dataclasses
import shlex
from pathlib import Path

from novlex.comparing.arguments import Arguments, key_of, read_arguments
from novlex.comparing.in_terminal import compare_in_terminal
from novlex.comparing.methods import Method, jobs_for
from novlex.comparing.on_launcher import LaunchedComparison
from novlex.comparing.rounds import CompareSettings
from novlex.errors import require
from novlex.support.text import count_of
from novlex.sweep.display import say
from novlex.sweep.jobs import command_line
from novlex.sweep.summary import say_what_is_left
from novlex.sweep.terminal import supervised
from novlex.tuning.figure import SCORES, scores_figure
from novlex.tuning.preset_file import check_destination, preset_text
from novlex.tuning.search import Trial
from novlex.tuning.settings import FIRST_SEED, TuneSettings
from novlex.tuning.space import EXAMPLE
from novlex.tuning.trials import Trials


def tune_in_terminal(words: list[str]) -> int:
    """Do all that the command does, and return its exit status."""
    arguments = read_arguments(words, ["tune", "compare"], EXAMPLE)
    require(not arguments.sides, f"tune has one method, and no --method or --against: {EXAMPLE}")
    settings: TuneSettings = arguments.section("tune", TuneSettings)
    test_settings: CompareSettings = arguments.section("compare", CompareSettings)
    require(
        test_settings.all_seeds.stop <= FIRST_SEED,
        f"the winner is tested on seeds below {FIRST_SEED:,}. Lower compare.first_seed.",
    )
    trials = Trials(arguments, settings, command_line("tune", words))
    out = Path(settings.out or Path(arguments.config_dir or ".", "preset", "winner.yaml"))
    out = out.expanduser()
    check_destination(out, trials.untuned.overrides)
    tests = [arguments]
    if settings.test_problem_names:
        tests.append(_on_test_problems(arguments, settings.test_problem_names))
    untuned_runs = [_identities(trials, trials.untuned, test) for test in tests]  # checks them too

    if status := _search(trials):
        return status
    winner = dataclasses.replace(trials.method_of(trials.search.winner.overrides), name=out.stem)
    _write(winner, trials, out, arguments.config_dir)
    if _identities(trials, winner, arguments) == untuned_runs[0]:
        say("\nThe winner has the untuned settings, so there is nothing to test.")
        return 0

    say("\nThe winner's own score flatters it, so it is now tested on seeds that it has not seen.")
    by = test_settings.by or {"budget": "executions", "error": "error"}[trials.by]
    test_settings = dataclasses.replace(test_settings, by=by)
    for test in tests:
        say("")
        methods, command = (winner, trials.untuned), trials.sweep.command
        if status := compare_in_terminal(LaunchedComparison(test, methods, test_settings, command)):
            return status
    return 0


def _on_test_problems(arguments: Arguments, names: list[str]) -> Arguments:
    """Where tables were tuned on, a name with a dot is another table's file."""
    on_tables = "problem.train" in map(key_of, arguments.problems[0])
    problems = []
    for name in names:
        if on_tables and "." in name:
            problems.append(["problem=file", f"problem.train='{name}'"])
        else:
            problems.append([f"problem={name}"])
    return dataclasses.replace(arguments, problems=problems)


def _identities(trials: Trials, method: Method, arguments: Arguments) -> list[str]:
    problems = arguments.problems
    return [jobs_for(trials.sweep, arguments, method, x, [0])[0].key for x in problems]


def _search(trials: Trials) -> int:
    """Returns 0 if there is a winner, and otherwise the exit status."""
    sweep, search = trials.sweep, trials.search
    with supervised(sweep, headline=trials.progress) as watch:
        say(
            f"Tuning in {count_of(trials.settings.trials, 'trial')}, in the experiment "
            f"{sweep.jobs[0].spec.experiment!r} of {sweep.store}\n"
            f"A score is the mean {SCORES[trials.by]}. Lower is better."
        )
        trials.run(watch.pool, after_trial=lambda trial: watch.display.say(_describe(trial)))
    if trials.failure:
        say(f"\nThere is no winner, since a run failed. {trials.failure}")
        say_what_is_left(sweep.store, list(watch.pool.statuses.values()))
        return 1
    if search.open or watch.stopped_by:
        say(f"\nIt stopped after {trials.progress()}. Run the same command again to go on.")
        return watch.exit_status or 1
    if trials.by == "budget" and search.winner.score == 1:
        say(
            "\nThere is no winner, since no trial had a success. Tune on easier problems, with a "
            "larger budget, or with tune.by=error."
        )
        return 1
    return 0


def _describe(trial: Trial) -> str:
    text = f"Trial {trial.number}: {trial.score:.4g} for {' '.join(trial.overrides)}"
    if trial.is_pruned:
        text += f", pruned after {count_of(len(trial.scores), 'seed')}"
    return text


def _write(winner: Method, trials: Trials, out: Path, config_dir: str | None) -> None:
    overrides = trials.sweep.composer.parse(winner.overrides)
    searched = [key_of(text) for text in winner.telling]
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(preset_text(overrides, searched, config_dir, trials.sweep.command), "utf-8")
    out.with_suffix(".png").write_bytes(scores_figure(trials.search, trials.space, trials.by))
    say(f"\nThe winner is {_describe(trials.search.winner).replace('Trial', 'trial', 1)}")
    say(f"It is written to {out}, and the scores are drawn in {out.with_suffix('.png')}")
    if out.parent.name == "preset":
        use = shlex.join(["--config-dir", str(out.parent.parent), f"preset={out.stem}"])
        say(f"Use it with: {use}")
