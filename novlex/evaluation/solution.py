"""An evolved program as a function."""

import dataclasses
import html
import json
from dataclasses import dataclass
from typing import Any

from novlex.errors import require
from novlex.evaluation.evaluator import Evaluator, Scoring
from novlex.evaluation.rows import cases_from
from novlex.evaluation.signature import Signature
from novlex.push import Program, parse
from novlex.push.machine.memory import Limits
from novlex.support.text import count_of, printable

_FORMAT = 1


@dataclass(frozen=True, repr=False)
class Solution:
    """A program with its problem's types and limits. It needs neither the problem nor its data."""

    program: Program
    problem_name: str
    signature: Signature
    limits: Limits

    def __call__(self, *inputs: Any) -> Any:
        """The output: None if there is none, and a tuple if the problem has several."""
        return self.predict([inputs])[0]

    def predict(self, rows: Any) -> list[Any]:
        """An output for each row of a DataFrame, a 2-D array, or a list of tuples or dicts."""
        signature = dataclasses.replace(self.signature, labels_are_optional=True)
        cases = cases_from(rows, signature)
        evaluator = Evaluator(Scoring(signature, self.limits), cases)
        (outputs,) = evaluator.outputs_of(evaluator.vocabulary.encode([self.program])).tolist()
        return [tuple(each) if len(each) > 1 else each[0] for each in outputs]

    def __str__(self) -> str:
        return self.program.indented()

    def __repr__(self) -> str:
        return printable(f"Solution for {self._heading()}\n{self}")

    def _repr_html_(self) -> str:
        heading, text = (html.escape(printable(each)) for each in (self._heading(), str(self)))
        return f"<div>Solution for {heading}</div><pre>{text}</pre>"

    def _heading(self) -> str:
        size = count_of(self.program.points, "point")
        return f"{self.problem_name}, {size}: {self.signature.describe()}"

    def to_json(self) -> str:
        parts = {"signature": vars(self.signature), "limits": vars(self.limits)}
        named = {"format": _FORMAT, "problem": self.problem_name, "program": str(self.program)}
        return json.dumps(named | parts, indent=1, default=int) + "\n"

    @staticmethod
    def from_json(text: str) -> "Solution":
        parts = json.loads(text)
        require(parts["format"] <= _FORMAT, "the solution is from a newer novlex. Upgrade novlex.")
        signature = Signature(**{name: _tuples(each) for name, each in parts["signature"].items()})
        program = parse(parts["program"])
        return Solution(program, parts["problem"], signature, Limits(**parts["limits"]))


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
