"""The method of branches, and the proof that one run is enough. Expectations are derived."""

from dataclasses import replace
from random import Random

import pytest
from global_methods import complete_basis, problem_of, solutions_and_false_lemmas, task_of
from random_models import random_model
from sympy import Matrix, symbols

from sbml_ident import OdeModel
from sbml_ident.engine.effort import Effort
from sbml_ident.engine.uniqueness.coefficients import ParameterIdeal
from sbml_ident.engine.uniqueness.density import has_no_first_integral
from sbml_ident.engine.uniqueness.elimination import MEDIUM
from sbml_ident.engine.uniqueness.fibre import Fibre

PLANS = [replace(MEDIUM, method=method, values=18) for method in ("branches", "norms")]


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


@pytest.mark.parametrize(
    ("equations", "observe"),
    [
        pytest.param(
            {"x": "y*z - a*x", "y": "x - b*y", "z": "x^2 - c*z"}, "x", id="one state left"
        ),
        pytest.param(
            {"x": "y*z + y^2 - z^2 - a*x", "y": "x - b*y", "z": "x^2 - c*z"}, "x", id="two left"
        ),
        pytest.param(
            {"x": "u*y*z - a*x", "y": "x - b*y", "z": "w - c*z", "w": "-2*w"},
            "x w",
            id="with an input and a known state",
        ),
    ],
)
def test_branches_alone_prove_what_sian_proves(equations, observe):
    inputs = ("u",) if "u" in equations["x"] else ()
    model = OdeModel.from_equations(equations)
    task, effort = task_of(problem_of(model, observe=tuple(observe.split()), inputs=inputs))
    fibre = Fibre(task.slice, effort)
    ideal = ParameterIdeal(fibre, effort)
    for plan in PLANS:
        ideal.gather(plan, lambda found: False)
    assert {*map(str, ideal.unique)} >= {"a", "b", "c"}
    assert {*map(str, complete_basis(fibre, effort).unique())} >= {"a", "b", "c"}


def test_branches_claim_nothing_where_one_run_shows_less_than_many():
    """As in SIAN's example 6: y/z is constant, so only a^2 + a*y/z shows, and a has two values."""
    model = OdeModel.from_equations({"x": "a^2*z + a*y - c*x", "y": "-b*y", "z": "-b*z"})
    task, effort = task_of(problem_of(model, observe=("x", "y", "z")))
    assert solutions_and_false_lemmas(task, PLANS, effort) == (2, [])


@pytest.mark.parametrize(
    ("drive", "loss", "effect"),
    [
        ("x", "{0}", "y*z"),
        ("x", "{0}^2", "y*z"),
        ("x", "{0}*x", "y*z"),
        ("x", "y*z", "y + z"),
        ("x*(1 - {0})", "{0}", "y*z"),
        ("x*(1 - {0})", "{0}*x", "x*(y + z)"),
        ("1", "y*z", "x*(y + z)"),
        ("1", "{0}^2", "y*z"),
    ],
)
def test_both_solutions_of_a_model_with_twins_obey_the_lemmas(drive, loss, effect):
    """Swapping the twins gives a second solution, whose branches are ours in another order."""
    twins = {own: f"p{own}*{drive} - q{own}*{loss}".format(own) for own in "yz"}
    model = OdeModel.from_equations({"x": f"s - a*x + {effect}", **twins})
    task, effort = task_of(problem_of(model, observe=("x",)))
    assert solutions_and_false_lemmas(task, PLANS, effort) == (2, [])


@pytest.mark.parametrize("seed", range(20))
def test_every_solution_of_a_random_model_obeys_the_lemmas(seed):
    model = random_model(seed, reactions=6, saturating=0.0)
    task, effort = task_of(problem_of(model, observe=("x0",)))
    assert not solutions_and_false_lemmas(task, PLANS, effort)[1]
