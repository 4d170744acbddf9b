"""The proof that one run is enough. Expectations are derived."""

from random import Random

import pytest
from global_methods import (
    problem_of,
)
from sympy import Matrix, symbols

from sbml_ident import OdeModel
from sbml_ident.engine.uniqueness.density.first_integrals import has_no_first_integral
from sbml_ident.runtime.effort import Effort


def rates_of(equations):
    (run,) = problem_of(OdeModel.from_equations(equations), observe=tuple(equations)).runs
    return run.rates


@pytest.mark.parametrize(
    "equations",
    [
        pytest.param({"x": "-a*x", "y": "-a*y"}, id="x/y"),
        pytest.param({"x": "-2*a*x", "y": "3*a*y"}, id="x^3 y^2"),
        pytest.param({"x": "-a*x", "y": "-b*y", "z": "-(a + 50*b)*z"}, id="x y^50/z"),
        pytest.param({"x": "b*y - a*x", "y": "a*x - b*y"}, id="x + y"),
        pytest.param({"x": "y", "y": "-a*x - b*x^3"}, id="an energy"),
        pytest.param({"x": "a", "y": "b"}, id="b x - a y"),
        pytest.param({"x": "-a*x", "y": "b*x"}, id="b x + a y"),
        pytest.param({"x": "a*x*(1 - x)", "y": "-a*y"}, id="x y/(1 - x)"),
        pytest.param({"x": "-a*x^2", "y": "-b*x*y + c*y^2", "z": "-d*z^2"}, id="a/z - d/x"),
        pytest.param({"x": "s - a*x*y - m*x", "y": "a*x*y - m*y", "z": "-m*z"}, id="a total/z"),
        pytest.param({"x": "a*x*y - b", "y": "a*x*y - c", "t": "1"}, id="x - y + (b - c) t"),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_system_with_a_rational_first_integral_never_passes(equations, seed):
    assert not has_no_first_integral(rates_of(equations), Effort(Random(seed)))


@pytest.mark.parametrize("seed", range(20))
def test_a_random_flow_along_the_levels_of_a_polynomial_never_passes(seed):
    """The cross product of its gradient with any field is orthogonal to that gradient."""
    rng, (x, y, z) = Random(seed), symbols("x y z")
    constants = iter(symbols("k:20"))

    def polynomial(terms):
        choices = [1, x, y, z, x * y, y * z, x * z, x * x]
        return sum(next(constants) * monomial for monomial in rng.sample(choices, terms))

    gradient = Matrix([polynomial(4) + x * y * z]).jacobian([x, y, z])
    flow = gradient.cross(Matrix([[polynomial(2) for _ in range(3)]]))
    equations = {name: str(rate).replace("**", "^") for name, rate in zip("xyz", flow, strict=True)}
    assert not has_no_first_integral(rates_of(equations), Effort(Random(seed)))


@pytest.mark.parametrize(
    "equations",
    [
        pytest.param({"x": "-a*x", "y": "-b*y"}, id="x^b/y^a is not algebraic"),
        pytest.param({"x": "a*x - b*x*y", "y": "c*x*y - d*y"}, id="Lotka and Volterra's has logs"),
        pytest.param({"x": "a", "y": "c - b*y"}, id="no equilibrium, and an exponential"),
    ],
)
def test_a_transcendental_first_integral_does_no_harm(equations):
    assert has_no_first_integral(rates_of(equations), Effort(Random(0)))
