"""The changes that a step of the local search tries on a formula."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from novlex.regression.refinement.algebra import simplify
from novlex.regression.refinement.fitter import Fitter
from novlex.regression.refinement.library import Block, Library
from novlex.regression.refinement.tapes import Tape
from novlex.regression.refinement.trees import (
    ONE,
    Site,
    Sum,
    Term,
    all_sites,
    all_terms,
    call,
    complexity,
    without_each_term,
)

_MOST_PLACES = 8  # that one step screens
_UNROUND = 1.0001  # times a round power gives one that is fitted


class Moves:
    """Proposes neighbours of one formula.

    Args:
        formula: The formula, which is not empty.
        inputs: The inputs that new terms may use.
        fitter: The rows on which terms are screened.
        library: The source of new terms.
        rng: The source of randomness.
    """

    def __init__(
        self,
        formula: Sum,
        inputs: Sequence[int],
        fitter: Fitter,
        library: Library,
        rng: random.Random,
    ) -> None:
        self._formula, self._inputs, self._fitter = formula, inputs, fitter
        self._library, self._rng = library, rng
        self._sites = all_sites(formula)

    def screened(self, blocks: Sequence[Block], loose: Sequence[int], count: int) -> Iterator[Sum]:
        """Add the terms that explain most of the residuals, to a sum or as a factor of a term."""
        formula, rng, fitter = self._formula, self._rng, self._fitter
        if len(formula) > 1 and rng.random() < 0.3:  # so that the whole can get a factor
            formula = (call("sum", formula),)
        tape = Tape(formula, loose)
        places: list[tuple[int, Site, int | None]] = []
        for site, node, nodes in zip(all_sites(formula), tape.sums, tape.terms, strict=True):
            places.append((node, site, None))
            places += [(x, site, n) for n, x in enumerate(nodes) if not site.terms[n].is_constant]
        places = rng.sample(places, min(len(places), _MOST_PLACES))
        own = self._own_parts()
        terms = [term for block, _ in blocks for term in block] + list(own)
        model = fitter.linearize(tape, tape.loose)
        slopes = model.slopes[[node for node, _, _ in places]]
        gains, weights = fitter.screen(slopes, [*(x for _, x in blocks), Tape(own)], model)
        hits = []
        for place, row in enumerate(gains):
            for rank, index in enumerate(np.argsort(-row, kind="stable")[:6].tolist()):
                rest = np.log(max(1 - row[index], 1e-6))
                cost = rest / (1 + rank / 4) + fitter.penalty * complexity((terms[index],))
                hits += [(cost, place, index)] if row[index] > 0 else []
        for _, place, index in sorted(hits)[:count]:
            _, site, position = places[place]
            new = terms[index].scaled(float(weights[place, index]))
            if position is None:
                yield site.replace((*site.terms, new))
            else:
                yield from self._with_factor(site, position, new)
        # Where the residuals bend along a product, any function of it may be the cause.
        is_product = np.array([bool(term.powers) and not term.calls for term in terms])
        at_terms = np.array([position is not None for _, _, position in places])
        bends = gains * is_product * at_terms[:, None]
        place, index = divmod(int(bends.argmax()), len(terms))
        _, site, position = places[place]
        if loose and position is not None and is_product[index]:
            yield from self._with_each_function(site, position, terms[index])

    def _own_parts(self) -> Sum:
        """List the formula's terms and calls, and functions of them. Laws often repeat a part."""
        parts: list[Term] = []
        for term in all_terms(self._formula):
            parts += [Term(1.0, term.powers, term.calls), Term(1.0, term.powers)]
            for each in term.calls:
                parts += [Term(1.0, (), (each,)), call(each.function, each.argument)]
                if each.function in ("sin", "cos") and {"sin", "cos"} <= {*self._library.functions}:
                    parts.append(call("cos" if each.function == "sin" else "sin", each.argument))
        return tuple(dict.fromkeys(parts))

    def _with_factor(self, site: Site, position: int, new: Term) -> Iterator[Sum]:
        """Yield formulas that multiply a term by about `1 + new`, relative to its coefficient."""
        term, rng = site.terms[position], self._rng
        yield site.replace_term(position, term, Term(1.0, term.powers, term.calls).times(new))
        new = new.scaled(1 / (term.coefficient or 1))
        largest = float(np.abs(self._fitter.predict((new,))).max())
        small = new.scaled(0.4 / max(largest, 0.4))  # so that the factor starts without a pole
        for power in (rng.choice((-1, 0.5)) * _UNROUND, rng.choice((-1.0, -1.0, -0.5, 0.5, 0.0))):
            yield site.replace_term(position, term.times(self._near_one((small,), power)))
        if new.calls:
            yield site.replace_term(position, term.times(new))

    def _with_each_function(self, site: Site, position: int, product: Term) -> Iterator[Sum]:
        """Multiply a term by each of some functions of a product, and of its reciprocal."""
        can_invert = all(index in self._library.positive for index, _ in product.powers)
        for argument in [product, product.raised(-1)][: 1 + can_invert]:
            largest = float(np.abs(self._fitter.predict((argument,))).max()) or 1.0
            factors = self._rng.sample(
                options := self._saturating_calls((argument,)), (len(options) + 1) // 2
            )
            factors += [
                call("sum", [ONE, argument.scaled(sign * 0.5 / largest)], power * _UNROUND)
                for sign, power in [(-1, -1), (-1, 0.5), (1, self._rng.choice((-1, 0.5)))]
            ]
            for factor in factors:
                yield site.replace_term(position, site.terms[position].times(factor))

    def _near_one(self, small: Sequence[Term], power: float) -> Term:
        """Return a factor of about `1 + small`, with this power. A power of 0 gives `exp`."""
        if not power and "exp" in self._library.functions:
            return call("exp", small)
        power = power or -1.0
        return call("sum", [ONE, *(term.scaled(1 / power) for term in small)], power)

    def random(self) -> Sum:
        """Make one random change."""
        rng = self._rng
        site = rng.choice(self._sites)
        position = rng.randrange(len(site.terms))
        term = site.terms[position]
        changes = [self._multiply, self._multiply, self._wrap]
        if term.calls:
            changes += [self._change_call] * 3 + [self._expand]
        if len(site.terms) > 1 and rng.random() < 0.45:
            return self._regroup(site, position)
        return site.replace_term(position, *rng.choice(changes)(term))

    def shortened(self) -> Sum:
        """Drop a random term or call, to make room for another."""
        options = without_each_term(self._formula)
        for site in self._sites:
            for position, (coefficient, powers, calls) in enumerate(site.terms):
                for place in range(len(calls)):
                    rest = Term(coefficient, powers, calls[:place] + calls[place + 1 :])
                    options.append(site.replace_term(position, rest))
        return simplify(self._rng.choice(options))

    def _multiply(self, term: Term) -> Sum:
        argument = self._library.random_argument(self._inputs, self._rng)
        if self._rng.random() < 0.3:
            other = self._rng.choice(list(all_terms(self._formula)))
            argument = (Term(1.0, other.powers).raised(self._rng.choice((1, -1))),)
        if self._rng.random() < 0.5:
            return (term.times(self._library.random_call(argument, self._rng)),)
        return (term.times(self._saturating(argument)),)

    def _wrap(self, term: Term) -> Sum:
        """Replace a term by a function of it, which starts out close to it."""
        largest = float(np.abs(self._fitter.predict((term,))).max())
        scale = self._rng.uniform(0.5, 0.95) / (largest if 0 < largest < 1e300 else 1.0)
        inner = term.scaled(scale)
        options = [call(name, [inner]) for name in ("sin", "tanh", "asin")]
        options += [call("log", [ONE, inner]), call("exp", [inner])]
        options = [x for x in options if x.calls[0].function in self._library.functions] or [inner]
        outer = self._rng.choice(options).scaled(1 / scale)
        is_exp = outer.calls and outer.calls[0].function == "exp"
        return (outer, Term(-1 / scale)) if is_exp else (outer,)

    def _change_call(self, term: Term) -> Sum:
        """Drop a call, change its power, or apply another function to its argument."""
        rng, calls = self._rng, list(term.calls)
        function, argument, power = calls.pop(rng.randrange(len(calls)))
        rest, kind = Term(term.coefficient, term.powers, tuple(calls)), rng.random()
        varying = tuple(each for each in argument if not each.is_constant)
        if kind < 0.1 or not varying:
            return (rest,)
        if kind < 0.35:
            power = rng.choice((power * _UNROUND, power * _UNROUND, 2 * power, power / 2, -power))
            return (rest.times(call(function, argument, power)),)
        if kind < 0.5 and function in ("sin", "cos"):
            halved = [each.scaled(0.5) for each in argument]
            return (rest.times(call(rng.choice(("sin", function)), halved, 2 * power)),)
        if kind < 0.65:
            return (rest.times(self._library.random_call(varying, rng)),)
        if rng.random() < 0.3:
            varying = (Term(1.0, rng.choice(varying).powers).raised(-1),)
        return (rest.times(self._saturating(varying)),)

    def _saturating(self, argument: Sum) -> Term:
        return self._rng.choice(self._saturating_calls(argument))

    def _saturating_calls(self, argument: Sum) -> list[Term]:
        """Apply each function that changes from one power law to another, or to a constant."""
        rng, functions = self._rng, self._library.functions
        values = self._fitter.predict(argument)
        middle = float(np.sort(values)[len(values) // 2]) or 1.0
        stretch = 2 ** rng.uniform(-2.5, 1) / middle
        unit = [term.scaled(stretch) for term in argument]
        # Each function, with the power of its argument that it has near 0.
        options = [(call("sum", [ONE, *unit], rng.choice((-1.0, -_UNROUND, 0.5))), 0.0)]
        if "exp" in functions:
            decay, power = call("exp", [term.scaled(-1) for term in unit]), rng.choice((1.0, -1.0))
            options += [
                (decay, 0.0),
                (call("sum", [ONE, decay], power), 0.0),
                (call("sum", [ONE, decay.scaled(-1)], power), power),
                (call("sum", [ONE, call("exp", unit)], -1.0), 0.0),
                (call("sum", [Term(-1.0), call("exp", unit)], -power), -power),
            ]
        options += [(call(name, unit), 1.0) for name in ("tanh", "sin") if name in functions]
        options += [(call("log", [ONE, *unit]), 1.0)] if "log" in functions else []
        base = unit[0] if len(unit) == 1 else call("sum", unit)
        # Dividing by that power lets a factor start near 1.
        return [
            factor.times(base.raised(-order)) if order and rng.random() < 0.7 else factor
            for factor, order in options
        ]

    def _expand(self, term: Term) -> Sum:
        """Multiply out one pair of parentheses, so that its terms can change separately."""
        for place, (function, argument, power) in enumerate(term.calls):
            if function == "sum":
                calls = term.calls[:place] + term.calls[place + 1 :]
                rest = Term(term.coefficient, term.powers, calls)
                if power != 1:
                    rest = rest.times(call("sum", argument, power - 1))
                return tuple(rest.times(each) for each in argument)
        return ()

    def _regroup(self, site: Site, position: int) -> Sum:
        """Turn `a + b + ...` into `a * (1 + b / a / p + ...) ** p`, or into `a * exp(b / a)`."""
        rng, pivot = self._rng, site.terms[position]
        others = [term for n, term in enumerate(site.terms) if n != position]
        rng.shuffle(others)
        count = rng.choice((1, len(others), rng.randint(1, len(others))))
        ratios = [term.times(pivot.raised(-1)) for term in others[:count]]
        power = rng.choice((-1.0, 0.5, -0.5, 2.0, _UNROUND, _UNROUND, -_UNROUND, 0.0))
        factor = self._near_one(ratios, power)
        if count == 1 and rng.random() < 0.5:
            factor = self._saturating((ratios[0].raised(rng.choice((1, -1))),))
        return site.replace((pivot.times(factor), *others[count:]))
