"""Unknowns that have only a few values left. All of those are followed at once.

This is dynamic evaluation (Della Dora, Dicrescenzo and Duval, EUROCAL 1985). The arithmetic is
modulo each one's polynomial, which a later equation may cut down. Only greatest common divisors cut
it: a factor that exists by chance modulo the prime is nothing that the data know.
"""

from __future__ import annotations

from flint import nmod_poly

from sbml_ident.algebra.rational import Polynomial, Ratio, Ring, variables_of
from sbml_ident.runtime.work import charge

#: Each value makes the formulas so many times longer.
MOST_VALUES = 6
#: Stands for a value at which no terms cancel. If some do, a formula is only taken for shorter.
_ANY_VALUE = 314_159_265


def univariate(polynomial: Polynomial, variable: int) -> nmod_poly:
    coefficients = [0] * (int(polynomial.degrees()[variable]) + 1)
    for powers, value in polynomial.terms():
        coefficients[powers[variable]] = int(value)
    charge(len(polynomial) * (2000 + 50 * polynomial.context().nvars()))
    return nmod_poly(coefficients, polynomial.context().modulus())


def multivariate(polynomial: nmod_poly, variable: Polynomial) -> Polynomial:
    terms = (int(value) * variable**power for power, value in enumerate(polynomial.coeffs()))
    return sum(terms, variable * 0)


class AlgebraicUnknowns:
    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        #: Each one's polynomial, without repeated roots.
        self.moduli: dict[int, Polynomial] = {}

    def narrowed(self, variable: int, equation: Polynomial) -> Polynomial:
        """Takes in an equation in that unknown alone, and gives the best that is then known."""
        found = univariate(equation, variable)
        if variable in self.moduli:
            found = found.gcd(univariate(self.moduli.pop(variable), variable))
        found //= found.gcd(found.derivative())
        equation = multivariate(found / found.leading_coefficient(), self.ring.gen(variable))
        if 1 < found.degree() <= MOST_VALUES:
            self.moduli[variable] = equation
        return equation

    def reduced(self, polynomial: Polynomial) -> Polynomial:
        for modulus in self.moduli.values():
            charge(2000 + 60 * len(polynomial))
            polynomial %= modulus
        return polynomial

    def length(self, polynomial: Polynomial) -> int:
        """Its number of terms, with these unknowns as part of the coefficients."""
        if not self.moduli or len(polynomial) < 2:
            return len(polynomial)
        charge(10_000 + 300 * len(polynomial))
        return max(len(polynomial.subs(dict.fromkeys(self.moduli, _ANY_VALUE))), 1)

    def tidied(self, ratio: Ratio) -> Ratio:
        """Reduced, and without a factor in one of these unknowns below the line."""
        if not self.moduli:
            return ratio
        top, bottom = self.reduced(ratio.num), self.reduced(ratio.den)
        if not bottom.is_constant() and (inverse := self._inverse_of_content(bottom)):
            top, bottom = self.reduced(top * inverse), self.reduced(bottom * inverse)
        return ratio if bottom == ratio.den and top == ratio.num else Ratio.reduced(top, bottom)

    def _inverse_of_content(self, polynomial: Polynomial) -> Polynomial | None:
        """If it is a monomial times a polynomial in one of these unknowns, that one's inverse."""
        content = polynomial / polynomial.term_content().subs(dict.fromkeys(self.moduli, 1))
        if len(used := variables_of(content)) != 1 or not used <= self.moduli.keys():
            return None
        (i,) = used
        common, inverse, _ = univariate(content, i).xgcd(univariate(self.moduli[i], i))
        return multivariate(inverse, self.ring.gen(i)) if common.is_one() else None
