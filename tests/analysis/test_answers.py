"""Who won: rankings, labels, budgets, the baseline, and the observers' tables."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import PoissonRegressor

from novlex import UserError, evolve
from novlex.analysis import load_runs, seeds_needed
from novlex.analysis.data.observed import _hardest
from novlex.analysis.statistics.power import seeds_for
from novlex.analysis.statistics.rates import rate_ratio
from novlex.analysis.statistics.significance import compare_pairs, pooled_p
from tests.analysis.test_report import analyse, from_rows, make_run, run
from tests.support import TINY, store_in


def rows_with(successes, runs=10, **more):
    """By selector, the successes on the problems a, b, c and so on."""
    return [
        run(seed, 5 if seed < count else None, selector=selector, problem=problem, **more)
        for selector, counts in successes.items()
        for problem, count in zip("abcdef", counts, strict=False)
        for seed in range(runs)
    ]


def table(tmp_path, name):
    return pd.read_csv(tmp_path / "out" / f"{name}.csv", keep_default_na=False)


@pytest.mark.parametrize("rates", [(0.4, 0.55), (0.1, 0.4), (0.95, 0.7)])
def test_the_seeds_needed_give_the_power_under_the_reports_test(rates):
    seeds = seeds_needed(*rates)
    drawn = np.random.default_rng(0).binomial(seeds, rates, (2000, 2)).tolist()
    found = [compare_pairs([(a, seeds), (b, seeds)])[0].winner is not None for a, b in drawn]
    assert np.mean(found) == pytest.approx(0.8, abs=0.035)


def test_the_seeds_for_several_problems_give_the_power_under_the_pooled_test():
    rates = [(0.2, 0.4), (0.5, 0.6), (0.7, 0.9)]
    seeds = round(seeds_for(rates))
    drawn = np.random.default_rng(0).binomial(seeds, rates, (400, 3, 2)).tolist()
    found = [pooled_p([((a, seeds), (b, seeds)) for a, b in each]) < 0.05 for each in drawn]
    assert np.mean(found) == pytest.approx(0.8, abs=0.06)


def test_seeds_needed_explains_bad_input():
    assert seeds_needed(0.40, 0.55) == seeds_needed(0.55, 0.40) == 186
    for arguments, message in [
        ((0.5, 0.5), "equal"),
        ((40, 55), "share"),
        ((0.1, 0.2, 1), "power"),
    ]:
        with pytest.raises(UserError, match=message):
            seeds_needed(*arguments)


def test_the_rate_ratio_is_that_of_a_poisson_regression():
    pairs = [((9, 20.0), (4, 35.0)), ((2, 300.0), (3, 200.0)), ((7, 3.0), (1, 2.0))]
    counts, seconds = np.array(pairs).reshape(-1, 2).T
    design = np.column_stack([[1, 0] * 3, np.repeat(np.eye(3), 2, axis=0)])
    model = PoissonRegressor(alpha=0, fit_intercept=False, tol=1e-12, solver="newton-cholesky")
    model.fit(design, counts / seconds, sample_weight=seconds)
    information = design.T @ (design * (model.predict(design) * seconds)[:, None])
    margin = stats.norm.ppf(0.975) * np.linalg.inv(information)[0, 0] ** 0.5
    assert rate_ratio(pairs) == pytest.approx(
        np.exp(model.coef_[0] + np.array([0, -1, 1]) * margin)
    )


@pytest.mark.slow
def test_on_the_papers_counts_novlex_comes_first(tmp_path, capsys):
    analyse(tmp_path / "out", "source=published", "figures=false")
    ranking = table(tmp_path, "ranking")
    assert ranking.columns[0] == "selector"
    firsts = ranking.drop_duplicates("generations")
    assert firsts[["selector", "won"]].to_numpy().tolist() == [["novlex", 1], ["novlex", 5]]
    assert "novlex leads" in capsys.readouterr().out


def test_problems_weigh_alike_and_only_shared_ones_count(tmp_path, capsys):
    rows = rows_with({"lex": [0, 10, 10], "tourn": [0, 2]}) + rows_with({"tourn": [90]}, 100)[10:]
    from_rows(tmp_path, rows, "figures=false")
    ranking = table(tmp_path, "ranking")
    assert ranking[["selector", "problems", "mean_rank", "won", "lost"]].to_numpy().tolist() == [
        ["lex", 2, 1.5, 1, 1], ["tourn", 2, 1.5, 1, 1],
    ]  # fmt: skip
    assert ranking.rate.tolist() == pytest.approx([0.5, 0.5])
    assert "No winner is named, since the ranking and the test disagree" in capsys.readouterr().out


def test_an_open_question_gets_the_command_that_would_settle_it(tmp_path, capsys):
    from_rows(tmp_path, rows_with({"lex": [8], "tourn": [11]}, 20), "figures=false")
    output = capsys.readouterr().out
    assert "tourn leads with a success rate of 55% on a, 15 points ahead of lex" in output
    assert "does not suffice" in output and "more seeds" not in output
    assert "novlex compare problem=a --method selector=tourn --against selector=lex" in output


def test_against_tests_each_method_against_one_alone(tmp_path):
    rows = rows_with({"novlex": [18, 5], "lex": [10, 5], "tourn": [2, 5], "novelty": [9, 5]}, 20)
    from_rows(tmp_path, rows, "against=lex", "figures=false")
    pairs = table(tmp_path, "significance").query("problem == 'a'")
    assert pairs.selector_a.tolist() == ["novlex", "tourn", "novelty"] and set(
        pairs.selector_b
    ) == {"lex"}
    assert pairs.p_holm.min() == pytest.approx(3 * pairs.p.min())
    assert set(table(tmp_path, "significance_totals").selector_b) == {"lex"}
    with pytest.raises(UserError, match="Did you mean lex"):
        from_rows(tmp_path, rows, "against=lexx")


@pytest.mark.slow
def test_ones_own_method_stands_beside_the_baseline(project, monkeypatch, capsys):
    monkeypatch.chdir(project)
    rows = [
        run(seed, selector="mine", problem=x) for x in ("twitter", "fuel-cost") for seed in range(5)
    ]
    narrowing = ["problems=[twitter,fuel-cost,syllables]", "selectors=[mine,lex,best]"]
    from_rows(project, rows, "figures=false")
    analyse(
        project / "out", "source=[baseline,in.csv]", *narrowing, "against=best", "figures=false"
    )
    ranking = table(project, "ranking")
    assert ranking.selector[:3].tolist() == ["lex (preset=best)", "lex (variation=umad)", "mine"]
    assert set(table(project, "runs").problem) == {"twitter", "fuel-cost", "syllables"}
    assert "Your mine is number 3 of 3" in capsys.readouterr().out
    with pytest.raises(UserError, match="Did you mean twitter"):
        load_runs("baseline", problems=["twiter"])


def test_among_many_methods_each_problem_keeps_its_row_whole(tmp_path):
    rows = [run(0, selector=f"s{n}", problem=p) for p in "ab" for n in range(1, 7)]
    rows += [run(0, selector=name, problem="c") for name in ("r1", "r2", "s6")]
    from_rows(tmp_path, rows, "figures=false")
    text = (tmp_path / "out" / "successes.md").read_text()
    headers = [x.split(" | ") for x in re.findall(r"^\| problem \| (.*) \|$", text, re.MULTILINE)]
    assert headers == [[f"s{n}" for n in range(1, 7)], ["r1", "r2", "s6"]]


def test_equal_executions_or_seconds_share_a_table(tmp_path):
    def settings(**more):
        return json.dumps({f"budget.{name}": str(value) for name, value in more.items()})

    rows = [
        run(0, 100), run(0, 100, 1200, settings=settings(population=250)), run(0, 100, 1200),
        run(0, 5, settings=settings(seconds=30.0)),
        run(0, 5, 50, "tourn", settings=settings(seconds=30.0)),
    ]  # fmt: skip
    from_rows(tmp_path, rows, "figures=false")
    found = table(tmp_path, "discovery")
    assert found.generations.tolist() == [300, 300, 1200, 300, 300]
    assert found.mean_generation.tolist() == [100, 25, 100, 5, 5]
    assert len(table(tmp_path, "significance")) == 2 and found.selector[[0, 1, 3, 4]].is_unique


def test_under_a_time_limit_a_problems_own_budget_makes_no_new_method(tmp_path):
    timed = json.dumps({"budget.seconds": "30.0"})
    rows = [run(0, settings=timed), run(0, generations=200, problem="median", settings=timed)]
    assert from_rows(tmp_path, rows, "figures=false").selector.tolist() == ["lex", "lex"]
    rows.append(run(0, problem="median", settings=timed))
    assert from_rows(tmp_path, rows, "figures=false").selector.nunique() == 2


def test_the_legend_spells_out_a_preset_that_every_method_has(tmp_path):
    analyse(tmp_path / "out", "source=baseline", "problems=[median]", "figures=false")
    [meaning] = table(tmp_path, "legend").stands_for
    assert meaning == "lex (sampling.rate=0.25, variation=umad)"


@pytest.mark.slow
def test_labels_name_the_selector_and_preset_and_long_labels_get_a_legend(project, tmp_path):
    for arguments in [
        ["preset=best"], ["preset=tuned"], ["preset=tuned", "sampling.rate=0.5"],
        ["preset=best", "selector=tourn"],
        ["genes.ban=[exec_y,exec_k,exec_s]", "genes.weights={in1:2}"],
        ["genes.ban=[exec_y,exec_k,exec_if]", "genes.weights={in1:2}"],
    ]:  # fmt: skip
        make_run(project, *TINY, "budget.generations=0", *arguments)
    labels = analyse(
        tmp_path / "out", f"tracking.uri={store_in(project).uri}", "figures=false"
    ).selector
    assert labels.tolist() == [
        "novlex (ban=[exec_if,...], in1=2.0)", "novlex (ban=[exec_s,...], in1=2.0)",
        "lex (preset=best)", "lex (preset=tuned)", "lex (preset=tuned, sampling.rate=0.5)",
        "tourn (preset=best)",
    ]  # fmt: skip
    assert "exec_if" in table(tmp_path, "legend").stands_for[0]


class StopOddSeeds:
    def observe(self, population, context):
        context.trace["mine"] = 1
        if context.seed % 2:
            context.stop("odd")


@pytest.mark.slow
def test_observers_make_a_method_only_if_they_stop_runs_and_have_their_tables(project, tmp_path):
    built_in = ["lineage", "hyperselection", "instruction-use"]
    settings = {"population": 20, "generations": 3, "tracking_uri": store_in(project).uri}
    stopping = [StopOddSeeds()]
    for seed, observers in [
        (0, [*built_in, "hard-cases"]),
        (0, []),
        (1, []),
        (0, stopping),
        (1, stopping),
    ]:
        evolve("last-index-of-zero", "lex", seed=seed, observers=observers, **settings)
    counts = analyse(out := tmp_path / "out", f"tracking.uri={settings['tracking_uri']}")
    assert counts[["selector", "runs"]].to_numpy().tolist() == [
        ["lex", 2],
        ["lex (observers=StopOddSeeds)", 2],
    ]
    assert (
        table(tmp_path, "lineage").runs.tolist()
        == table(tmp_path, "hyperselection").runs.tolist()
        == [1]
    )
    assert table(tmp_path, "instruction_use")["last"].sum() == pytest.approx(1)
    hardest = table(tmp_path, "hard_cases")
    assert len(hardest) == 5 and hardest.share.is_monotonic_increasing
    assert all((out / f"{x}-last-index-of-zero-3.png").exists() for x in [*built_in, "trace"])


def test_a_case_is_not_hard_for_having_been_sampled_only_at_the_start():
    rows = [(0, 0, 0.0), (0, 1, 0.0), (1, 2, 0.9), (1, 3, 0.3), (2, 2, 0.9), (2, 3, 0.4)]
    sampled = pd.DataFrame(rows, columns=["generation", "case", "share"])
    assert _hardest(sampled).index.tolist() == [3, 0, 1, 2]
    assert _hardest(sampled[2:]).to_dict() == pytest.approx({3: 0.35, 2: 0.9})
