import dataclasses
import html
import math
import re
import subprocess

import numpy as np
import pandas as pd
import pytest

from novlex.analysis.study import citations, drawing, figures, tables
from novlex.analysis.study.document import MARKER, Document
from novlex.analysis.study.methods import differing_settings, methods_paragraphs
from novlex.analysis.study.output import write_study
from novlex.analysis.study.verdicts import contrasts_grid, sentences
from novlex.analysis.tables.formats import Bold
from novlex.conf.reader import options
from novlex.errors import UserError
from novlex.support.spreadsheet import unguarded
from tests.study_output.synthetic import (
    LONG_NAMES,
    ODD_NAMES,
    PROBLEMS,
    can_typeset,
    params_for,
    read_csv,
    simulate,
    typeset,
    with_observer,
)

needs_latex = pytest.mark.skipif(not can_typeset(), reason="needs pdflatex, acmart and llncs")


def files_in(folder):
    return {str(x.relative_to(folder)): x.read_bytes() for x in folder.rglob("*") if x.is_file()}


def cited_by(result):
    return set(Document("", methods_paragraphs(result), [], [], 0, []).cited_keys())


def test_the_files_have_the_results_and_names_stay_text(tmp_path):
    names = ODD_NAMES[:3]
    result = simulate(names, ["<i>$p$"], title="<script>")
    write_study(result, tmp_path)
    page = (tmp_path / "index.html").read_text()
    assert not re.search("<b>_x|<i>\\$|<script>|\0", page)
    assert all(name in html.unescape(page) for name in names)
    assert page.index('id="contrasts"') < page.index("<h2>Methods")
    runs = read_csv(tmp_path / "runs.csv")
    assert "=1+1" not in set(runs.method)
    assert list(runs.method.map(unguarded)) == list(result.runs.method)
    results = read_csv(tmp_path / "tables/results.csv")
    assert list(results.successes) == list(runs.groupby("method", sort=False).generalized.sum())
    latex = "".join(file.read_text() for file in tmp_path.rglob("*.tex"))
    assert set(re.findall(r"\\ref\{(.*?)\}", latex)) <= set(re.findall(r"\\label\{(.*?)\}", latex))
    entries = re.findall(r"@\w+\{(\w+),", (tmp_path / "references.bib").read_text())
    assert set(entries) == set(re.findall(r"\\cite\{(.*?)\}", latex))
    for pdf in tmp_path.glob("figures/*.pdf"):
        assert b"/Type3" not in pdf.read_bytes()
        assert b"/MediaBox [ 0 0 237.6 " in pdf.read_bytes()


