"""Uniqueness where the base of a power starts at zero. Each case's reason derives its verdicts."""

from random import Random

import pytest
from global_methods import problem_of
from scipy.integrate import solve_ivp
from verdicts import analysed, grouped, letters

from sbml_ident.engine.local.whole_exponents import vanishing_powers
from sbml_ident.engine.uniqueness.preprocess.fractional_series import FractionalSeries
from sbml_ident.model.expr import symbol
from sbml_ident.model.numeric import Evaluator
from sbml_ident.runtime.effort import Effort

HILL = "x^n/(K^n + x^n)"
VALUES = "x = 0; y = 0; z = 0; a = 1.3; b = 0.6; V = 2; K = 0.8; n = 2.3"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        pytest.param(
            f"x' = 1; y' = V*{HILL} - a*y",
            grouped(g="V K n a"),
            id="t^(n+1) gives n and V/K^n, t^(n+2) a, and t^(2n+1) K^n",
        ),
        pytest.param(
            f"x' = 1; z' = V*{HILL} - a*z; y' = z - b*y",
            grouped(g="V K n", l="a b"),
            id="two stages behind it swap",
        ),
        pytest.param(
            f"x' = 1; z' = V*{HILL} - a*z; y' = 1 + z - b*y",
            grouped(g="V K n a b"),
            id="the whole powers tell them apart",
        ),
        pytest.param(
            f"x' = 1; y' = V*{HILL} - (a - 1)^2*y",
            grouped(g="V K n", l="a"),
            id="a reflection survives",
        ),
    ],
)
def test_verdicts(text, expected):
    found = letters(analysed(f"{text}; {VALUES}", observe="y", initial="model"))
    assert {key: found[key] for key in expected} == expected


def test_two_exponents_that_can_swap_are_not_unique():
    text = f"x' = 1; y' = a*x^n + 2*b*x^m; m = 1.4; {VALUES}"
    assert "g" not in letters(analysed(text, observe="y", initial="model")).values()


def test_the_series_is_the_simulated_curve():
    """The power feeds back on its base, through a quotient and an exponential."""
    text = f"x' = a + y - b*x; y' = V*{HILL}*exp(-x)/(1 + y) - b*y; {VALUES}"
    problem, effort = problem_of(text, observe=("y",), initial="model"), Effort(Random(0))
    (run,), values, end = problem.runs, problem.declared, 0.02
    series = FractionalSeries(
        run, dict.fromkeys(vanishing_powers(run, problem, effort), 1), [symbol("n")]
    )
    total = sum(
        value * end ** (i + j * values["n"])
        for j, coefficients in enumerate(series.coefficients(7, 3, effort), 1)
        for i, value in enumerate(Evaluator(coefficients)(values))
    )

    def rates(_, state):
        x, y = state
        hill = x**2.3 / (0.8**2.3 + x**2.3)
        return 1.3 + y - 0.6 * x, 2 * hill * 2.718281828459045**-x / (1 + y) - 0.6 * y

    simulated = solve_ivp(rates, (0, end), [0, 0], "DOP853", rtol=1e-13, atol=1e-24).y[1, -1]
    assert total == pytest.approx(simulated, rel=1e-9, abs=0)
