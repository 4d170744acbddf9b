"""The native F4 against msolve, on systems too large for sympy."""

import random

import pytest
from ideals import PRIME, cyclic, katsura, random_ideal, ring
from msolve_peer import find_msolve, parse_element, run_msolve

from sbml_ident.algebra.groebner import groebner

pytestmark = pytest.mark.skipif(find_msolve() is None, reason="msolve is absent")


def assert_same_basis(ideal, weights, **options):
    texts, _ = run_msolve(ideal, weights)
    expected = [parse_element(text, ideal[0].context(), weights) for text in texts]
    assert groebner(ideal, weights=weights, **options).polynomials == expected


@pytest.mark.parametrize("seed", range(24))
def test_sparse_ideals_through_a_point(seed):
    rng = random.Random(seed)
    count = rng.randint(6, 9)
    point = [rng.randrange(PRIME) for _ in range(count)]
    ideal = random_ideal(rng, ring(count), count + rng.randint(-1, 1), 2, rng.randint(3, 7))
    ideal = [p - p(*point) for p in ideal]
    weights = [rng.choice([1, 1, 2]) for _ in range(count)]
    assert_same_basis(ideal, weights, threads=1 + seed % 2)


@pytest.mark.parametrize("ideal", [cyclic(7), katsura(7)], ids=["cyclic", "katsura"])
def test_classical_systems(ideal):
    assert_same_basis(ideal, [1] * ideal[0].context().nvars(), threads=2)
