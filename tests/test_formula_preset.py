"""`preset=formula`: what it finds, what it charges, and the front that users get."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
import sympy
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score

from novlex import UserError, evolve, load_problem
from novlex.__main__ import main
from novlex.config.keywords import compose
from novlex.estimator import PushRegressor
from novlex.evaluation.formula import size_of
from novlex.evaluation.formula_text import as_latex
from novlex.evolution.loop import Evolution
from novlex.push import instruction
from tests.support import finish, resumed_after_every_generation, runs_in, store_in
from tests.test_regression_units import law, typed_in

SMALL = {"preset": "formula", "population": 60, "generations": 40}
a, b, c = sympy.symbols("a b c")


def fitted(table, **keywords):
    return evolve(load_problem("file", train=table, test=table), **SMALL | keywords)


def evolution_on(table, **overrides):
    keywords = {"problem": load_problem("file", train=table), "preset": "formula"}
    overrides = {"budget.population": 60, "budget.generations": 60} | overrides
    return Evolution(compose(keywords, overrides).settings)


@pytest.mark.parametrize(
    "formula", [-a * b * sympy.cos(c), 2.5 * a * sympy.exp(-0.7 * b / c), a * b / (b + 1.7)]
)
def test_the_regressor_recovers_a_law(formula):
    X = pd.DataFrame(np.random.default_rng(0).uniform(1, 5, (200, 3)), columns=["a", "b", "c"])
    function = sympy.lambdify([a, b, c], formula)
    model = PushRegressor().fit(X, function(X.a, X.b, X.c))
    assert model.run_.solved and size_of(model.solution_.formula()) <= 1.5 * size_of(formula)
    far = X * [10, 3, 7]
    assert model.predict(far) == pytest.approx(function(far.a, far.b, far.c))


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(x, marks=pytest.mark.slow) for x in range(3, 12))]
)
def test_every_printed_formula_has_the_printed_fit(seed):
    rng = np.random.default_rng(seed)
    offsets, units = rng.choice([0, 273.15, 2000, 1e5], 3), 10.0 ** rng.integers(-35, 36, 3)
    table = (law(seed, noise=rng.choice([0, 0.05, 2])) + offsets) * units
    table = table.set_axis([*rng.choice(["a-b", "E", "0", "year", "if"], 2, False), "y"], axis=1)
    run = fitted(table, seed=seed)
    assert run.front.linear_model.sum() == 1 and run.front.test_r2.max() > 0.8
    for row in run.front.itertuples():
        for predictions in (typed_in(row.formula, table), row.solution.predict(table)):
            assert r2_score(table.y, predictions) == pytest.approx(row.test_r2, abs=2e-4)
            rmse, floor = np.sqrt(np.mean((table.y - predictions) ** 2)), 1e-7 * table.y.std()
            assert rmse == pytest.approx(row.test_rmse, rel=2e-3, abs=floor)


@pytest.mark.parametrize("units", [(1e-35, 1e35, 1e-35), (1e35, 1e-35, 1e35), (1e11, 1, 1e-9)])
def test_a_law_is_found_in_extreme_units(units):
    table, new = (law(seed).assign(y=lambda x: x.a**2 / x.b) * list(units) for seed in (0, 1))
    run = fitted(table)
    assert run.solved and run.best.predict(new) == pytest.approx(new.y.tolist(), abs=0, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_growth_over_calendar_years_is_found(seed):
    table = pd.DataFrame({"year": np.arange(1950.0, 2020)})
    run = fitted(table.assign(y=7 * np.exp(0.03 * (table.year - 1950))), seed=seed)
    assert run.solved and run.best(2100) == pytest.approx(7 * np.exp(4.5))


@pytest.mark.parametrize("centre", [50, 2005])
def test_a_parabola_far_from_zero_is_found(centre):
    table = pd.DataFrame({"x": np.arange(centre - 15.0, centre + 16)})
    run = fitted(table.assign(y=0.1 * (table.x - centre) ** 2))
    assert run.best(centre + 100) == pytest.approx(1000)


@pytest.mark.parametrize("offset", [1e9, 1.7e9, 1e11])
def test_the_linear_model_is_a_candidate_whatever_the_offset(offset):
    seconds, weight = np.random.default_rng(0).uniform([0, 1], [100, 2], (150, 2)).T
    table = pd.DataFrame({"t": offset + seconds, "w": weight, "y": seconds / 2 + weight})
    front = fitted(table, generations=5).front
    assert front.test_r2[front.linear_model].item() > 0.9999
    assert front.test_r2[front.chosen].item() > 0.9999


def test_the_front_has_better_fits_at_larger_sizes_and_the_linear_model():
    table = law()
    model = PushRegressor(**SMALL | {"generations": 150}).fit(table[["a", "b"]], table.y)
    front = pickle.loads(pickle.dumps(model)).front_
    assert front["size"].tolist() == sorted(map(size_of, front.sympy))
    others = front[~front.linear_model & ~front.chosen]
    assert len(others) > 1 and (others.train_rmse.diff().dropna() < 0).all()
    assert front.solution[front.chosen].item() == model.solution_
    assert front.test_r2[front.chosen].item() > 0.999
    model.solution_ = front.solution[front.linear_model].item()
    linear = LinearRegression().fit(table[["a", "b"]], table.y)
    assert model.predict(table[["a", "b"]]) == pytest.approx(linear.predict(table[["a", "b"]]))
    assert fitted(table, preset="regression", generations=0).front is None


def test_latex_has_the_printed_digits_and_keeps_names_as_text():
    formula = 1.23456789 * sympy.Symbol("theta_1") * sympy.Symbol("a_%}\\b") / sympy.Symbol("rebar")
    latex = as_latex(formula, "1.235*Symbol('a_%}\\\\b')*theta_1/rebar")
    name = r"{\text{a}\_\%\}\backslash \text{b}}"
    assert latex == rf"\frac{{1.235 {name} \theta_{{1}}}}{{{{\text{{rebar}}}}}}"


def test_a_root_of_a_negative_test_row_is_printed_as_the_program_computes_it():
    x = np.linspace(1, 9, 30)
    train, test = (pd.DataFrame({"x": each, "y": np.abs(each) ** 0.5}) for each in (x, x - 2))
    front = evolve(load_problem("file", train=train, test=test), **SMALL).front
    assert front.formula[front.chosen].item() == "sqrt(Abs(x))"


def test_the_test_rows_play_no_part_in_the_choice():
    one, other = (
        evolve(load_problem("file", train=law(), test=test), **SMALL)
        for test in (law(1), law(2).assign(y=lambda table: -table.a))
    )
    assert one.front.program.tolist() == other.front.program.tolist()
    assert one.best == other.best and one.test_error < other.test_error


def test_noise_is_not_fitted():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 4)), columns=[*"abcy"])
    front = fitted(table, generations=300).front
    chosen = front[front.chosen]
    assert chosen.linear_model.item() or chosen["size"].item() == 1


@pytest.mark.parametrize(
    "change",
    [
        {"y": 4.5},
        {"y": 0.0},
        {"c": 1.0},
        {"c": 0.0},
        {"c": lambda table: table.a},
        {"a": 1, "b": 2},
    ],
)
def test_degenerate_tables_get_a_sensible_model(change):
    table = law().assign(**change)
    run = fitted(table, generations=10)
    assert run.test_error <= np.abs(table.y - table.y.mean()).mean() + 1e-4
    assert run.solved == ("y" in change)


def test_the_local_search_takes_its_share_of_the_budget():
    evolution = evolution_on(law(), **{"problem.refinement": 0.5, "budget.generations": 200})
    conclusion, budget = finish(evolution), 60 * 48 * 201
    refining = evolution.state.memory_of("problem")["executions"]
    assert conclusion.executions == 60 * 48 * len(evolution.state.history) + refining
    assert budget <= conclusion.executions < 1.25 * budget
    assert refining / conclusion.executions == pytest.approx(0.5, abs=0.15)


def test_a_run_that_is_resumed_after_every_generation_is_the_same_run(tmp_path):
    def new():
        return evolution_on(law(), **{"budget.population": 600, "budget.generations": 15})

    whole, resumed = finish(new()), resumed_after_every_generation(new, tmp_path / "state")
    assert (resumed.digest, resumed.executions) == (whole.digest, whole.executions)
    assert resumed.tables["front"].equals(whole.tables["front"])


@instruction
def float_stair(x: float) -> float:
    return x // 1


def test_formulas_use_the_problems_instructions_and_custom_ones():
    table = law().assign(y=lambda table: np.exp(table.a) * np.sin(table.b))
    run = fitted(table, overrides={"problem.instructions": ["float_add", "float_mult"]})
    assert not any(each.atoms(sympy.Function) for each in run.front.sympy)
    run = fitted(table, overrides={"genes.ban": ["float_sin", "float_cos"]})
    called = {type(x) for each in run.front.sympy for x in each.atoms(sympy.Function)}
    assert called and not called & {sympy.sin, sympy.cos}
    overrides = {"genes.add": [float_stair], "genes.initial_programs": ["(in1 float_stair)"]}
    stairs = table.a // table.a.std(ddof=0)  # programs see each input in its standard deviations
    run = fitted(table.assign(y=3 * stairs), overrides=overrides)
    assert run.generalized and "float_stair" in run.best.program.tokens


@pytest.mark.parametrize(
    "keywords",
    [
        {"selector": "novlex", "sampling_method": "informed", "sampling_rate": 0.5},
        {"selector": "map-elites", "variation": "paper", "observers": ["lineage"]},
        {"overrides": {"problem.instructions": ["float_div", "float_lt", "exec_if", "exec_dup"]}},
        {"overrides": {"problem.errors": ["squared"], "problem.tolerance": 5.0}},
    ],
)
@pytest.mark.slow
def test_other_parts_can_be_swapped_in(keywords):
    table = law()
    assert r2_score(table.y, fitted(table, **keywords).best.predict(table)) > 0.95


def test_a_tolerance_ends_the_run():
    loose, tight = (fitted(law(), overrides={"problem.tolerance": x}) for x in (100.0, 0.1))
    assert loose.solved and loose.generalized and not tight.solved


@pytest.mark.parametrize(
    "overrides",
    [{"problem.refinement": 1.0}, {"problem.terms": None}, {"budget.solutions": 2}],
)
def test_settings_that_cannot_work_are_refused(overrides):
    with pytest.raises(UserError, match=r"problem\.refinement"):
        fitted(law(), overrides=overrides)


@pytest.mark.slow
def test_a_stored_run_shows_its_front_and_is_extended_verified_and_archived(run_here, project):
    name = "<b>a</b>"
    law().rename(columns={"a": name}).to_csv(project / "data.csv", index=False)
    arguments = ["preset=formula", "problem.train=data.csv", "budget.population=100"]
    run_here(*arguments, "budget.generations=30")
    output = run_here(*arguments, "budget.generations=90")
    _, longer = runs_in(store := store_in(project))
    keywords = {"preset": "formula", "population": 100, "generations": 90}
    fresh, stored = (
        evolve(load_problem("file", train="data.csv"), tracking_uri=uri, **keywords)
        for uri in (None, store.uri)
    )
    assert "novlex.continues" in longer.tags and stored.run_id == longer.run_id
    assert stored.digest == fresh.digest and stored.front.equals(fresh.front)
    for text in (output, run_here(*arguments, "budget.generations=90")):
        for row in fresh.front.itertuples():
            assert re.search(
                rf"{row.size} .* {row.test_r2:.3f} .* {re.escape(row.formula)}\n", text
            )

    assert main(["verify", f"run={longer.run_id}"]) == 0
    assert main(["analysis", "figures=false", "archive=shared", "archive_data=true"]) == 0
    assert main(["verify", "source=shared"]) == 0
    page = (project / "report" / "index.html").read_text()
    assert page.count('class="front"') == 1 and name not in page
