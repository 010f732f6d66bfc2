"""Against behaviour recorded from Clojush."""

import gzip
import json
import re

import pytest

from novlex import load_problem, push
from novlex.push.instructions.registry import INSTRUCTIONS
from tests.support import DATA, PROBLEMS, SHARED, needs_shared, recording

TRIGONOMETRY = re.compile("float_(sin|cos|tan)")


def test_the_instruction_set():
    recorded = json.loads((DATA / "instruction-set.json").read_text())
    ours = {
        name: {"types": sorted(i.types), "blocks": i.blocks} for name, i in INSTRUCTIONS.items()
    }
    assert ours == recorded


def test_every_instruction():
    records = list(map(json.loads, gzip.open(DATA / "instructions.jsonl.gz")))
    assert {record["instruction"] for record in records} == {*INSTRUCTIONS, "tagged"}
    for record in records:
        state = push.run(record["program"], [], record["step_limit"], record["max_points"])
        stacks = {name: items for name, items in state.stacks.items() if items}
        if TRIGONOMETRY.search(record["program"]):
            expected = record["stacks"].pop("float", [])
            assert stacks.pop("float", []) == pytest.approx(expected, rel=1e-14)
        assert (stacks, state.printed) == (record["stacks"], record["printed"]), record["program"]


@pytest.mark.parametrize("folder", [DATA, pytest.param(SHARED / "reference", marks=needs_shared)])
@pytest.mark.parametrize("name", PROBLEMS)
def test_translations_outputs_and_errors(name, folder):
    problem, recorded = load_problem(name), recording(name, folder)
    programs = [push.translate(each["genome"], problem.max_points) for each in recorded["records"]]
    result = problem.evaluate(programs, recorded["cases"])
    for index, record in enumerate(recorded["records"]):
        assert str(programs[index]) == record["program"]
        assert push.parse(record["program"]) == programs[index]
        assert result.errors[index].tolist() == record["errors"]
        outputs = record["outputs"]
        if TRIGONOMETRY.search(record["program"]):
            outputs = [None if each is None else pytest.approx(each, 1e-6) for each in outputs]
        assert result.outputs[index] == outputs
