"""Peeling alone. Each case's reason derives what is unique."""

from random import Random

import pytest
from global_methods import counted_by_sian, peeled, problem_of, subproblem_of
from random_models import compartments, random_experiment

from sbml_ident.engine.local.sampling import Sampler
from sbml_ident.engine.uniqueness.peeling.blocks import blocks_by_size
from sbml_ident.engine.uniqueness.peeling.last_roots import counts_by_roots
from sbml_ident.engine.uniqueness.peeling.nearby_starts import NearbyStarts
from sbml_ident.engine.uniqueness.peeling.peeler import Peeler
from sbml_ident.engine.uniqueness.preprocess.saturation import saturated
from sbml_ident.runtime.effort import Effort


def unique_in(model, **options):
    subproblem, effort = subproblem_of(problem_of(model, **options))
    return {str(x) for x in peeled(subproblem.finite.problem, effort)}


@pytest.mark.parametrize(
    ("text", "options", "unique"),
    [
        pytest.param("x' = a - b*x^2", {}, "a b x", id="a regression on known series"),
        pytest.param("x' = a^2 - b*x", {}, "b x", id="a sign is left open"),
        pytest.param("x' = y - a*x; y' = -b*y", {}, "x", id="two stages swap"),
        pytest.param(
            "x' = y - a*x; y' = -b*y; x = 0; y = 1",
            {"initial": "model"},
            "",
            id="they swap from a known start too",
        ),
        pytest.param(
            "x' = a*y - a*x; y' = -b*y; x = 0; y = 1",
            {"initial": "model"},
            "a b",
            id="the first slope tells them apart",
        ),
        pytest.param(
            "x' = 0", {"observe": ("x", "a*x + a^2 + b^2*time")}, "x", id="one run shows a sum only"
        ),
    ],
)
def test_what_it_proves_unique(text, options, unique):
    assert unique_in(f"{text}; a = 2; b = 3", **{"observe": ("x",)} | options) == {*unique.split()}


def test_a_long_cascade_is_solved_stage_by_stage():
    """Every second stage is measured, and each hidden one is the slope of the next, over it."""
    rates = [f"x{i}' = a{i}*x{i - 1}*(2 - x{i}) - b{i}*x{i}; x{i} = 1" for i in range(1, 21)]
    text = "; ".join(["x0' = -x0; x0 = 1", *rates])
    observe = tuple(f"x{i}" for i in range(0, 21, 2))
    expected = {f"{letter}{i}" for letter in "ab" for i in range(1, 21)}
    assert unique_in(text, observe=observe, initial="model") == expected


def test_a_catenary_is_unique():
    """Cobelli, Lepschy and Romanin Jacur, Math. Biosci. 44 (1979)."""
    model, _ = compartments("catenary", 12)
    assert len(unique_in(model, observe=("x1",), inputs=("u",))) == 2 * 12 - 1 + 12


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("nearby_first", [False, True])
def test_it_proves_nothing_unique_that_sian_counts_twice(seed, nearby_first):
    model, options = random_experiment(seed)
    subproblem, effort = subproblem_of(problem_of(model, **options))
    if len(subproblem.finite.problem.unknowns) > 7:
        pytest.skip("SIAN alone takes seconds")
    counts = counted_by_sian(subproblem, effort)
    assert {counts[x] for x in peeled(subproblem.finite.problem, effort, nearby_first)} <= {1}


@pytest.mark.parametrize(
    ("rate", "counts"),
    [
        pytest.param("y - a*x", {"a": 2, "b": 2}, id="both roots fit"),
        pytest.param("y - a*x + a*time^9", {}, id="a late term rules one out"),
    ],
)
def test_the_last_roots_are_tried_on_the_model(rate, counts):
    text = f"x' = {rate}; y' = -b*y; x = 0; y = 1; a = 2; b = 3"
    problem, effort = problem_of(text, observe=("x",), initial="model"), Effort(Random(0))
    peeler = Peeler(Sampler(problem), effort)
    a, b = sorted(problem.unknowns, key=str)
    peeler.parameters.learn([a + b, a * b])
    found = counts_by_roots(peeler.parameters, peeler.sampler, problem.unknowns, effort)
    assert {str(x): n for x, n in found.items()} == counts


def peeler_of(text, **options):
    problem, effort = problem_of(text, initial="model", **options), Effort(Random(0))
    return Peeler(Sampler(problem), effort), effort


def test_nearby_starts_give_the_trace_and_the_determinant():
    """x'' = -(a + b)*x' - a*b*x + c*d from any start, while one start gives x'' only one value."""
    text = "x' = c*y - a*x; y' = d - b*y; x = 1; y = 2; a = 1; b = 2; c = 3; d = 4"
    peeler, effort = peeler_of(text, observe=("x",))
    a, b, _, _ = sorted(peeler.parameters.unknowns, key=str)
    nearby = NearbyStarts(peeler.sampler.problem, 0, peeler.systems[0])
    peeler.parameters.add(*next(nearby.equations(1, 100, effort)))
    assert [peeler.parameters.is_unique(f) for f in (a + b, a * b, a)] == [True, True, False]


def test_both_roots_of_a_quadratic_are_followed_until_one_fails():
    text = "x' = y - a*x; y' = c*z - b*y; z' = -z; x = 0; y = 0; z = 1; a = 1; b = 2; c = 3"
    parameters = peeler_of(text, observe=("x",))[0].parameters
    a, b, c = unknowns = sorted(parameters.unknowns, key=str)
    parameters.learn([a + b, a * b, c - (1 + a) ** 7])
    assert len(parameters.solved) == 2 and not any(map(parameters.is_unique, unknowns))
    parameters.learn([c * a + b])
    assert all(map(parameters.is_unique, unknowns))


def test_a_block_has_more_equations_than_states_and_no_state_to_spare():
    hidden = {0: {"p"}, 1: {"p", "q"}, 2: {"q"}, 3: {"q", "r"}, 4: set()}
    found = blocks_by_size({key: frozenset(each) for key, each in hidden.items()}, set())
    assert list(found) == [[(4,)], [], [(0, 1, 2)], []]


def test_a_free_input_splits_a_slope_into_two_outputs():
    text = "x' = a*y + b*z*u; y' = -y*z; z' = -z; a = 1; b = 1; u = 1"
    problem = problem_of(text, observe=("x",), inputs=("u",))
    (run,) = saturated(problem, Effort(Random(0))).runs
    factors = {" ".join(sorted(str(y).replace("(t)", "").split("*"))) for y in run.outputs}
    assert factors == {"x", "a y", "b z"}
