"""From the search's best program to one that stands alone, with its scales and weights in it."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from novlex.evaluation.simplification import random_cut
from novlex.push import Program
from novlex.push.machine.vocabulary import Programs
from novlex.push.syntax import input_number, literal
from novlex.regression.evaluator import FittingEvaluator, arrays_of, term_evaluator
from novlex.regression.fitting import fit_terms
from novlex.support.arrays import Floats

_CUTS_AT_A_TIME = 25
_EXACT = 1e-12  # a mean squared error below this, in the target's variance, is rounding
_UNDEFINED_BELOW_ZERO = ("float_sqrt", "float_log2")


def pruned(
    program: Program,
    training: FittingEvaluator,
    losses: Callable[[Floats], Floats],
    steps: int,
    rng: Generator,
    each_step: Callable[[], None],
) -> Program:
    """Try `steps` random cuts, and keep those whose gain in size is worth their loss in fit.

    By Akaike's rule, an atom must lower the squared error by 2 parts in the number of cases.
    """
    tokens = tuple(training.vocabulary.encode([program])[0].tolist())
    for done in range(0, steps, _CUTS_AT_A_TIME):
        each_step()
        cuts = [random_cut(tokens, rng) for _ in range(min(_CUTS_AT_A_TIME, steps - done))]
        candidates = training.domain.made_safe(Programs.of(list(dict.fromkeys([tokens, *cuts]))))
        errors = training.evaluate(candidates).errors[:, :, 0]
        count = errors.shape[1]
        costs = count * np.log(losses(errors) / count + _EXACT) + 2 * np.diff(candidates.starts)
        tokens = tuple(candidates[int(costs.argmin())].tolist())
    return training.vocabulary.decode(np.array(tokens))


def with_weights(program: Program, training: FittingEvaluator, drops_terms: bool) -> Program:
    """An ordinary Push program, from the table's own inputs to its target."""
    vocabulary = training.vocabulary
    safe = vocabulary.decode(training.domain.made_safe(vocabulary.encode([program]))[0])
    body = _on_unscaled_inputs(safe, training.input_scales)
    inputs, target = arrays_of(training.cases, training.rules.signature)
    evaluator = term_evaluator(training.rules, inputs, training.term_count)
    run = evaluator.evaluate(evaluator.vocabulary.encode([Program(("(", *body, ")"))]))
    terms, target = run.ids[0].view(np.float64), target / training.target_scale
    if drops_terms:
        terms = _without_idle_terms(terms, target)
    *weights, constant = fit_terms(terms[None], target).weights[0].tolist()
    while weights and not weights[-1]:
        weights.pop()

    tail = [literal(constant if abs(constant) > 1e-9 else 0.0)]
    for weight in weights:  # the sum so far lies on the next term
        if weight:
            tail += ["float_swap", literal(weight), "float_mult", "float_add"]
        else:
            tail += ["float_swap", "float_pop"]
    tail += [literal(training.target_scale), "float_mult"]
    return Program(("(", *(body if weights else ()), *tail, ")"))


def _on_unscaled_inputs(program: Program, scales: list[float]) -> list[str]:
    """The atoms within the outermost list. Roots and logarithms stay defined outside the domain."""
    moves_code = any(token.startswith(("exec_", "tag")) for token in program.tokens)
    body = []
    for token in program.tokens[1:-1]:
        if token in _UNDEFINED_BELOW_ZERO:
            atoms = ["float_abs", token]
        elif token not in "()" and (number := input_number(token)):
            atoms = [token, literal(scales[number - 1]), "float_div"]
        else:
            atoms = [token]
        body += ["(", *atoms, ")"] if moves_code and len(atoms) > 1 else atoms
    return body


def _without_idle_terms(terms: Floats, target: Floats) -> Floats:
    """Blank the least useful term, again and again, while the Bayesian criterion allows that."""
    cases = len(terms)
    while len(present := np.flatnonzero(np.isfinite(terms).all(axis=0))):
        trials = np.repeat(terms[None], len(present) + 1, axis=0)  # the last has every term
        trials[np.arange(len(present)), :, present] = np.nan
        errors = ((fit_terms(trials, target).predictions - target) ** 2).mean(axis=1) + _EXACT
        least_useful = int(errors[:-1].argmin())
        if cases * math.log(errors[least_useful] / errors[-1]) > math.log(cases):
            break
        terms = trials[least_useful]
    return terms
