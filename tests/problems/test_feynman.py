"""The Feynman equations, and the rule that decides whether a formula is their law."""

import numpy as np
import pytest
import sympy

from novlex import UserError, evolve, load_problem
from novlex.__main__ import main
from novlex.config.presets import read_preset
from novlex.problems.feynman.problem import equations, is_equation
from novlex.regression.evaluator import arrays_of
from tests.support import runs_in, store_in


def arrays(seed=0, **settings):
    problem = load_problem("feynman", **settings)
    return [arrays_of(cases, problem.signature) for cases in problem.cases(seed)]


def test_the_seed_draws_the_cases_and_only_the_training_targets_have_noise():
    (inputs, target), (new_inputs, new_target) = arrays(equation="II_15_5", noise=0.1)
    law = -inputs[:, 0] * inputs[:, 1] * np.cos(inputs[:, 2])
    assert (target - law).std() / law.std() == pytest.approx(0.1, rel=0.1)
    assert 1 <= inputs.min() < 1.1 and 4.9 < inputs.max() <= 5
    assert new_target == pytest.approx(-new_inputs[:, :2].prod(axis=1) * np.cos(new_inputs[:, 2]))
    assert (arrays(equation="II_15_5", train_size=9)[1][1] == new_target).all()
    assert (arrays(1, equation="II_15_5")[1][1] != new_target).all()


def test_the_preset_sweeps_every_equation():
    swept = read_preset("feynman").values["hydra"]["sweeper"]["params"]["problem.equation"]
    assert swept.split(",") == list(equations()) and len(equations()) == 119


@pytest.mark.slow
def test_every_equation_has_finite_cases_and_is_its_own_law_only_as_it_stands():
    for name, equation in equations().items():
        assert np.isfinite(arrays(equation=name)[0][1]).all(), name
        law, first = equation.as_sympy(), sympy.Symbol(next(iter(equation.ranges)))
        assert is_equation(law, name) and is_equation(1.01 * law, name), name
        assert not is_equation(law * first**0.01, name), name


U = "(h*omega/(2*pi*kb*T))"


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("II_15_5", "-1.02*p_d*Ef*cos(0.99*theta)", True),
        ("II_15_5", "p_d*Ef*(2.01*sin(theta/2)**2 - 1) + 0.003", True),
        ("II_15_5", "p_d*Ef*(2*sin(theta/2)**2 - 1)", True),
        ("II_15_5", "-1.02*p_d*Ef*cos(theta) + 1e-9*theta", True),
        ("II_15_5", "-p_d*Ef*cos(theta) + 0.001*theta", False),
        ("II_15_5", "-p_d*Ef*cos(theta + 0.001)", False),
        ("II_15_5", "-p_d*Ef**1.001*cos(theta)", False),
        ("II_15_5", "-p_d*Ef*cos(theta)*(Ef + 1.01)/(Ef + 1.02)", False),
        ("II_15_5", "-3*p_d*cos(theta)", False),
        ("II_15_5", "-p_d*Ef*floor(cos(theta))", False),
        ("II_15_5", "p_d*Ef*cos(theta)", False),
        ("II_2_42", "kappa*(T2 + T1)*A/d", False),
        ("III_15_12", "2*U*(1 + cos(k*d))", False),
        ("I_10_7", "m_0/sqrt(1 + v**2/c**2)", False),
        ("I_10_7", "m_0*c/sqrt(c**2 - 0.99*v**2)", True),
        ("I_10_7", "m_0*(1 + v**2/c**2/2 + 3*v**4/c**4/8 + 5*v**6/c**6/16)", False),
        ("I_10_7", "m_0/(1 - v**2/c**2)**0.499", False),
        ("III_4_32", f"(1/tanh({U}/2) - 1)/2", True),
        # This continued fraction matches to rounding error within the ranges.
        (
            "III_4_32",
            f"1/{U} - 1/2 + {U}/2/"
            + "".join(f"({n} + {U}**2/" for n in range(6, 30, 4))
            + "30"
            + ")" * 6,
            False,
        ),
    ],
)
def test_the_rule_takes_other_constants_and_forms_but_no_near_miss(name, text, expected):
    symbols = {each: sympy.Symbol(each) for each in equations()[name].ranges}
    assert is_equation(sympy.sympify(text, symbols), name) == expected


def test_a_success_is_the_law_with_or_without_noise_and_not_a_good_fit():
    def run(preset, **settings):
        problem = load_problem("feynman", train_size=200, test_size=50, **settings)
        return evolve(problem, preset=preset, generations=10)

    exact, noisy = (run("formula", equation="I_12_2", noise=noise) for noise in (0.0, 0.01))
    assert exact.generalized and len(exact.history) == 1 and exact.test_error == 0
    assert noisy.generalized and len(noisy.history) > 1 and noisy.test_error > 0
    close = run("regression", equation="I_10_7")
    assert close.test_error < 0.05 and not close.generalized


@pytest.mark.parametrize("settings", [{"equation": "I.1"}, {"noise": -1.0}, {"terms": 0}])
def test_bad_settings_are_refused(settings):
    with pytest.raises(UserError, match=f"problem.{next(iter(settings))}"):
        load_problem("feynman", **settings)


@pytest.mark.slow
def test_a_timed_sweep_with_noise_is_reported_and_verified(run_here, project):
    equations = "problem.equation=I_12_2,test_16"
    run_here(
        "preset=feynman",
        equations,
        "problem.noise=0.01",
        "budget.seconds=0.3",
        "hydra/launcher=basic",
    )
    runs = runs_in(store_in(project))
    assert {x.params["problem"]: x.metrics["generalized"] for x in runs} == {
        "feynman_I_12_2": 1,
        "feynman_test_16": 0,
    }
    assert [main(["verify", f"run={run.run_id}"]) for run in runs] == [0, 0]
    assert main(["analysis", "figures=false", "archive=shared"]) == 0
    assert main(["verify", "source=shared"]) == 0
    assert {"successes.csv", "regression.csv"} <= {x.name for x in (project / "report").iterdir()}
