"""The parts of the local search: its algebra, its kernels, and the programs that it writes."""

import random

import numpy as np
import pytest

from novlex import push
from novlex.regression.refinement.algebra import FUNCTIONS, cancel_coefficients, factor, simplify
from novlex.regression.refinement.fitter import Fitter, as_columns, predict
from novlex.regression.refinement.front import Entry, choose
from novlex.regression.refinement.library import Library
from novlex.regression.refinement.programs import read_terms, write_program
from novlex.regression.refinement.tapes import Tape
from novlex.regression.refinement.trees import ONE, Term, call, complexity, rescale, variable

INPUTS = np.random.default_rng(0).uniform(1, 3, (50, 3))
COLUMNS = as_columns(INPUTS)
X, Y, Z = map(variable, range(3))


def random_formula(seed):
    rng, library = random.Random(seed), Library(INPUTS, [1.0] * 3, FUNCTIONS)
    a, b, c, d = (library.random_term(range(3), rng).scaled(rng.uniform(1, 2)) for _ in range(4))
    inner = call("sum", [Term(0.7), c.times(c), X.times(d).times(d)], rng.choice([-1, 0.5, 0.3, 2]))
    return a.times(b), b.times(inner), a.times(b).scaled(0.5), call("asin", [X.scaled(0.3)])


def plainly(formula, row):
    return sum(
        term.coefficient
        * np.prod([row[index] ** power for index, power in term.powers])
        * np.prod([FUNCTIONS[name](plainly(inner, row)) ** p for name, inner, p in term.calls])
        for term in formula
    )


def fitter_for(target, penalty=0.1):
    return Fitter(COLUMNS, target, np.full(len(target), 1 / target.std()), penalty)


@pytest.mark.parametrize("seed", range(15))
def test_every_form_of_a_formula_has_its_values(seed):
    formula = random_formula(seed)
    expected = pytest.approx([plainly(formula, row) for row in INPUTS], rel=1e-8, abs=1e-8)
    assert predict(formula, COLUMNS) == expected
    assert predict(factor(simplify(formula)), COLUMNS) == expected
    assert predict(Tape(formula, [0, 2]).formula(), COLUMNS) == expected
    assert predict(rescale(formula, [2, 3, 4]), as_columns(INPUTS / [2, 3, 4])) == expected
    program = write_program(formula, [2.0, 1.0, 4.0], 3.0)
    state = push.run(program, (INPUTS[0] * [2, 1, 4]).tolist(), step_limit=10_000)
    assert state.stacks["float"] == pytest.approx([3 * plainly(formula, INPUTS[0])])


@pytest.mark.parametrize("seed", range(5))
def test_the_derivatives_are_those_of_finite_differences(seed):
    tape, target = Tape(random_formula(seed), [1]), np.zeros(len(INPUTS))
    fitter = Fitter(COLUMNS, target, np.ones(len(INPUTS)), 0.1)
    for node in tape.loose:
        model = fitter.linearize(tape, np.array([node]))
        derivative = model.basis[0] / model.inverse_curvature[0, 0] ** 0.5
        tape.numbers[node] += 1e-7
        change = model.residuals - fitter.linearize(tape, np.array([node])).residuals
        assert derivative == pytest.approx(change / 1e-7, rel=1e-3, abs=1e-4)


def test_a_programs_terms_are_read_as_push_computes_them():
    program = push.parse(
        "(float_add in1 in2 float_div float_dup formula_exp float_swap 2.5 in3 float_sub "
        "float_square float_sqrt in1 float_log2 in2 float_cos float_mult)"
    )
    values = [plainly(each, INPUTS[0]) for each in read_terms(program)]
    assert values == pytest.approx(push.run(program, INPUTS[0].tolist()).stacks["float"])
    assert read_terms(push.parse("(in1 in2 float_max)")) is None


def test_polishing_fits_inner_constants_rounds_powers_and_drops_what_does_not_pay():
    x, y, z = INPUTS.T
    target = 3 * x**2 * np.exp(-0.7 * y) + np.random.default_rng(1).normal(0, 0.01, len(x))
    start = variable(0, 1.7).times(variable(2, 0.1)).times(call("exp", [Y.scaled(-0.5)]))
    (term,) = fitter_for(target).polish((Term(0.3), Z.scaled(0.2), start)).formula
    assert term.powers == ((0, 2),) and term.coefficient == pytest.approx(3, abs=0.03)
    assert term.calls[0].argument[0].coefficient == pytest.approx(-0.7, abs=0.01)
    rounded = fitter_for(target).round_coefficients((term,))[0]
    assert rounded.coefficient == 3 and rounded.calls[0].argument[0].coefficient != -0.5
    assert fitter_for(z**1.3).polish((variable(2, 1.1),)).formula[0].powers[0][1] == pytest.approx(
        1.3
    )


def test_screening_predicts_the_gain_of_a_linear_term():
    x, y, z = INPUTS.T
    fitter = fitter_for(x + 0.5 * y * z + np.sin(9 * x))
    before, after = fitter.fit((ONE, X)), fitter.fit((ONE, X, Y.times(Z)))
    model = fitter.linearize(tape := Tape(before.formula), tape.free)
    gains, weights = fitter.screen(model.slopes[:1], [Tape((Y.times(Z), X))], model)
    assert gains[0] == pytest.approx([1 - after.error / before.error, 0])
    assert weights[0, 0] == pytest.approx(after.formula[2].coefficient)


def test_the_normal_form_has_no_two_constants_with_one_job():
    scaled = X.scaled(0.9).times(
        call("sum", [Y.scaled(0.9), X.times(variable(2, -1)).scaled(0.9)], -1)
    )
    (term,) = simplify((scaled,))
    assert [term.coefficient, *(x.coefficient for x in term.calls[0].argument)] == [1, 1, 1]
    assert simplify((call("sin", [Term(np.pi / 2), X.scaled(-1)]),)) == (call("cos", [X]),)
    assert complexity(simplify((call("exp", [ONE, X]).times(call("exp", [X])),))) == 4.5


def test_a_coefficient_is_cancelled_against_one_in_parentheses():
    (term,) = cancel_coefficients((X.scaled(0.5).times(call("sum", [ONE, X.scaled(0.5)], -1)),))
    assert term == X.times(call("sum", [X, Term(2.0)], -1))


def test_a_small_table_needs_more_evidence_against_the_linear_model():
    linear, curve = Entry((), 9, 0.3, "linear", True), Entry((), 9, 0.2, "curve")
    assert [choose([linear, curve], rows).program for rows in (40, 400)] == ["linear", "curve"]
