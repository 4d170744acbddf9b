"""The proof that one trajectory is dense. Each relation is derived, or found by the oracle."""

from random import Random

import pytest
from global_methods import is_proved_dense
from oracle.relations import has_a_nonlinear_relation, random_network


@pytest.mark.parametrize(
    ("rates", "starts"),
    [
        pytest.param({"x": "-a*x", "y": "-3*a*y"}, (1, 2), id="y/x^3"),
        pytest.param({"x": "b - a*x", "y": "c - 50*a*y"}, (1, 2), id="a power of degree 50"),
        pytest.param({"x": "b - a*x", "y": "b - a*y + c*(x - y)"}, (1, 1), id="x = y from here"),
        pytest.param(
            {"x": "b - a*x", "y": "2*x*(b - a*x) + c*(x^2 - y)"}, (0, 0), id="y = x^2 from zero"
        ),
        pytest.param(
            {"x": "b - a*x", "y": "7*x^6*(b - a*x) + c*(x^7 - y)"}, (1, 1), id="y = x^7 from here"
        ),
        pytest.param({"x": "b - a*x", "y": "c*x", "z": "d*x"}, (0, 0, 0), id="two integrals"),
        pytest.param(
            {"x": "b*exp(y) - a*exp(x)", "y": "a*exp(x) - b*exp(y)"}, (1, 2), id="exp(x)*exp(y)"
        ),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_trajectory_on_a_hypersurface_never_passes(rates, starts, seed):
    assert not is_proved_dense(rates, dict(zip(rates, starts, strict=True)), Random(seed))


@pytest.mark.parametrize(
    ("rates", "starts"),
    [
        pytest.param({"x": "b - a*x", "y": "d - c*y"}, (1, 2), id="two free exponentials"),
        pytest.param({"x": "b - a*x", "y": "d*x^2 - c*y"}, (0, 0), id="one is woken by a square"),
        pytest.param({"x": "b - a*x", "y": "c*x"}, (0, 0), id="an exponential and time"),
        pytest.param({"x": "b*y - a*x", "y": "a*x - b*y"}, (1, 0), id="a line, with its total"),
        pytest.param({"x": "b - a*x", "y": "d*x^n - c*y"}, (1, 2), id="under a power"),
    ],
)
def test_independent_exponentials_pass(rates, starts):
    assert is_proved_dense(rates, dict(zip(rates, starts, strict=True)), Random(0))


def test_no_random_network_with_a_relation_passes():
    networks = [random_network(seed) for seed in range(60)]
    found = [(is_proved_dense(*n, Random(0)), has_a_nonlinear_relation(*n, 3)) for n in networks]
    assert set(found) == {(True, False), (False, True), (False, False)}
