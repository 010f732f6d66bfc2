"""`novlex push run=ID case=N`: a stored program on one of its cases."""

import dataclasses
import re

import pandas as pd
import pytest

import novlex
from novlex import load_problem, push
from novlex.errors import UserError
from novlex.push.__main__ import main
from novlex.terminal.stored_case import StoredCase
from tests.support import recording, solution_of, store_in


@pytest.mark.parametrize("name", ["vector-average", "mastermind", "coin-sums", "shopping-list"])
def test_it_takes_the_steps_that_the_run_took(name):
    problem, recorded = load_problem(name), recording(name)
    cases = recorded["cases"][:3]  # edge cases, such as empty vectors
    for record in recorded["records"][-2:]:
        solution = solution_of(problem, push.parse(record["program"]))
        for case in cases:
            execution = StoredCase(solution, case, "").execution()
            state = execution.state_at(problem.step_limit)
            assert state.steps == problem.evaluate([solution.program], [case]).steps


def test_reversed_inputs_give_the_output_that_the_run_got():
    problem, program = load_problem("gcd"), push.parse("(in1 in2 integer_sub)")
    case = {"input1": 12, "input2": 5, "output1": 1}
    state = StoredCase(solution_of(problem, program), case, "").execution().state_at(9)
    assert state.stacks["integer"] == problem.evaluate([program], [case]).outputs[0] == [-7]


def test_inputs_have_their_declared_types_units_and_order():
    solution = solution_of(load_problem("gcd"), push.parse("(in1 in2)"))

    def stacks(first, second, **changes):
        signature = dataclasses.replace(solution.signature, **{"reverses_inputs": False} | changes)
        case = {"input1": first, "input2": second}
        stored = StoredCase(dataclasses.replace(solution, signature=signature), case, "")
        return {k: v for k, v in stored.execution().state_at(9).stacks.items() if v}

    assert stacks([1], "a", inputs=("vector_float", "char")) == {
        "vector_float": [[1]],
        "char": ["a"],
    }
    assert stacks(1, 2, reverses_inputs=True) == {"integer": [1, 2]}
    floats = {"inputs": ("float", "float"), "units": (1e20, 1.0, 1.0)}
    assert stacks(3e20, 2, **floats) == {"float": [2.0, 3.0]}


def test_the_command_shows_the_case_every_step_and_the_output(project, monkeypatch, capsys):
    monkeypatch.chdir(project)
    program = f"(in1 {'1 integer_add ' * 20})"
    table = pd.DataFrame({"x": range(9), "y": range(20, 29)})
    run = novlex.evolve(
        load_problem("file", train=table[:6], test=table[6:]),
        population=2,
        generations=0,
        simplification_steps=0,
        overrides={"genes.initial_programs": [program]},
        tracking_uri=store_in(project).uri,
    )
    assert main([f"run={run.run_id}", "case=2", "--trace"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[1] == "x (in1): 2" and lines[3] == f"   0  exec: {run.best.program}"
    assert len(re.findall("(?m)^ *[0-9]+  exec:", "\n".join(lines))) == 43
    assert lines[-3:] == ["integer: 22", "steps: 42", "y: 22, expected 22"]
    assert main(["test_case=0", f"run={run.run_id}"]) == 0
    assert capsys.readouterr().out.endswith("y: 26, expected 26\n")
    for arguments, cause in [
        (["case=6"], "from 0 to 5"),
        (["case=-1"], "whole number"),
        ([], "case=N"),
        (["case=0", "test_case=0"], "case=N"),
        (["case=0", "--step-limit=3"], "its own limits"),
        (["case=0", f"run={'0' * 32}"], "there is no run"),
    ]:
        with pytest.raises(UserError, match=cause):
            main([f"run={run.run_id}", *arguments])


def test_an_input_that_looks_like_a_key_stays_an_input(capsys):
    assert main(["(in1)", "run=3"]) == 0
    assert 'string: "run=3"' in capsys.readouterr().out
