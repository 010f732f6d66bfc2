"""If a digest here changes, results have changed: raise RESULTS_VERSION and pin anew under it."""

import json

import pytest

from novlex import load_problem
from novlex.conf.reader import options
from novlex.evolution.loop import Evolution
from novlex.evolution.settings import RESULTS_VERSION
from novlex.sweep.jobs import sweep_from
from tests.support import DATA, EXAMPLE, PROBLEMS, evolution_of, finish

# By problem, selector, variation and sampling rate.
PINNED = {
    1: {
        ("compare-string-lengths", "novlex", "paper", 1): "ccb4d9a39b666746",
        ("double-letters", "novlex", "paper", 1): "c3ab5ce5f3d01f2d",
        ("last-index-of-zero", "novlex", "paper", 1): "446bbeb2e24774f8",
        ("mirror-image", "novlex", "paper", 1): "f76771c13e9490b9",
        ("negative-to-zero", "novlex", "paper", 1): "c36ead30da82160f",
        ("replace-space-with-newline", "novlex", "paper", 1): "670b506bf4268bd8",
        ("scrabble-score", "novlex", "paper", 1): "1306db7f6d342538",
        ("syllables", "novlex", "paper", 1): "03d7a3650d9fc48b",
        ("vector-average", "novlex", "paper", 1): "3e8af7f06e37958c",
        ("x-word-lines", "novlex", "paper", 1): "2b8a4db29d557b0c",
        ("file", "novlex", "paper", 1): "5e3eb10e0ff192b5",
        ("last-index-of-zero", "eps-lex", "paper", 1): "4909a64e1851f4ad",
        ("last-index-of-zero", "knobelty", "paper", 1): "5aea5b178877aabf",
        ("last-index-of-zero", "lex", "paper", 1): "4506618b4fb5e4e6",
        ("last-index-of-zero", "novelty", "paper", 1): "bf7a4b871dc38450",
        ("last-index-of-zero", "novlex-knn", "paper", 1): "90bb00d8539ddfd7",
        ("last-index-of-zero", "novlex-only", "paper", 1): "8f2abd7fccd5f297",
        ("last-index-of-zero", "tourn", "paper", 1): "809643f3ef749f41",
        ("negative-to-zero", "novelty", "paper", 1): "c5504d00f83faeff",
        ("syllables", "lex", "umad", 1): "db98da51f9093230",
        ("mirror-image", "novlex", "paper", 0.1): "0d562003401be954",
    }
}


def digest_of(problem, selector, variation, rate):
    if problem == "file":
        problem = load_problem("file", train=EXAMPLE)
        return finish(evolution_of(problem, population=200, generations=100)).digest[:16]
    return finish(evolution_of(problem, selector, variation, 4, rate=rate)).digest[:16]


@pytest.mark.parametrize("settings", PINNED[RESULTS_VERSION], ids=str)
def test_results_have_not_changed(settings):
    assert digest_of(*settings) == PINNED[RESULTS_VERSION][settings]


# By a command's arguments: the start of its key and of its digest, which releases must keep.
RELEASED = json.loads((DATA / "released-digests.json").read_text())


@pytest.mark.parametrize("arguments", RELEASED)
def test_released_commands_keep_their_keys_and_digests(arguments):
    small = ["budget.generations=3", "budget.simplification_steps=100"]
    small += ["budget.population=40"] * ("population" not in arguments)
    spec = sweep_from(arguments.split() + small).jobs[0].spec
    assert [spec.key[:16], finish(Evolution(spec.settings)).digest[:16]] == RELEASED[arguments]


def test_every_problem_and_selector_is_pinned():
    wanted = {f"problem={x}" for x in PROBLEMS} | {f"selector={x}" for x in options("selector")}
    assert wanted <= set(" ".join(RELEASED).split())
