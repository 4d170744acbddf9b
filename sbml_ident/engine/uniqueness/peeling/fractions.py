"""Sums of products of short fractions in the open unknowns, without greatest common divisors.

All the denominators of one expansion are products of the same few factors. So each is kept as a
list of exponents, and only those factors are tried for cancelling.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from flint import nmod_mpoly_ctx

from sbml_ident.algebra.primes import inverse
from sbml_ident.algebra.rational import Polynomial, Ratio, product
from sbml_ident.runtime.work import charge

from .parameters import Parameters

#: For one exponent, so that multiplying two denominators adds two integers.
_BITS = 24
#: A product may have so many times the terms that a result may, as most of them merge.
_MERGING = 10
#: A longer denominator makes the next coefficients too long in any case.
_LONGEST_DIVISOR = 50


class Fraction(NamedTuple):
    top: Polynomial
    #: The exponent of each factor below the line.
    powers: int


#: A number, a formula, or None if that is too long.
Coefficient = int | Fraction | None


class Fractions:
    """Its ring has only the unknowns that are not solved for, which makes flint much faster."""

    def __init__(self, parameters: Parameters, most_terms: int) -> None:
        self._parameters, self._most_terms = parameters, most_terms
        self._prime, names = parameters.sample.prime, parameters.ring.names()
        names = tuple(name for i, name in enumerate(names) if i not in parameters.solved) or names
        self._ring = nmod_mpoly_ctx.get(names, modulus=self._prime, ordering="degrevlex")
        moduli = parameters.algebraic.moduli.values()
        self._moduli = [modulus.project_to_context(self._ring) for modulus in moduli]
        self._factors: list[Polynomial] = []
        self._told = 0
        self._products: dict[int, Polynomial] = {}

    def of(self, ratio: Ratio) -> Coefficient:
        """The ratio must be in the open unknowns."""
        if ratio.num.is_constant() and ratio.den.is_one():
            return _value(ratio.num)
        top, bottom = (part.project_to_context(self._ring) for part in (ratio.num, ratio.den))
        return self._divided(top, bottom)

    def numerator(self, fraction: Fraction) -> Polynomial:
        """In the ring of all unknowns."""
        charge(len(fraction.top) * (500 + 3 * self._ring.nvars() * self._parameters.ring.nvars()))
        return fraction.top.project_to_context(self._parameters.ring)

    def new_denominators(self) -> list[Polynomial]:
        """Their factors since the last call, in the ring of all unknowns."""
        fresh, self._told = self._factors[self._told :], len(self._factors)
        return [f.project_to_context(self._parameters.ring) for f in fresh if len(f) > 1]

    def inverse(self, value: Coefficient) -> Coefficient:
        if not isinstance(value, Fraction):
            return value and inverse(value, self._prime)
        if (below := self._product(value.powers)) is None:
            return None
        ratio = Ratio(below.project_to_context(self._parameters.ring), self.numerator(value))
        return self.of(self._parameters.algebraic.tidied(ratio))

    def dot(self, pairs: Iterable[tuple[Coefficient, Coefficient]], total: int = 0) -> Coefficient:
        """The number, plus the product of each pair."""
        sums: dict[int, Polynomial] = {}
        for a, b in pairs:
            if a == 0 or b == 0:
                continue
            if a is None or b is None:
                return None
            if isinstance(a, int):
                if isinstance(b, int):
                    total += a * b
                    continue
                top, powers = b.top * a, b.powers
            elif isinstance(b, int):
                top, powers = a.top * b, a.powers
            elif len(a.top) * len(b.top) > _MERGING * self._most_terms:
                return None
            else:
                top, powers = product(a.top, b.top), a.powers + b.powers
            charge(2500 + 40 * len(top))
            sums[powers] = sums[powers] + top if powers in sums else top
        if not sums:
            return total % self._prime
        sums[0] = sums.get(0, 0) + self._ring.constant(total % self._prime)
        return self._over_one_denominator({k: top for k, top in sums.items() if not top.is_zero()})

    def _over_one_denominator(self, sums: dict[int, Polynomial]) -> Coefficient:
        if len(sums) < 2:
            return next((self._cancelled(top, powers) for powers, top in sums.items()), 0)
        columns = zip(*map(self._exponents, sums), strict=True)
        common = sum(max(column) << _BITS * i for i, column in enumerate(columns))
        top = self._ring.constant(0)
        for powers, part in sums.items():
            missing = self._product(common - powers)
            if missing is None or len(part) * len(missing) > _MERGING * self._most_terms:
                return None
            top += product(part, missing)
        return self._cancelled(top, common)

    def _cancelled(self, top: Polynomial, powers: int) -> Coefficient:
        for modulus in self._moduli:
            top %= modulus
        if top.is_zero():
            return 0
        for i, exponent in enumerate(self._exponents(powers) if powers else ()):
            for _ in range(exponent):
                charge(2000 + 40 * len(top) * len(self._factors[i]))
                quotient, rest = divmod(top, self._factors[i])
                if not rest.is_zero():
                    break
                top, powers = quotient, powers - (1 << _BITS * i)
        if not powers and top.is_constant():
            return _value(top)
        return Fraction(top, powers) if len(top) <= self._most_terms else None

    def _divided(self, top: Polynomial, bottom: Polynomial) -> Coefficient:
        if len(bottom) > min(self._most_terms, _LONGEST_DIVISOR):
            return None
        charge(20_000 + 20_000 * (len(bottom) - 1))
        scale, factors = bottom.factor()
        powers = 0
        for factor, exponent in factors:
            self._factors += [] if factor in self._factors else [factor]
            powers += int(exponent) << _BITS * self._factors.index(factor)
        return self._cancelled(top / scale, powers)

    def _exponents(self, powers: int) -> list[int]:
        return [(powers >> _BITS * i) % (1 << _BITS) for i in range(len(self._factors))]

    def _product(self, powers: int) -> Polynomial | None:
        """None if it is too long for any use."""
        if powers not in self._products:
            found = self._ring.constant(1)
            for factor, exponent in zip(self._factors, self._exponents(powers), strict=True):
                for _ in range(exponent):
                    found = product(found, factor)
                    if len(found) > _MERGING * self._most_terms:
                        return None
            self._products[powers] = found
        return self._products[powers]


def _value(constant: Polynomial) -> int:
    return 0 if constant.is_zero() else int(constant.leading_coefficient())
