"""Converting between formulas and the flat arrays that the kernels fit."""

from collections.abc import Sequence

import numpy as np

from novlex.regression.refinement import kernels
from novlex.regression.refinement.kernels import INPUT, SUM, TERM
from novlex.regression.refinement.trees import Call, Sum, Term
from novlex.support.arrays import Indices

_KINDS = {
    "sum": SUM, "exp": kernels.EXP, "log": kernels.LOG, "sin": kernels.SIN, "cos": kernels.COS,
    "tanh": kernels.TANH, "asin": kernels.ASIN, "abs": kernels.ABS,
}  # fmt: skip
_FUNCTIONS = {kind: name for name, kind in _KINDS.items()}


class Tape:
    """A formula as `kernels.py` describes it.

    Args:
        formula: The formula.
        loose_inputs: Inputs whose powers may be fitted in every term, even where they are round
            or 0. That lets a fit discover a product of many inputs at once.
        fixes_unit_coefficients: Whether inner coefficients of ±1, as in `1 - exp(-x)`, stay as
            they are.

    Attributes:
        free: The nodes whose numbers are fitted: coefficients, and powers that are not round.
        loose: The same, with the powers of `loose_inputs`.
        sums: The node of each site, in the order of `all_sites`.
        terms: For each site, the nodes of its terms.
    """

    def __init__(
        self, formula: Sum, loose_inputs: Sequence[int] = (), fixes_unit_coefficients: bool = False
    ) -> None:
        self._loose_inputs, self._fixes_unit_coefficients = loose_inputs, fixes_unit_coefficients
        self._nodes, self._numbers = [SUM, 0, 0], [1.0]
        self._free, self._loosened = list[int](), list[int]()
        self.sums, self.terms = list[int](), list[list[int]]()
        self._add_sum(formula, 0, "")
        self.nodes = np.array(self._nodes, np.int64).reshape(-1, 3)
        self.numbers = np.array(self._numbers, float)
        self.free: Indices = np.array(self._free, np.int64)
        self.loose: Indices = np.array(self._free + self._loosened, np.int64)

    @property
    def coefficients(self) -> Indices:
        """The free nodes that are terms."""
        return self.free[self.nodes[self.free, 0] == TERM]

    def _add_sum(self, terms: Sum, parent: int, function: str) -> None:
        nodes, numbers, free = self._nodes, self._numbers, self._free
        self.sums.append(parent)
        self.terms.append(own := [])
        for index, term in enumerate(terms):
            own.append(node := len(numbers))
            nodes += TERM, parent, 0
            numbers.append(term.coefficient)
            # The term outside the parentheses can scale the first one inside them.
            is_fixed = function == "sum" and index == 0
            if (
                self._fixes_unit_coefficients
                and parent
                and abs(term.coefficient) == 1
                and not term.powers
            ):
                is_fixed = True
            if not is_fixed:
                free.append(node)
            is_phase = function in ("sin", "cos") and term.is_constant
            loose = () if is_fixed or is_phase else self._loose_inputs
            powers = dict.fromkeys(loose, 0.0) | dict(term.powers) if loose else dict(term.powers)
            for column, power in powers.items():
                if power % 0.5:
                    free.append(len(numbers))
                elif column in loose:
                    self._loosened.append(len(numbers))
                nodes += INPUT, node, column
                numbers.append(power)
            for each in term.calls:
                if each.power % 0.5:
                    free.append(len(numbers))
                elif self._loose_inputs and each.power % 1:
                    self._loosened.append(len(numbers))
                nodes += _KINDS[each.function], node, 0
                numbers.append(each.power)
                self._add_sum(each.argument, len(numbers) - 1, each.function)

    def formula(self) -> Sum:
        """Read the formula back, with the current numbers."""
        nodes, numbers = self.nodes.tolist(), self.numbers.tolist()
        terms: list[list[Term]] = [[] for _ in nodes]
        calls: list[list[Call]] = [[] for _ in nodes]
        powers: list[list[tuple[int, float]]] = [[] for _ in nodes]
        for node in range(len(nodes) - 1, 0, -1):
            (kind, parent, column), number = nodes[node], numbers[node]
            if kind == TERM:
                term = Term(number, tuple(sorted(powers[node])), tuple(calls[node][::-1]))
                terms[parent].append(term)
            elif kind != INPUT:
                calls[parent].append(Call(_FUNCTIONS[kind], tuple(terms[node][::-1]), number))
            elif number:
                powers[parent].append((column, number))
        return tuple(terms[0][::-1])
