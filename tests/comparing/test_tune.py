"""`novlex tune`: its search, its preset, and its test of the winner."""

import pytest

from novlex import UserError
from novlex.config.composition import Composer
from novlex.sweep.jobs import sweep_from
from novlex.tuning.preset_file import preset_text
from novlex.tuning.search import Search
from novlex.tuning.settings import TuneSettings
from novlex.tuning.space import space_of
from tests.comparing.test_compare import DIAL
from tests.support import runs_in, store_in


def searched(overrides, score, **settings):
    search = Search(space_of(Composer(None).parse(overrides)), TuneSettings(**settings))
    while search.propose() or search.open:
        search.report(score(search.open[0].values))
    return search


@pytest.mark.slow
def test_it_finds_the_best_setting_writes_it_and_tests_it_on_other_seeds(novlex, project):
    arguments = [*DIAL, "selector.setting=range(5)", "tune.seeds=3", "tune.out=out/preset/won.yaml"]
    arguments += ["tune.test_problems=median", "compare.seeds=2"]
    output = novlex("tune", *arguments)
    assert "setting: 3" in (project / "out/preset/won.yaml").read_text()
    assert (project / "out/preset/won.png").read_bytes().startswith(b"\x89PNG")
    assert "On smallest, won against" in output and "On median, won against" in output

    store = store_in(project)
    trials = runs_in(store, "novlex tuning")
    assert min(int(run.params["seed"]) for run in trials) == 1_000_000
    assert {run.params["seed"] for run in runs_in(store)} == {"0", "1"}

    def trials_in(text):
        return [line for line in text.splitlines() if line.startswith("Trial")]

    assert trials_in(novlex("tune", *arguments)) == trials_in(output)
    assert len(runs_in(store, "novlex tuning")) == len(trials)


def test_the_search_nears_a_known_optimum_and_prunes_poor_trials():
    space = ["a=tag(log,interval(0.001,10))", "b=range(1,33)"]
    search = searched(space, lambda x: abs(x["a"] - 0.3) + abs(x["b"] - 20) / 30, trials=60)
    assert search.winner.score < 0.15
    assert 10 < sum(trial.is_pruned for trial in search.ended) < 60


def test_no_setting_is_tried_twice():
    search = searched(["a=x,y", "b=range(0.1,0.35,0.1)"], lambda values: values["b"])
    assert sorted(" ".join(trial.overrides) for trial in search.ended) == [
        f"a={a} b={b}" for a in "xy" for b in (0.1, 0.2, 0.3)
    ]


@pytest.mark.parametrize(
    "overrides",
    [
        [
            "selector=tourn",
            "selector.tournament_size=3",
            "variation=umad",
            "variation.addition_rate=1e-05",
        ],
        ["preset=tuned", "budget.population=50", "genes.ban=[exec_y]", "genes.weights={in1:2}"],
        ["preset=best", "budget=quick", "sampler=informed", "observers=lineage"],
    ],
)
def test_the_preset_makes_the_runs_that_the_overrides_make(own, overrides):
    text = preset_text(Composer(None).parse(overrides), [], None, "a command\nwith: two lines")
    (by_preset,) = sweep_from([*own({"preset/won.yaml": text}), "preset=won"]).jobs
    assert by_preset.key == sweep_from(overrides).jobs[0].key


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["selector=lex"], "nothing to search, since no key besides problem has several values"),
        (["sampling.rate=range(3,3)"], "has no values. Write\n  novlex tune"),
        (["sampling.rate=tag(log,interval(0,1))"], "LOW above 0"),
        (["sampling.rate=interval(0.5,2)"], "sampling.rate"),
        (["sampling.rate=0.1,0.2", "seed=range(3)"], "chooses the seeds"),
        (["sampling.rate=0.1,0.2", "tune.out=preset/best.yaml"], "built-in preset"),
        (["sampling.rate=0.1,0.2", "tune.out=mine.yaml"], "novlex tune did not write it"),
        (["sampling.rate=0.1,0.2", "tune.test_problems=gcf"], "unknown problem"),
    ],
)
def test_bad_input_is_refused_before_any_run(novlex, project, arguments, message):
    (project / "mine.yaml").write_text("precious: true\n")
    with pytest.raises(UserError) as error:
        novlex("tune", *arguments)
    assert message in str(error.value)
    assert store_in(project).find_experiment("novlex tuning") is None
