"""`novlex compare` and `compare_methods`, with real runs in a real store."""

import os
import signal

import pytest

from novlex import UserError, compare_methods
from novlex.selection import Lexicase
from tests.support import PLUGINS, command, runs_in, started, store_in, wait_for

SHORT = ["preset=tuned", "budget.generations=10", "budget.simplification_steps=0"]
DIAL = [*PLUGINS, *SHORT, "problem=smallest", "selector=dial"]
KEYWORDS = {"preset": "tuned", "generations": 10, "simplification_steps": 0}


def sentence_in(output):
    return output.splitlines()[-1]


@pytest.mark.slow
def test_a_verdict_is_stored_reported_archived_and_not_run_twice(novlex, project):
    arguments = [*PLUGINS, *SHORT, "problem=smallest", "selector=lex,dial"]
    sentence = sentence_in(novlex("compare", *arguments))
    assert sentence.startswith("On smallest, lex is better than dial by success")
    store = store_in(project)
    count = len(runs_in(store))
    assert count < 40

    assert sentence_in(novlex("compare", *arguments)) == sentence
    assert len(runs_in(store)) == count
    experiment = store.client.get_experiment_by_name("novlex comparisons")
    (stored,) = store.client.search_runs([experiment.experiment_id])
    assert stored.data.params["verdict"] == "better"

    report = novlex("analysis", "figures=false")
    assert sentence in report and "The evidence" not in report
    novlex("analysis", "archive=kept")
    assert sentence in novlex("analysis", "source=kept", "out=again", "figures=false")
    assert "lex is better than dial" in (project / "again" / "index.html").read_text()

    in_python = compare_methods(
        {"selector": "lex"},
        {"selector": "dial"},
        ["smallest"],
        config_dir=PLUGINS[1],
        tracking_uri=store.uri,
        **KEYWORDS,
    )
    assert str(in_python) == sentence and len(in_python.runs) == 2 * in_python.seeds


@pytest.mark.slow
def test_a_higher_limit_goes_on_from_an_undecided_comparison(novlex, project):
    sides = ["--method", "selector.setting=0", "--against", "selector.setting=3"]
    assert "is undecided" in novlex("compare", *DIAL, "compare.seeds=2", *sides)
    first = {run.run_id for run in runs_in(store_in(project))}
    assert "is worse than" in novlex("compare", *DIAL, *sides)
    assert first < {run.run_id for run in runs_in(store_in(project))}
    assert "is undecided" not in novlex("analysis", "figures=false")


def test_a_run_that_fails_ends_it_without_a_verdict(novlex):
    output = novlex("compare", *DIAL, "selector.setting=3,13", status=1)
    assert "There is no verdict, since a run failed" in output and "unlucky" in output


@pytest.mark.slow
def test_the_verdict_is_the_same_with_many_workers_and_after_a_kill(novlex, tmp_path):
    arguments = [*DIAL, "selector.setting=3,0", "compare.by=executions"]
    sentence = sentence_in(novlex("compare", *arguments))
    arguments.append("hydra.launcher.n_jobs=3")
    with started("novlex.compare", *arguments, cwd=tmp_path) as process:
        wait_for(lambda: process.stdout.readline().startswith("After"))
        os.killpg(process.pid, signal.SIGKILL)
    assert sentence_in(command("novlex.compare", *arguments, cwd=tmp_path)) == sentence


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["selector=lex"], "none has. Write\n  novlex compare selector=novlex,lex"),
        (["selector=lex,tourn", "variation=umad,paper"], "selector and variation each have"),
        (["selector=lex,tourn,novlex"], "must have two values"),
        (["selector=lex,lex"], "are the same method"),
        (["--method", "preset=best", "--against", "preset=best", "threads=1"], "the same method"),
        (["--method", "selector=lex"], "give both --method and --against"),
        (["selector=lex,tourn", "seed=range(10)"], "compare.first_seed=0 compare.seeds=100"),
        (["selector=lex,tourn", "compare.by=luck"], "compare.by"),
        (["selector=lex,tourn", "selector.epsilon=true"], "If only one method has that key"),
    ],
)
def test_bad_input_is_refused_before_any_run(novlex, project, arguments, message):
    with pytest.raises(UserError) as error:
        novlex("compare", *arguments)
    assert message in str(error.value)
    assert store_in(project).find_experiment("novlex") is None


def test_objects_are_compared_from_python_without_a_store(tmp_path, monkeypatch):
    class Worst:
        def select(self, scored, count, rng):
            return [scored.errors.sum(axis=1).argmax()] * count

    monkeypatch.chdir(tmp_path)
    result = compare_methods(
        {"selector": Worst()}, {"selector": Lexicase()}, "smallest", **KEYWORDS
    )
    assert result.verdict == "worse" and result.interval[0] <= result.difference < 0
    assert list(tmp_path.iterdir()) == []


def test_the_plan_says_how_many_seeds_are_likely(novlex):
    output = novlex("plan", "selector=novlex,lex", "problem=mirror-image", "compare.seeds=2")
    assert "seeds if one method wins 20 points more" in output and "Jobs:  4 jobs" in output