def test_writing_again_replaces_only_the_studys_own_files(tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/mine.tex").write_text("mine")
    write_study(simulate(["a", "b"], ["gcd"], by="seconds", rounds=0), tmp_path)
    assert "tables/successes.tex" in files_in(tmp_path)
    write_study(simulate(["a", "b"], ["gcd"], rounds=0), tmp_path)
    assert "tables/successes.tex" not in files_in(tmp_path)
    assert (tmp_path / "tables/mine.tex").read_text() == "mine"
    (tmp_path / "paper.tex").write_text("edited")
    before = files_in(tmp_path)
    with pytest.raises(UserError, match=r"paper\.tex"):
        write_study(simulate(["c", "d"], ["gcd"], rounds=0), tmp_path)
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("stop", ["decided", "never"])
@pytest.mark.parametrize("by", ["success", "executions", "seconds", "error"])
@pytest.mark.parametrize("lack", [{"rounds": 0}, {"failing": ["a"]}])
def test_a_study_without_runs_has_no_figures_and_claims_nothing(tmp_path, stop, by, lack):
    result = simulate(["a", "b"], PROBLEMS[:2], by=by, stop=stop, **lack)
    write_study(result, tmp_path)
    assert not list(tmp_path.rglob("*.pdf"))
    assert len(sentences(result)) == 1
    assert set(contrasts_grid(result).rows[0][4:]) == {"–"}


@pytest.mark.parametrize("stop", ["decided", "never"])
@pytest.mark.parametrize(
    ("rates", "seeds", "verdict"),
    [([0, 1], 9, "better"), ([1, 0], 9, "worse"), ([1, 1], 9, "level"), ([1, 1], 1, "undecided")],
)
def test_the_sentences_state_the_verdict_a_failure_and_unequal_budgets(stop, rates, seeds, verdict):
    design = {"seeds": seeds, "stop": stop, "generations": 1}
    result = simulate(["a", "b", "c"], PROBLEMS, rates=[*rates, 0], failing=["c"], **design)
    first, *others, last = sentences(dataclasses.replace(result, unequal_budgets=["Unequal."]))
    assert re.findall("“.”|better|worse|level|undecided", first) == ["“b”", verdict, "“a”"]
    assert ["failed" in sentence for sentence in others if "“c”" in sentence] == [True]
    assert last == "Unequal."


def test_among_many_contrasts_methods_with_the_same_verdict_share_a_sentence():
    rates = [0.5, *[0] * 8, 1]
    result = simulate(list("abcdefghij"), PROBLEMS, rates=rates, seeds=20, generations=1)
    claims = [re.findall("(?<=“).|better|worse", sentence) for sentence in sentences(result)[:2]]
    assert claims == [["j", "better", "a"], [*"bcdefghi", "worse", "a"]]


def test_single_problems_are_tested_only_once_a_fixed_size_study_is_finished():
    def tests_and_rows(**design):
        result = simulate(["a", "b"], PROBLEMS[:2], rates=[0.05, 0.95], **design)
        cells = tables.cells_of(result)
        tests = tables.problem_tests(result, cells)
        (table,) = tables.results_tables(result, tables.results_data(cells, "success"), tests)
        return list(tests.verdict), [[isinstance(x, Bold) for x in y] for y in table.grids[0].rows]

    assert tests_and_rows(stop="never") == (["better"] * 2, [[False, False, True]] * 2)
    assert tests_and_rows(stop="never", rounds=19) == ([], [[False] * 3] * 2)
    assert tests_and_rows() == ([], [[False] * 3] * 2)


def test_built_in_components_are_cited_and_custom_ones_are_not():
    result = simulate(["a", "b"], ["gcd", "syllables", "santa-fe"], rounds=0)
    assert {"jundt2019novelty", "helmuth2021psb2", "koza1992genetic"} < cited_by(result)
    for params in result.params["b"].values():
        params |= {"selector._target_": "mine.NoveltyLexicase", "sampling.rate": "0.1"}
    assert "jundt2019novelty" not in cited_by(result)
    assert {"hernandez2019subsampling", "helmuth2015lexicase"} < cited_by(result)
    result.params["b"]["gcd"]["observers.lineage._target_"] = "novlex.evolution.Lineage"
    settings = differing_settings(result)
    assert not any("observers" in key for key in settings["b"])
    assert [settings[x]["sampling.rate"] for x in "ab"] == ["1.0", "0.1"]
    assert "budget.population" not in settings["a"]


@pytest.mark.parametrize("problems", [["feynman"], ["feynman", "gcd"]])
def test_the_methods_define_the_success_of_each_kind_of_problem(problems):
    result = simulate(["a", "b"], problems, rounds=0)
    text = methods_paragraphs(result)[0]
    assert "true law" in text and "udrescu2020feynman" in cited_by(result)
    assert ("test cases" in text) == ("On feynman" in text) == ("gcd" in problems)
    assert not re.search("Gaussian|local search", " ".join(methods_paragraphs(result)))
    result.params["b"]["feynman"] |= {"problem.noise": "0.1", "problem.refinement": "0.9"}
    assert re.search("Gaussian.*local search", " ".join(methods_paragraphs(result)))


def test_the_methods_state_a_tables_changed_settings_and_any_that_differs():
    result = simulate(["a", "b"], ["table", "gcd"], rounds=0)
    for method, by_problem in result.params.items():
        by_problem["table"] |= {"problem.tolerance": "0.5", "problem.train": "/data/table.csv"}
        by_problem["table"]["selector.brute_force"] = method
    stated = re.findall(r"On (\w+),[^.]*(problem\..*?)\. ", methods_paragraphs(result)[1])
    assert stated == [("table", "problem.tolerance = 0.5")]
    assert "selector.brute_force" in differing_settings(result)["b"]


def test_every_built_in_selector_and_problem_is_described_from_known_papers():
    texts = [citations.describe_origin(params_for(x, "lex")) for x in options("problem")]
    assert [x for x, text in zip(options("problem"), texts, strict=True) if not text] == ["file"]
    for selector in options("selector"):
        texts.append(citations.describe_component(params_for("gcd", selector), "selector"))
        assert not texts[-1].startswith("the selector"), selector
    assert {key for _, key in MARKER.findall("".join(texts))} <= set(citations.references())


def test_a_success_curve_counts_runs_that_have_ended_and_stops_with_the_budget():
    def runs(executions, successes, solved):
        return pd.DataFrame(
            {"executions": executions, "generalized": successes, "solved_train": solved}
        )

    cells = {
        ("p", "overfits"): runs([10, 20, 60, 100], [0, 1, 1, 0], [1, 1, 1, 0]),
        ("p", "quick"): runs([5, 10], [1, 1], [1, 1]),
        ("p", "long"): runs([400], [0], [0]),
    }
    curves = figures.success_curves(cells, "executions")["p"]
    assert list(np.interp([15, 30, 100], *curves["overfits"])) == [0, 0.25, 0.5]
    assert [(x[-1], y[-1]) for x, y in curves.values()] == [(100, 0.5), (400, 1), (400, 0)]


def test_missing_and_infinite_errors_count_as_the_worst():
    cells = {("p", "a"): pd.DataFrame({"test_error": [1, math.nan, math.inf], "generalized": 0})}
    assert tables.results_data(cells, "error")["median"].item() == math.inf
    x, y = figures.error_distributions(cells)["p"]["a"]
    assert (x[-1], y[-1]) == (1, 1 / 3)


def test_training_errors_on_a_sample_are_scaled_or_left_out():
    result = simulate(["a", "b"], ["gcd", "table"], rates=[0, 0], by="error", seeds=1)
    for params in result.params["b"].values():
        params["sampling.cases"] = "50"  # of 200 on gcd, and of an unknown number on the table
    curves = figures.error_curves(result, tables.cells_of(result))
    assert list(curves) == ["gcd"]
    assert [y[0] for _, y in curves["gcd"].values()] == [1000, 4000]


def test_ten_methods_differ_in_their_dashes():
    assert len({x["linestyle"] for x in drawing.line_styles("abcdefghij").values()}) == 10


@pytest.mark.slow
@pytest.mark.parametrize("error", [0.0, 1e-300, 1e308, math.inf, math.nan])
def test_extreme_errors_can_be_drawn(tmp_path, error):
    result = simulate(["a", "b"], PROBLEMS[:2], by="error", stop="never", seeds=6)
    result.runs.loc[result.runs.index != 0, "test_error"] = error
    result.histories.loc[result.histories.generation > 0, "best_total_error"] = error
    write_study(result, tmp_path)
    assert {"error.pdf", "test-error.pdf"} < {file.name for file in tmp_path.glob("figures/*")}


@pytest.mark.slow
@needs_latex
@pytest.mark.parametrize(
    ("methods", "problems", "design"),
    [
        (["Lexicase", "Batches of 4", "Batches of 16"], PROBLEMS[:2], {}),
        (LONG_NAMES, PROBLEMS, {"control": None}),
        (LONG_NAMES, PROBLEMS, {"by": "executions", "stop": "never"}),
        (ODD_NAMES, ODD_NAMES, {"by": "error", "title": " ".join(ODD_NAMES), "failing": ["_a"]}),
        (["a", "b"], options("problem"), {"seeds": 2}),
    ],
)
def test_the_section_is_typeset_without_a_fault(tmp_path, methods, problems, design):
    out = tmp_path / "my_study"
    result = simulate(methods, problems, **design)
    if design.get("by"):  # these have the most files
        result = with_observer(result, dict.fromkeys(ODD_NAMES[:2], result.histories.generation))
    write_study(result, out)
    assert len(files_in(out)) <= 20
    for document_class in (None, "acmart", "llncs"):
        assert typeset(out, document_class) == []
    if methods is ODD_NAMES:
        text = subprocess.check_output(["pdftotext", out / "figures/error.pdf", "-"], text=True)
        assert all(name in text for name in ["50% & <b>_x", "ε-lexicase", "$x$", "_a", "U+9078"])
