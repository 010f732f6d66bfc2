"""`budget.solutions`: a run restarts after each solution, and returns the smallest."""

import pytest

from novlex import UserError, analysis, evolve, load_problem, push, verify
from novlex.analysis import __main__ as analysis_command
from novlex.archive.histories import curves_from_rows, error_curve
from novlex.evolution.best import final_form
from novlex.evolution.loop import Evolution
from novlex.experiments.tune.scoring import share_of_budget
from novlex.selection import lexicase
from novlex.sweep.jobs import sweep_from
from tests.support import (
    EXAMPLE,
    command,
    evolution_of,
    finish,
    resumed_after_every_generation,
    runs_in,
    store_in,
)

SOLUTION = "(in1 in2 vector_integer_reverse vector_integer_eq)"
# A small population solves this in a few generations, with programs of different sizes.
INSTRUCTIONS = ["integer_max", "integer_add", "integer_dup"]
GENES = {"initial_scale": 0.2, "input_share": 0.4, "constant_share": 0.1, "ban": ["tag", "tagged"]}
GENE_KEYS = {f"genes.{name}": value for name, value in GENES.items()}


def larger():
    return load_problem("file", train=EXAMPLE, instructions=INSTRUCTIONS)


def restarting(selector="lex", generations=60, solutions=4, **more):
    more = {"population": 12, "solutions": solutions, "genes": GENES} | more
    return evolution_of(larger(), selector, "umad", generations, **more)


def stored(project, generations=60, **overrides):
    overrides = {"budget.solutions": 4} | GENE_KEYS | overrides
    settings = {"population": 12, "simplification_steps": 2, "variation": "umad"}
    rows = []
    run = evolve(
        larger(),
        "lex",
        generations=generations,
        overrides=overrides,
        tracking_uri=project and store_in(project).uri,
        on_generation=rows.append,
        **settings,
    )
    return run, [row["generation"] for row in rows]


class Solutions:
    """Keeps each solution, and whether each generation had parents."""

    def observe(self, population, context):
        context.memory[f"has parents {context.generation}"] = any(population.parents)
        if population.solution is not None:
            program = population.programs[population.solution]
            context.memory[f"solution {context.generation}"] = str(program)


def solutions_in(evolution):
    memory = evolution.state.memories["observers.all"]
    return {int(k.split()[1]): push.parse(v) for k, v in memory.items() if "solution" in k}


@pytest.mark.parametrize("seed", range(4))
def test_it_returns_the_smallest_after_simplifying_and_ends_at_the_last(seed):
    evolution = restarting(seed=seed, steps=3, observers={"all": Solutions()})  # sizes differ
    outcome, found = finish(evolution), solutions_in(evolution)
    forms = [final_form(x, True, evolution.settings, evolution.training) for x in found.values()]
    assert len(found) == outcome.measures["solutions_found"] == 4
    assert len({form.points for form in forms}) > 1
    assert outcome.simplified == min(forms, key=lambda form: form.points)
    assert outcome.program == list(found.values())[forms.index(outcome.simplified)]
    history = evolution.state.history
    assert outcome.metrics["solution_generation"] == max(found) == len(history) - 1
    assert outcome.executions == len(history) * 12 * len(evolution.train)
    restarts = [sum(generation < now for generation in found) for now in range(len(history))]
    assert [row["restarts"] for row in history] == restarts
    memory = evolution.state.memories["observers.all"]
    assert not any(memory.get(f"has parents {generation + 1}") for generation in found)
    assert len({row["fingerprint"] for row in history}) == len(history)


def test_until_its_first_solution_it_is_the_run_without_the_key():
    plain, several = restarting(solutions=None), restarting()
    first = finish(plain)
    while not several.state.solved:
        several.step()
    assert [x["fingerprint"] for x in plain.state.history] == [
        x["fingerprint"] for x in several.state.history
    ]
    assert several.state.restart.smallest == first.simplified
    assert finish(restarting(solutions=1)).digest == first.digest
    assert "restarts" not in plain.state.history[0]


def test_one_solution_is_the_same_run_as_none():
    plain, one, two = (
        sweep_from([f"budget.solutions={x}"]).jobs[0].spec.identity for x in ("null", 1, 2)
    )
    assert plain == one != two


def test_the_test_set_plays_no_part():
    evolution = restarting()
    wrong = [case | {"output1": case["output1"] + 1} for case in evolution.test]
    misled = finish(Evolution(evolution.settings, cases=(evolution.train, wrong)))
    outcome = finish(evolution)
    assert misled.simplified == outcome.simplified
    assert (misled.metrics["generalized"], outcome.metrics["generalized"]) == (0, 1)


def test_at_the_end_of_the_budget_it_returns_what_it_has():
    evolution = restarting(generations=20, solutions=1000, observers={"all": Solutions()})
    outcome = finish(evolution)
    assert len(evolution.state.history) == 21
    assert outcome.measures["solutions_found"] == len(solutions_in(evolution)) > 1
    assert outcome.metrics["generalized"] and outcome.metrics["solution_generation"] == 20


