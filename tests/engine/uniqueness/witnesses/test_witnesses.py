"""Several values, shown by one more solution. Each case's reason gives that solution."""

from random import Random

import pytest
from random_models import compartments
from verdicts import analysed, grouped, letters

from sbml_ident.engine.question import pose
from sbml_ident.engine.uniqueness.witnesses.permutations import orbits_of
from sbml_ident.engine.uniqueness.witnesses.reflections import reflected_unknowns
from sbml_ident.engine.uniqueness.witnesses.sign_changes import negated_unknowns, phases_of
from sbml_ident.model.experiment import Experiment
from sbml_ident.readers import read
from sbml_ident.runtime.effort import Effort


def found_by(search, text, output):
    problem = pose(read(f"{text}; a = 2; b = 3").model, Experiment(observe=(output,))).problem
    return search(problem, problem.unknowns, Effort(Random(0)))


@pytest.mark.parametrize(
    ("text", "output", "orbits"),
    [
        ("x' = -a*x; y' = -b*y", "x + y", {"a b", "x y"}),
        ("x' = -a*x; y' = -b*y", "x + 2*y", set()),
        ("x' = -a*x; y' = -b*y^2", "x + y", set()),
        ("x' = sin(a*x) + sin(b*x)", "x", {"a b"}),
        ("x' = -a*x; y' = -b*y; at time > 1: x = 0", "x + y", set()),
    ],
)
def test_permutations(text, output, orbits):
    found = found_by(orbits_of, text, output)
    assert {" ".join(sorted(map(str, orbit))) for orbit in found} == orbits


@pytest.mark.parametrize(
    ("text", "output", "reflected"),
    [
        pytest.param("x' = -exp(a^2)*x - b", "x", "a", id="a to -a"),
        pytest.param("x' = -a^2*x - a*b", "x", "", id="a also stands alone"),
        pytest.param("x' = -abs(a - 1)*x - b", "x", "a", id="a to 2 - a"),
        pytest.param("x' = (abs(a) - a)*x - b", "x", "", id="zero for one sign only"),
        pytest.param("x' = -sqrt(a^2 - 2*a*b + b^2)*x - b", "x", "a", id="a to 2b - a"),
        pytest.param("x' = a*(b - x)", "abs(x - b)", "x", id="x to 2b - x"),
        pytest.param("x' = a*(1 - x)", "abs(x - b)", "", id="the mirror is not at rest"),
        pytest.param("x' = -a*x; at time > 1: x = x + b", "x^2", "", id="a dose has a sign"),
    ],
)
def test_reflections(text, output, reflected):
    assert set(map(str, found_by(reflected_unknowns, text, output))) == {*reflected.split()}


@pytest.mark.parametrize(
    ("text", "output", "phases", "negated"),
    [
        pytest.param("x' = a*sin(b*time)", "x", "", "a b", id="both to their negatives"),
        pytest.param("x' = a*cos(b*time)", "x", "", "b", id="the cosine is even"),
        pytest.param("x' = a*cos(time + b)", "x", "b", "a", id="half a turn"),
        pytest.param("x' = a*cos(time + b) + cos(b)", "x", "b", "", id="two waves, one phase"),
        pytest.param("x' = sin((time - a)/b)", "x", "a", "b", id="a to a + pi*b, b to -b"),
        pytest.param("x' = a*sin(time + b) - b*x", "x", "", "", id="b is also a rate"),
        pytest.param("x' = sin(time + a) + sin(time + 2*a + b)", "x", "b", "", id="two slopes"),
        pytest.param("x' = a*y; y' = b*x", "x", "", "a b y", id="a hidden state"),
        pytest.param("x' = a*y; y' = b*x + 1", "x", "", "", id="an inflow has a sign"),
        pytest.param("x' = a*y; y' = b*x; at time > 1: y = 2", "x", "", "", id="so has a dose"),
        pytest.param("x' = a*y; y' = b*x; at y > 0: x = 0", "x", "", "", id="and a trigger"),
        pytest.param("x' = a*y; y' = piecewise(b, x > 1, 0)", "x", "", "a b y", id="zero has none"),
        pytest.param("x' = a*y; y' = b*x", "x*exp(y)", "", "", id="under another function"),
    ],
)
def test_changes_of_sign(text, output, phases, negated):
    def search(problem, wanted, effort):
        turning = phases_of(problem)
        return turning, negated_unknowns(problem, wanted, effort, turning)

    found = [{*map(str, each)} for each in found_by(search, text, output)]
    assert found == [{*phases.split()}, {*negated.split()}]


@pytest.mark.parametrize(
    ("shape", "unique"), [("mammillary", "k0_1 x1"), ("cycle", "k0_1 k2_1 x1")]
)
def test_nine_factorial_solutions_are_not_listed(shape, unique):
    """Gross, Meshkat and Shiu, Adv. Appl. Math. 134 (2022)."""
    model, options = compartments(shape, 10)
    found = letters(analysed(model, **options))
    assert found == dict.fromkeys(found, "l") | grouped(g=unique)
