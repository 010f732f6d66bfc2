"""An evolved program as a function."""

import dataclasses
import html
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from novlex.errors import UserError, require
from novlex.evaluation.evaluator import Evaluator, Scoring
from novlex.evaluation.signature import Signature
from novlex.push import Program, parse
from novlex.push.machine.memory import Limits
from novlex.support.text import count_of, normal_name, printable, shorten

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
        """An output for each row of a DataFrame with the input columns, or each tuple of inputs."""
        signature = dataclasses.replace(self.signature, labels_are_optional=True)
        cases = [signature.record(inputs) for inputs in self._inputs_in(rows)]
        evaluator = Evaluator(Scoring(signature, self.limits), cases)
        (outputs,) = evaluator.outputs_of(evaluator.vocabulary.encode([self.program])).tolist()
        return [tuple(each) if len(each) > 1 else each[0] for each in outputs]

    def _inputs_in(self, rows: Any) -> list[Any]:
        names = self.signature.input_names
        wanted = f"{count_of(len(names), 'input')} ({', '.join(names)})"
        if hasattr(rows, "columns"):
            return list(zip(*(rows[name].tolist() for name in self._columns_in(rows)), strict=True))
        require(
            isinstance(rows, Iterable) and not isinstance(rows, str | Mapping),
            f"predict takes a DataFrame, or a list of tuples of {wanted}.",
        )
        rows = list(rows)
        for row in rows:
            if (
                isinstance(row, str | Mapping)
                or not hasattr(row, "__len__")
                or len(row) != len(names)
            ):
                raise UserError(
                    f"the solution takes a tuple of {wanted}, not {shorten(repr(row))}."
                )
        return rows

    def _columns_in(self, frame: Any) -> list[Any]:
        own = {normal_name(str(name)): name for name in frame.columns}
        numbered = list(self.signature.columns)[: len(self.signature.inputs)]
        for names in (self.signature.input_names, numbered):
            if all(normal_name(name) in own for name in names):
                return [name if name in frame.columns else own[normal_name(name)] for name in names]
        outputs = set(map(normal_name, self.signature.output_names))
        others = [name for key, name in own.items() if key not in outputs]
        # Version 0.1 did not store the names of inputs that were a table's other columns.
        are_unknown = self.signature.input_names == numbered and "output1" not in outputs
        if are_unknown and len(others) == len(numbered):
            return others
        raise UserError(
            f"the rows need the columns {', '.join(self.signature.input_names)}, but have "
            f"{shorten(', '.join(map(str, frame.columns)), 200)}. Rename them, or pass tuples."
        )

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