@pytest.mark.parametrize(
    "settings",
    [
        {"selector": "novlex", "rate": 0.3, "method": "informed"},
        {"selector": "map-elites", "patience": 25},
    ],
)
def test_it_resumes_from_every_generation(tmp_path, settings):
    whole = finish(restarting(solutions=3, **settings))
    resumed = resumed_after_every_generation(
        lambda: restarting(solutions=3, **settings), tmp_path / "c"
    )
    assert whole.measures["solutions_found"] > 1
    assert (resumed.digest, resumed.executions) == (whole.digest, whole.executions)


class CountsItsCalls:
    needs_outputs = False

    def select(self, scored, count, rng, context):
        calls = scored.memory.get("calls", 0)
        context.trace.update(calls=calls, age=context.generation, archived=len(scored.archive))
        scored.memory["calls"] = calls + 1
        return lexicase(scored.errors, count, rng)


def test_to_a_selector_a_restart_is_a_new_run():
    evolution = restarting(CountsItsCalls(), solutions=8)
    finish(evolution)
    rows = [row for row in evolution.state.history if "age" in row]
    assert all(row["calls"] == row["age"] == row["archived"] for row in rows)
    assert sum(row["age"] == 0 for row in rows) > 1


def test_patience_goes_by_the_new_population():
    genes = {"initial_programs": [SOLUTION]}
    evolution = evolution_of(genes=genes, generations=200, patience=4, solutions=2)
    evolution.step()
    object.__setattr__(evolution.settings.genes, "initial_programs", None)
    outcome = finish(evolution)
    errors = [row["best_total_error"] for row in evolution.state.history[1:]]
    assert outcome.stop_reason == "budget.patience" and outcome.metrics["generalized"]
    assert len(errors) - 1 - errors.index(min(errors)) == 4 < len(errors) - 1


def test_the_lineage_ends_in_the_returned_solution():
    for seed in range(3):
        run = evolve(
            larger(),
            "lex",
            seed=seed,
            variation="umad",
            population=12,
            simplification_steps=0,
            observers=["lineage", "hyperselection"],
            overrides={"budget.solutions": 6} | GENE_KEYS,
        )
        assert push.translate(str(run.lineage.genome.iloc[-1])) == run.best.program
        assert run.history.restarts[run.lineage.generation].nunique() == 1


def test_a_longer_budget_continues_a_run_that_lacks_solutions(project):
    many = {"budget.solutions": 1000}
    short, _ = stored(project, 10, **many)
    longer, taken = stored(project, 30, **many)
    assert short.solved and taken == list(range(11, 31))
    assert longer.digest == stored(None, 30, **many)[0].digest
    with pytest.raises(UserError, match=r"budget\.generations=20"):
        analysis.load_runs(tracking_uri=store_in(project).uri, at_generation=20)


def test_a_report_tells_the_preset_from_the_same_without_restarts(project):
    uri = store_in(project).uri
    for solutions in (3, None):
        keywords = {"preset": "thorough", "population": 10, "generations": 0, "tracking_uri": uri}
        evolve("smallest", overrides={"budget.solutions": solutions}, **keywords)
    arguments = [f"tracking.uri={uri}", f"out={project / 'out'}", "figures=false"]
    assert analysis_command.main(arguments) == 0
    assert (project / "out" / "successes.csv").read_text().count("preset=thorough") == 1
    parameters = (project / "out" / "parameters.csv").read_text().splitlines()
    (differing,) = [line for line in parameters if "not set" in line]
    assert differing.startswith("solutions,") and "3" in differing


@pytest.mark.slow
def test_it_is_verified_in_a_store_and_in_an_archive(project, monkeypatch):
    monkeypatch.chdir(project)
    timed = {"budget.solutions": 10**6, "budget.seconds": 0.3}
    runs = [stored(project)[0], stored(project, 10**5, **timed)[0]]
    assert runs[1].solved and runs[1].stop_reason == "budget.seconds"
    uri = f"tracking.uri={store_in(project).uri}"
    assert [verify.main([f"run={run.run_id}", uri]) for run in runs] == [0, 0]
    analysis_command.main([uri, "archive=kept", "archive_data=true"])
    assert verify.main(["source=kept"]) == 0
    assert 4 in set(analysis.load_runs("kept").solutions_found)


@pytest.mark.slow
def test_the_thorough_preset_reports_its_solutions(project):
    arguments = ["preset=thorough", "problem=smallest", "budget.population=200"]
    output = command("novlex.run", *arguments, cwd=project)
    (run,) = runs_in(store_in(project))
    wanted = int(run.params["budget.solutions"])
    assert run.metrics["solutions_found"] == wanted == run.metrics["restarts"] + 1
    assert f"found {wanted} solutions, where budget.solutions={wanted}," in output


@pytest.mark.parametrize("value", [0, -1, 1.5])
def test_a_count_that_is_no_positive_integer_is_refused(value):
    with pytest.raises(UserError, match=r"budget\.solutions"):
        evolve(overrides={"budget.solutions": value})


def test_in_tuning_a_success_that_spent_its_budget_beats_a_failure():
    evolution = restarting(generations=20, solutions=1000)
    assert share_of_budget(evolution.settings, finish(evolution).executions, 0) < 1


def test_an_error_curve_stays_at_zero_after_the_first_solution():
    evolution = restarting()
    finish(evolution)
    history = curves_from_rows(evolution.state.history)
    first = list(history["best_total_error"]).index(0)
    assert history["best_total_error"][first:].any() and not error_curve(history)[first:].any()
    assert list(error_curve(history)[:first]) == list(history["best_total_error"][:first])
