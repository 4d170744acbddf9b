import os
import subprocess
import sys
from fractions import Fraction
from math import comb, factorial
from random import Random

import pytest
from flint import nmod_mat, nmod_poly
from random_models import random_model

from sbml_ident.algebra._series import INSTRUCTION_SET, Echelon, relations
from sbml_ident.algebra.primes import random_prime, residue
from sbml_ident.algebra.series import Program
from sbml_ident.model.calculus import derivatives
from sbml_ident.model.expr import ONE, symbol, walk
from sbml_ident.model.formula import parse_formula

PRIME = random_prime(Random(0), 50)
X = symbol("x")


@pytest.mark.parametrize(
    ("rate", "start", "given", "coefficient"),
    [
        ("x", 1, None, lambda k: Fraction(1, factorial(k))),
        ("x^2", 1, None, lambda k: Fraction(1)),
        ("2/x^-1 - x", 3, None, lambda k: Fraction(3, factorial(k))),
        # x = sqrt(1 - 4t) has Catalan numbers
        ("-2/x", 1, None, lambda k: Fraction(comb(2 * k, k), 1 - 2 * k)),
        # x = ln(1 + t)
        ("exp(-x)", 0, 1, lambda k: Fraction((-1) ** (k + 1), k) if k else Fraction(0)),
        # x = (1 - t)^-2
        ("2*x^1.5", 1, 1, lambda k: Fraction(k + 1)),
    ],
)
def test_known_solutions(rate, start, given, coefficient):
    program = Program([X], {X: parse_formula(rate)}, {X: parse_formula(str(start))})
    series = program.solve(PRIME, lambda node: given, 0).series(X, 40)
    assert series == [residue(coefficient(k), PRIME) for k in range(40)]


def test_a_singular_start_is_an_error():
    program = Program([X], {X: 1 / X}, {X: parse_formula("0")})
    with pytest.raises(ZeroDivisionError):
        program.solve(PRIME, lambda node: 0, 0)


def picard(rates, starts, values, count):
    """The series by fixed-point iteration on flint's polynomials: an independent method."""

    def evaluate(root, leaves):
        known = dict(leaves)
        for node in walk([root], leaves):
            args = [known[arg] for arg in node.args]
            if node.op == "number":
                known[node] = nmod_poly([residue(node.value, PRIME)], PRIME)
            elif node.op == "add":
                known[node] = sum(args[1:], args[0])
            elif node.op == "mul":
                known[node] = args[0]
                for arg in args[1:]:
                    known[node] = known[node].mul_low(arg, count)
            else:
                power = int(node.args[1].value)
                base = args[0] if power > 0 else args[0].inverse_series_trunc(count)
                known[node] = base.pow_trunc(abs(power), count)
        return known[root]

    leaves = {x: nmod_poly([v], PRIME) for x, v in (values | starts).items()}
    for _ in range(count):
        leaves |= {x: evaluate(f, leaves).integral() + starts[x] for x, f in rates.items()}
    return leaves


@pytest.mark.parametrize("seed", range(6))
def test_jacobian_matches_the_variational_equations(seed):
    model, rng, count = random_model(seed, saturating=0.5), Random(seed), 21
    rates = {symbol(x): rate for x, rate in model.rates.items()}
    starts = {x: symbol(f"{x.value}(0)") for x in rates}
    unknowns = [*map(symbol, model.constants), *starts.values()]
    values = {x: rng.randrange(PRIME) for x in unknowns}
    output = next(iter(rates))
    program = Program([output], rates, starts)
    jacobian = program.solve(PRIME, values.get, 0).jacobian([(x, 0) for x in unknowns], 2)
    rows = jacobian.rows([(program.index[output], k) for k in range(count)])
    tangents = {x: symbol(f"d{x.value}") for x in rates}
    for column, unknown in enumerate(unknowns):
        slopes = derivatives(rates.values(), {**tangents, unknown: ONE})
        both = rates | dict(zip(tangents.values(), slopes, strict=True))
        first = {x: values[starts[x]] for x in rates}
        first |= {tangents[x]: int(starts[x] is unknown) for x in rates}
        expected = picard(both, first, values, count)[tangents[output]]
        assert [row[column] for row in rows] == [int(expected[k]) for k in range(count)]


def test_long_sums_do_not_overflow():
    """x' = k*x^2 from 1 has the coefficients k^n."""
    k, order = symbol("k"), 4500
    program = Program([X], {X: k * X * X}, {X: ONE})
    jacobian = program.solve(PRIME, lambda node: PRIME - 2, 0).jacobian([(k, 0)])
    assert jacobian.rows([(program.index[X], order)]) == [
        [order * pow(-2, order - 1, PRIME) % PRIME]
    ]


@pytest.mark.parametrize(
    ("height", "width", "rank"), [(5, 9, 3), (30, 20, 17), (20, 20, 20), (3, 4, 0)]
)
def test_echelon_matches_flint(height, width, rank):
    rng = Random(rank)

    def matrix(rows, columns):
        return nmod_mat(rows, columns, [rng.randrange(PRIME) for _ in range(rows * columns)], PRIME)

    product = matrix(height, rank) * matrix(rank, width)
    echelon = Echelon(PRIME, width)
    raised = echelon.absorb([[int(entry) for entry in row] for row in product.tolist()])
    assert raised == [i < rank for i in range(height)]
    kernel = echelon.kernel(0)
    assert len(kernel) == width - rank
    if kernel:
        assert (product * nmod_mat(kernel, PRIME).transpose()).rank() == 0
        assert nmod_mat(kernel, PRIME).rank() == width - rank


def test_kernel_can_eliminate_leading_columns():
    echelon = Echelon(PRIME, 3)
    echelon.absorb([[1, 1, 0], [1, 0, 1]])
    assert echelon.kernel(1) == [[1, 1]]


def test_relations_between_products_of_series():
    """Among 1, sin, cos, sin^2, sin*cos and cos^2 there is just sin^2 + cos^2 = 1."""
    signs = [0, 1, 0, -1]
    sine, cosine = (
        [residue(Fraction(signs[(k + shift) % 4], factorial(k)), PRIME) for k in range(20)]
        for shift in (0, 1)
    )
    products = [(0, 0), (0, 1), (1, 0), (2, 0), (2, 1)]
    assert relations(PRIME, [sine, cosine], products, range(6)) == [[PRIME - 1, 0, 0, 1, 0, 1]]


@pytest.mark.skipif(INSTRUCTION_SET == "portable", reason="the other tests have run that path")
def test_the_portable_path_passes_these_tests():
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__]
    done = subprocess.run(
        command, env=os.environ | {"SBML_IDENT_PORTABLE": "1"}, capture_output=True
    )
    assert done.returncode == 0, done.stdout
