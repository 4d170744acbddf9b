"""Rational maps: Ollivier's examples, and maps whose answers follow from their construction."""

import random
import time

import flint
import pytest

from sbml_ident.algebra.rational import Ratio
from sbml_ident.algebra.rational_map import RationalMap


def variables(count):
    return [Ratio.of(x) for x in flint.fmpq_mpoly_ctx.get(("x", count)).gens()]


def constant(value, like):
    return Ratio.of(like.num.context().constant(value))


def at(fractions, point):
    return [f.num(*point) / f.den(*point) for f in fractions]


def assert_inverts(inverse, components):
    rng = random.Random(0)
    point = [flint.fmpq(rng.getrandbits(60)) for _ in range(components[0].num.context().nvars())]
    assert at(inverse, at(components, point)) == point


def test_ollivier_example_1_has_two_solutions():
    # Compartment 1 takes the input and feeds 2 (t1) and 3 (t2); 2 feeds 3 (t3); 3 leaks (t4).
    # With a = t1 + t2, the transfer functions to t6*x2 and t7*x3 are
    # t6*t1 / ((s + a)(s + t3)) and t7*(t2*s + a*t3) / ((s + a)(s + t3)(s + t4)).
    t1, t2, t3, t4, t6, t7 = identity = variables(6)
    a = t1 + t2
    summary = [t1 * t6, a + t3, a * t3, t2 * t7, t7 * a * t3]
    summary += [a + t3 + t4, a * t3 + t4 * (a + t3), a * t3 * t4]
    mapping = RationalMap(summary, seed=1)
    assert mapping.degree() == 2
    assert mapping.inverse() is None
    assert mapping.preimages() == [identity, [t3 - t2, t2, a, t4, t1 * t6 / (t3 - t2), t7]]


def test_ollivier_example_3_is_invertible():
    x = variables(12)
    s, g = [x[0:3], x[3:6], x[6:9]], x[9:]
    triples = [(i, j, k) for i in range(3) for j in range(3) for k in range(3) if i not in (j, k)]
    components = [s[j][k] + s[j][i] * s[i][k] / (g[i] - s[i][i]) for i, j, k in triples] + g
    assert RationalMap(components, seed=1).is_invertible()


def test_ollivier_section_2_2_is_one_to_one_without_a_polynomial_inverse():
    x, y = variables(2)
    components = [x, x * y, x * y * y + y]
    mapping = RationalMap(components, seed=1)
    assert mapping.is_injective()
    assert mapping.polynomial_inverse() is None
    assert_inverts(mapping.inverse(), components)


X, Y, Z = variables(3)
ONE = constant(1, X)
NAGATA = X * Z + Y * Y


@pytest.mark.parametrize(
    ("components", "degree", "rational", "injective", "polynomial"),
    [
        ([X, X * Y, Z], 1, 1, False, False),
        ([X - NAGATA * Y - NAGATA * Y - NAGATA**2 * Z, Y + NAGATA * Z, Z], 1, 1, True, True),
        ([X**2, X**3, Y, Z], 1, 1, True, False),
        ([X**2, X**2 + X, Y + X**5, Z], 1, 1, True, True),
        ([ONE / X, Y / X, Z], 1, 1, True, False),
        ([ONE / X, X + ONE / X, Y, Z], 1, 1, True, True),
        ([X + Y + Z, X * Y + Y * Z + Z * X, X * Y * Z], 6, 6, False, False),
        ([X**3, Y, Z], 3, 1, False, False),
        ([X + ONE / X, Y * X, Z**2], 4, 4, False, False),
        ([X * Y, Z], None, None, False, False),
        ([ONE], None, None, False, False),
    ],
)
def test_kinds_of_map(components, degree, rational, injective, polynomial):
    mapping = RationalMap(components, seed=2)
    assert mapping.degree() == degree
    assert mapping.is_injective() == injective
    if degree == 1:
        assert_inverts(mapping.inverse(), components)
    if polynomial:
        assert_inverts([Ratio.of(p) for p in mapping.polynomial_inverse()], components)
    else:
        assert mapping.polynomial_inverse() is None
    preimages = mapping.preimages()
    assert (preimages and len(preimages)) == rational
    point = [flint.fmpq(n) for n in (101, 37, 59)]
    for preimage in preimages or []:
        assert at(components, at(preimage, point)) == at(components, point)


@pytest.mark.parametrize(
    ("generators", "inside", "outside"),
    [
        ([X + Y, X * Y], [X**3 + Y**3, ONE / X + ONE / Y, (X - Y) ** 2, ONE], [X, X - Y, Z]),
        ([X / Y, Y / Z], [X / Z, (X + Y) / (Y - Z)], [X, X * Y]),
        ([X**2 * Z**2, Y], [Y / (X * Z) ** 4], [X * Z, X**2]),
        ([(X + Y) / (X * Y), X * Y * Z], [(X + Y) * Z], [X + Y, Z]),
    ],
)
def test_field_membership(generators, inside, outside):
    answers = RationalMap(generators, seed=3).contains(inside + outside)
    assert answers == [True] * len(inside) + [False] * len(outside)


@pytest.mark.parametrize("seed", range(8))
def test_compositions_of_triangular_maps_are_inverted(seed):
    rng = random.Random(seed)
    components = [X, Y, Z]
    for _ in range(2):
        a, b, c = rng.sample(components, 3)
        large = constant(flint.fmpq(rng.getrandbits(40), rng.getrandbits(40)), X)
        components = [a, b, rng.choice([c * a, c / (a + ONE), c]) + large * b]
    assert_inverts(RationalMap(components, seed=seed).inverse(), components)


def test_the_deadline_raises_and_leaves_the_map_usable():
    mapping = RationalMap([X + Y, X * Y, Z])
    with pytest.raises(TimeoutError):
        mapping.degree(deadline=time.monotonic() - 1)
    assert mapping.degree() == 2


def test_fractions_of_another_ring_are_refused():
    with pytest.raises(ValueError, match="one context"):
        RationalMap([X]).contains(variables(2))
