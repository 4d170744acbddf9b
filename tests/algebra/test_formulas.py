"""The degree-bounded search, on parametrisations whose formulas can be derived directly."""

import time

import flint
import pytest

from sbml_ident.algebra.formulas import find_formulas
from sbml_ident.algebra.rational import Ratio, polynomial_ring

X, Y, Z = polynomial_ring(3).gens()


def test_identified_targets_are_reused():
    first, second = find_formulas([X, X * Y, Y * Z + Y], [Z, Y], seed=1)
    a, b, c, _, y = polynomial_ring(5).gens()
    assert (first.target, first.value, first.degree) == (1, Ratio(b, a), 2)
    assert (second.target, second.value, second.degree) == (0, Ratio(c - y, y), 2)


def test_a_target_may_be_a_fraction_of_unidentifiable_variables():
    (formula,) = find_formulas([X * Z, Y * Z], [X, Ratio(X + Y, Y), Z], seed=1)
    a, b, *_ = polynomial_ring(5).gens()
    assert (formula.target, formula.value) == (1, Ratio(a + b, b))


def test_a_target_with_two_values_has_no_formula():
    assert list(find_formulas([X + Y, X * Y], [X], seed=1)) == []


def test_the_degree_bound_ends_the_search():
    observed = [X, Y + X**2]
    assert list(find_formulas(observed, [Y**3], max_degree=1, seed=1)) == []
    assert [f.degree for f in find_formulas(observed, [Y**3], max_degree=6, seed=1)] == [6]


def test_long_coefficients_are_exact():
    scale = flint.fmpq(12345678901234567890, 10**25 + 1)
    (formula,) = find_formulas([X, scale * X * Y + 1], [Y], seed=1)
    a, b, _ = polynomial_ring(3).gens()
    assert formula.value == Ratio((b - 1) / scale, a)


def test_predator_and_prey_from_the_derivatives_of_the_output():
    # x' = a x - b x z, z' = -c z + d x z, y = x (SIAN's Example 5). Only b and z are lost.
    ring = polynomial_ring(6)
    x, z, a, b, c, d = ring.gens()
    derivatives = [x]
    for _ in range(5):
        y = derivatives[-1]
        derivatives.append(y.derivative(0) * (a - b * z) * x + y.derivative(1) * (d * x - c) * z)
    formulas = list(find_formulas(derivatives, [a, c, d], seed=1))
    point = [flint.fmpq(n) for n in (3, 17, 5, 29, 11, 7)]
    values = [p(*point) for p in (*derivatives, a, c, d)]
    assert sorted(formula.target for formula in formulas) == [0, 1, 2]
    for formula in formulas:
        assert formula.value.num(*values) == formula.value.den(*values) * values[6 + formula.target]


def test_the_deadline_raises():
    with pytest.raises(TimeoutError):
        next(find_formulas([X], [X], deadline=time.monotonic() - 1))
