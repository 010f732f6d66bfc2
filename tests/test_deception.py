"""docs/deception.md says what results/worlds holds, and that holds what novlex gives."""

import itertools
import json
import re

import pytest

from novlex import verify
from novlex.analysis import load_runs
from novlex.analysis.statistics.significance import fisher_p, holm
from tests.support import ROOT

ARCHIVE = ROOT / "results" / "worlds"
PAGE = (ROOT / "docs" / "deception.md").read_text()
PROBLEMS, RATES = ["medium-maze", "hard-maze", "santa-fe", "los-altos"], ["0.01", "0.09"]


@pytest.fixture(scope="module")
def cells():
    runs = load_runs(ARCHIVE)
    runs["rate"] = [json.loads(x).get("variation.addition_rate", "0.09") for x in runs.settings]
    return runs.groupby(["selector", "rate", "problem"])


def test_every_cell_of_the_design_has_its_thirty_seeds(cells):
    assert [list(runs.seed) for _, runs in cells] == [list(range(30))] * 5 * 2 * 4


def test_the_pages_table_has_the_counts_and_is_bold_where_the_planned_tests_say(cells):
    successes = cells.generalized.sum().to_dict()
    tested = list(itertools.product(["novlex", "novlex-only"], RATES, PROBLEMS))
    p_values = holm(
        [fisher_p((successes[x], 30), (successes["novelty", x[1], x[2]], 30)) for x in tested]
    )
    bold = {cell for cell, p in zip(tested, p_values, strict=True) if p < 0.0001}
    assert sum(p > 0.2 for p in p_values) == 16 - len(bold)
    shown = {
        (selector, rate, problem): text
        for selector, rate, texts in re.findall(
            r"^\| `(\S+)`.*? \| (0\.0\d) \| (.*) \|$", PAGE, re.M
        )
        for problem, text in zip(PROBLEMS, texts.split(" | "), strict=True)
    }
    assert shown == {
        x: f"**{count}**" if x in bold else str(count) for x, count in successes.items()
    }


@pytest.mark.slow
def test_archived_runs_repeat(capsys):
    chosen = ["problems=[medium-maze,santa-fe]", "selectors=[novlex,lex]", "seeds=0"]
    assert verify.main([f"source={ARCHIVE}", *chosen, "sample=4"]) == 0
    assert "4 identical" in capsys.readouterr().out
