"""Random terms that a step of the local search tries to add to a formula."""

import functools
import math
import random
from collections.abc import Collection, Sequence

from novlex.regression.refinement.fitter import as_columns, predict
from novlex.regression.refinement.tapes import Tape
from novlex.regression.refinement.trees import ONE, Sum, Term, call, variable
from novlex.support.arrays import Floats

Block = tuple[Sum, Tape]  # some terms, and the tape that evaluates them
_BLOCK_SIZE, _MOST_ROWS = 100, 64
_NATURAL_FREQUENCIES = (1.0, 1.0, 1.0, 2.0, 2.0, 0.5, math.pi, 2 * math.pi)
_SHAPES = {"sin": 3, "cos": 3, "exp": 2, "sum": 2, "log": 1, "tanh": 1}  # with their weights


class Library:
    """The terms for one table, in numbered blocks. A block depends only on its number.

    Args:
        inputs: The scaled inputs, with a row for each case.
        scales: What they were divided by. Angles and differences are tried in the table's units.
        functions: The functions that formulas may call.

    Attributes:
        positive: The inputs that are always above 0, and so can have any power.
        varying: The inputs that are not constant.
    """

    def __init__(self, inputs: Floats, scales: Sequence[float], functions: Collection[str]) -> None:
        self._scales, self.functions = scales, functions
        self._columns = as_columns(inputs[:: -(-len(inputs) // _MOST_ROWS)])
        self.varying = [n for n, column in enumerate(inputs.T) if column.min() < column.max()]
        self.positive = {n for n in self.varying if inputs[:, n].min() > 0}
        self.block = functools.lru_cache(100)(self._make_block)
        singles = [variable(n, p) for n in self.varying for p in (1.0, 2.0, -1.0)]
        self.singles = _as_block([ONE, *filter(self._is_defined, singles)])

    def _make_block(self, inputs: tuple[int, ...], number: int) -> Block:
        rng = random.Random(number)
        terms = (self.random_term(inputs, rng) for _ in range(_BLOCK_SIZE))
        return _as_block(list(dict.fromkeys(terms)))

    def random_term(self, inputs: Sequence[int], rng: random.Random) -> Term:
        if rng.random() < 0.4:
            return self.random_product(inputs, rng)
        return self.random_call(self.random_argument(inputs, rng), rng)

    def random_product(self, inputs: Sequence[int], rng: random.Random, most: int = 5) -> Term:
        """Draw a product of powers of a few inputs."""
        count = min(len(inputs), most, rng.choice((1, 2, 2, 2, 3, 3, 4, 5)))
        term = ONE
        for index in rng.sample(inputs, count):
            sign = -1.0 if index in self.positive and rng.random() < 0.45 else 1.0
            term = term.times(variable(index, sign * rng.choice((1, 1, 1, 2))))
        return term

    def random_argument(self, inputs: Sequence[int], rng: random.Random) -> Sum:
        """Draw an input, a product, or a sum or difference of two inputs, in the table's units."""
        kind = rng.random()
        if kind < 0.3 and len(inputs) > 1:
            one, other = map(variable, rng.sample(inputs, 2))
            terms = [one, other.scaled(rng.choice((-1, -1, 1)))]
        elif kind < 0.6:
            terms = [variable(rng.choice(inputs))]
        else:
            terms = [self.random_product(inputs, rng, 4)]
        units = [sum(p * math.log(self._scales[i]) for i, p in term.powers) for term in terms]
        if max(map(abs, units)) > 10:  # then the table's units are no hint
            return tuple(terms)
        return tuple(term.scaled(math.exp(unit)) for term, unit in zip(terms, units, strict=True))

    def random_call(self, argument: Sum, rng: random.Random) -> Term:
        """Apply a random function, at a scale at which it bends within the argument's range."""
        values = sorted(predict(argument, self._columns).tolist())
        low, high = values[0], values[-1]
        spread = (values[-1 - len(values) // 6] - values[len(values) // 6]) / 2 or high - low
        if not 0 < spread < math.inf:
            return ONE
        shapes = [name for name in _SHAPES if name == "sum" or name in self.functions]
        (function,) = rng.choices(shapes, [_SHAPES[name] for name in shapes])
        centre, stretch = rng.choice(values), 2 ** rng.uniform(-1.5, 1.5)

        def line(slope: float, constant: float = 0.0) -> Sum:
            terms = tuple(term.scaled(slope) for term in argument)
            return (Term(constant), *terms) if constant else terms

        if function in ("sin", "cos"):
            frequency = rng.choice(_NATURAL_FREQUENCIES)
            if 0.1 < frequency * spread < 20 and rng.random() < 0.75:
                return call(function, line(frequency))
            return call(function, line(1.3 * stretch / spread, rng.uniform(-1.5, 1.5)))
        size = max(-low, high) if low < 0 else max(centre, spread)
        centred = line(stretch / spread, -centre * stretch / spread)
        if function == "exp":
            if rng.random() < 0.35:
                bell = line(stretch / spread) if low < 0 and rng.random() < 0.6 else centred
                return call("exp", [call("sum", bell, 2.0).scaled(-0.5)])
            return call("exp", line(stretch / size * rng.choice((-1, -1, 0.5))))
        if function == "tanh":
            return call("tanh", line(stretch / size) if rng.random() < 0.5 else centred)
        if function == "log" and low > 0:
            return call("log", argument)
        if low >= 0 and rng.random() < 0.7:
            return call("sum", line(stretch / size, 1.0), rng.choice((-1.0, -1.0, -0.5, 0.5)))
        if len(argument) > 1:
            return call("sum", line(1 / size), rng.choice((1.0, 2.0, 2.0)))
        return call("sum", [ONE, call("sum", centred, 2.0)], -1.0)

    def _is_defined(self, term: Term) -> bool:
        return all(power > 0 or index in self.positive for index, power in term.powers)


def _as_block(terms: Sequence[Term]) -> Block:
    return tuple(terms), Tape(tuple(terms))
