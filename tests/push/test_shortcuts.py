"""The shortcuts must change no output and no count of steps."""

import numpy as np
import pytest

from novlex import UserError, load_problem, push
from novlex.evaluation.evaluator import Evaluator
from novlex.evaluation.signature import OUTPUT_TYPES
from novlex.evolution.variation.genes import GeneSource
from novlex.problems.problem import rules_of
from novlex.push.instructions.registry import INSTRUCTIONS
from novlex.push.machine.vocabulary import Vocabulary
from novlex.push.plush import translate_all
from novlex.push.shortcuts import ALL_SHORTCUTS, LOCKSTEP, NO_SHORTCUTS, UNROLLING
from tests.push.programs import Everything
from tests.support import PROBLEMS, TEN, recording


def assert_same_as_plain(problem, cases, vocabulary, programs, variants=(ALL_SHORTCUTS,)):
    plain = Evaluator(rules_of(problem), cases, vocabulary, shortcuts=NO_SHORTCUTS).evaluate(
        programs
    )
    for shortcuts in variants:
        tuned = Evaluator(rules_of(problem), cases, vocabulary, shortcuts=shortcuts).evaluate(
            programs
        )
        for name in ("ids", "steps", "errors"):
            np.testing.assert_array_equal(getattr(tuned, name), getattr(plain, name))


@pytest.mark.parametrize("name", PROBLEMS)
def test_random_and_evolved_programs(name):
    recorded = [push.parse(record["program"]) for record in recording(name)["records"]]
    cases, rng = load_problem(name).cases(0)[0][::4], np.random.default_rng(0)
    early = [0, 1, 2, 7, 65, 66, 333] if name in TEN[::3] else []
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
    variants = ALL_SHORTCUTS, LOCKSTEP, UNROLLING
    assert_same_as_plain(problem, problem.cases(0)[0], vocabulary, programs, variants)


def random_loops(rng, count):
    """Loops with short bodies, after code that leaves some stacks empty and others shallow."""
    atoms = [*INSTRUCTIONS, "tag_integer_1", "tag_exec_2", "tagged_1", "tag_vector_float_3"]
    values = [*(f"in{number}" for number in range(1, 9)), "2", "-1", "[]", "true"]
    arrangers = ["()", "exec_dup", "exec_k", "exec_s", "exec_stackdepth", "exec_noop", "exec_pop"]
    heads = [
        "exec_y", "9 exec_do*times", "30 exec_do*count", "999 exec_do*times",
        "in1 -40 exec_do*range", "25 in1 exec_do*range", "in1 20 integer_mult exec_do*count",
        "3 exec_do*times 8 exec_do*count",
    ]  # fmt: skip

    def code(most, *pools):
        chosen = [pools[index] for index in rng.integers(len(pools), size=rng.integers(most + 1))]
        return " ".join(pool[rng.integers(len(pool))] for pool in chosen)

    for number in range(count):
        own, parts = atoms[number % len(atoms)], (atoms, atoms, values, arrangers)
        body = f"{code(2, *parts)} ({code(2, *parts)} {own}) {code(2, *parts)}"
        yield push.parse(f"({code(6, values)} {rng.choice(heads)} ({body}) {code(3, atoms)})")


@pytest.mark.parametrize("output", OUTPUT_TYPES)
def test_unrolled_loops_with_every_instruction(output):
    """With one output, so that much of a body cannot reach it."""

    class OneOutput(Everything):
        outputs = (output,)

        def answer(self, *inputs):
            return super().answer(*inputs)[OUTPUT_TYPES.index(output)]

    number = OUTPUT_TYPES.index(output)
    problem, vocabulary = OneOutput.with_limits(300 + number, 160), Vocabulary()
    programs = vocabulary.encode(random_loops(np.random.default_rng(number), 8000))
    variants = ALL_SHORTCUTS, UNROLLING
    assert_same_as_plain(problem, problem.cases(0)[0], vocabulary, programs, variants)


def test_an_unrolled_loop_still_reports_a_missing_input():
    problem = load_problem("syllables")
    with pytest.raises(UserError, match="in2"):
        problem.evaluate(["(exec_y (1 in2))"], problem.cases(0)[0])


def test_long_sequences_are_pushed_and_reversed_case_by_case():
    problem = load_problem("negative-to-zero")
    cases = [{"input1": list(range(n, n + 95 + n // 2)), "output1": []} for n in range(30)]
    rebuild = "[] 200 exec_do*times vector_integer_conj"
    programs = [f"(in1 vector_integer_pushall {rebuild})", "(in1 vector_integer_reverse)"]
    pushed, reversed_ = problem.evaluate(programs, cases).outputs
    assert pushed == [case["input1"] for case in cases]
    assert reversed_ == [case["input1"][::-1] for case in cases]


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
