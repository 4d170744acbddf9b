"""What one experiment tells about the coefficients of an input-output equation.

If sum(c_i * m_i) = 0 for known series m_i, the vector c lies in the kernel of their Wronskian.
When that kernel is a line, the data give every ratio c_i/c_j, as with many experiments. When it is
larger, as in Example 6 of the SIAN paper, they give only the relations that hold all over it.
"""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass

from flint import nmod_poly

from ...algebra._series import Echelon
from ...algebra.rational import Polynomial, Ring, TooLarge
from ..effort import Effort
from .elimination import Relation, derivative_series
from .fibre import Fibre

_MAX_EQUATIONS = 300
_MAX_COEFFICIENT_TERMS = 3000
_SPARE_ORDERS = 12


@dataclass(frozen=True)
class Consequences:
    """Polynomials in the parameters, simplest first, that vanish on the fibre or nowhere on it."""

    zero: list[Polynomial]
    nonzero: list[Polynomial]


def consequences(
    relation: Relation, fibre: Fibre, ring: Ring, most: int, effort: Effort
) -> Consequences:
    """`ring` has one variable for each of the relation's parameters.

    Raises TooLarge past `most` monomials.
    """
    spans = _spans(relation, most)
    polynomial, first = relation.polynomial, len(relation.data)
    order = sorted(spans, key=lambda m: len(spans[m]), reverse=True)
    kernel = _kernel(relation, order, fibre, effort)

    def coefficient(column: int) -> Polynomial:
        skipped = polynomial.context().nvars() - len(relation.parameters)
        terms = spans[order[column]]
        return ring.from_dict(
            {polynomial.monomial(i)[skipped:]: polynomial.coefficient(i) for i in terms}
        )

    # Each basis vector ends in a one, at a column where the others have zero.
    free = [max(j for j, entry in enumerate(vector) if entry) for vector in kernel]
    bases = [coefficient(column) for column in free]
    zero: list[Polynomial] = []
    for column in reversed(range(len(order))):
        if len(zero) >= _MAX_EQUATIONS or len(spans[order[column]]) > _MAX_COEFFICIENT_TERMS:
            break
        if column in free:
            continue
        own = coefficient(column)
        parts = [(base, v[column]) for base, v in zip(bases, kernel, strict=True) if v[column]]
        common = own
        for base, _ in parts:
            common = common.gcd(base)
        equation = (own - sum(base * weight for base, weight in parts)) / common if parts else own
        if not equation.is_zero():
            equation /= equation.leading_coefficient()
            zero += [] if equation in zero else [equation]
    return Consequences(sorted(zero, key=lambda p: (p.total_degree(), len(p))), bases[-1:])


def _spans(relation: Relation, most: int) -> dict[tuple[int, ...], range]:
    """The terms of each monomial in the data, which the lexicographic order keeps together."""
    polynomial, width = relation.polynomial, len(relation.data)
    spans, start, count = {}, 0, len(polynomial)
    while start < count:
        monomial = polynomial.monomial(start)[:width]
        end = bisect_left(
            range(count), True, start, key=lambda i, m=monomial: polynomial.monomial(i)[:width] != m
        )
        spans[tuple(map(int, monomial))], start = range(start, end), end
        if len(spans) > most:
            raise TooLarge
    return spans


def _kernel(
    relation: Relation, monomials: list[tuple[int, ...]], fibre: Fibre, effort: Effort
) -> list[list[int]]:
    """Too few orders could only make it larger, and so the consequences fewer."""
    count = len(monomials) + _SPARE_ORDERS
    used = {i for monomial in monomials for i, power in enumerate(monomial) if power}
    series = {i: derivative_series(fibre, relation.run, *relation.data[i], count) for i in used}
    products: dict[tuple[int, ...], nmod_poly] = {(): nmod_poly([1], fibre.prime)}
    columns = []
    for monomial in monomials:
        effort.check()
        word = tuple(i for i, power in enumerate(monomial) for _ in range(power))
        for length in range(1, len(word) + 1):
            if word[:length] not in products:
                products[word[:length]] = products[word[: length - 1]].mul_low(
                    series[word[length - 1]], count
                )
        values = list(map(int, products[word].coeffs()))[:count]
        columns.append(values + [0] * (count - len(values)))
    echelon = Echelon(fibre.prime, len(monomials))
    echelon.absorb(list(zip(*columns, strict=True)))
    return echelon.kernel(0)
