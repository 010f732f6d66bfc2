"""The shortcuts must change no output and no count of steps."""

import numpy as np
import pytest

from novlex import load_problem, push
from novlex.evaluation.evaluator import Evaluator
from novlex.evolution.genes import GeneSource
from novlex.problems.problem import scoring_of
from novlex.push.machine.vocabulary import Vocabulary
from novlex.push.plush import translate_all
from novlex.push.shortcuts import ALL_SHORTCUTS, CYCLES, LOCKSTEP, LOOPS, NO_SHORTCUTS
from tests.push.programs import Everything
from tests.support import PROBLEMS, TEN, recording


def assert_same_as_plain(problem, cases, vocabulary, programs, variants=(ALL_SHORTCUTS,)):
    plain = Evaluator(scoring_of(problem), cases, vocabulary, shortcuts=NO_SHORTCUTS).evaluate(
        programs
    )
    for shortcuts in variants:
        tuned = Evaluator(scoring_of(problem), cases, vocabulary, shortcuts=shortcuts).evaluate(
            programs
        )
        for name in ("ids", "steps", "errors"):
            np.testing.assert_array_equal(getattr(tuned, name), getattr(plain, name))


@pytest.mark.parametrize("name", PROBLEMS)
def test_random_and_evolved_programs(name):
    recorded = [push.parse(record["program"]) for record in recording(name)["records"]]
    cases, rng = load_problem(name).cases(0)[0][::4], np.random.default_rng(0)
    early = [0, 1, 2, 7, 65, 66, 67, 68, 333] if name in TEN[::3] else []
    for step_limit in [*early, load_problem(name).step_limit]:
        problem, vocabulary = load_problem(name, step_limit=step_limit), Vocabulary()
        genomes = GeneSource(problem, vocabulary).genomes(100, rng)
        for programs in (
            translate_all(genomes, vocabulary, problem.max_points),
            vocabulary.encode(recorded),
        ):
            assert_same_as_plain(problem, cases, vocabulary, programs)


@pytest.mark.parametrize("step_limit", [50, 201, 202, 203, 999])
def test_every_instruction_on_inputs_of_every_type(step_limit):
    problem, vocabulary = Everything.with_limits(step_limit, 160), Vocabulary()
    genomes = GeneSource(problem, vocabulary).genomes(3000, np.random.default_rng(step_limit))
    programs = translate_all(genomes, vocabulary, problem.max_points)
    variants = ALL_SHORTCUTS, LOCKSTEP, LOOPS | CYCLES
    assert_same_as_plain(problem, problem.cases(0)[0], vocabulary, programs, variants)


def test_cases_that_outgrow_memory_together_are_run_apart():
    problem, vocabulary = load_problem("negative-to-zero", train_size=300), Vocabulary()
    greedy = push.parse(
        "(in1 exec_y (vector_integer_dup vector_integer_concat vector_integer_reverse))"
    )
    cases = [{"input1": [number, 1, 2], "output1": []} for number in range(300)]
    assert_same_as_plain(problem, cases, vocabulary, vocabulary.encode([greedy]))


def test_evaluation_agrees_with_single_runs():
    problem = load_problem("replace-space-with-newline")
    programs = [record["program"] for record in recording(problem.name)["records"][-10:]]
    cases = problem.cases(0)[0][::10]
    states = [[push.run(p, [case["input1"]], 1600, 3200) for case in cases] for p in programs]
    result = problem.evaluate(programs, cases)
    assert result.steps == sum(state.steps for row in states for state in row)
    assert [row[::2] for row in result.outputs] == [
        [each.printed for each in row] for row in states
    ]
