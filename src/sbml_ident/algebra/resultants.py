"""Resultants of sparse polynomials, with a cap on the size of every intermediate result."""

from __future__ import annotations

from flint.utils.flint_exceptions import DomainError

from .rational import Polynomial, TooLarge

#: A product may take this many multiplications for each term that the cap allows.
_WORK_PER_TERM = 300


def quotient(a: Polynomial, b: Polynomial) -> Polynomial | None:
    try:
        return a / b
    except DomainError:
        return None


def coefficients_by(polynomial: Polynomial, variable: int) -> list[Polynomial]:
    """Lowest power first."""
    generator, found = polynomial.context().gen(variable), []
    while not polynomial.is_zero():
        polynomial, rest = divmod(polynomial, generator)
        found.append(rest)
    return found


class Resultants:
    """Its methods raise TooLarge past `terms` terms."""

    def __init__(self, terms: int) -> None:
        self.terms = terms

    def times(self, a: Polynomial, b: Polynomial) -> Polynomial:
        if len(a) * len(b) > _WORK_PER_TERM * self.terms:
            raise TooLarge
        product = a * b
        if len(product) > self.terms:
            raise TooLarge
        return product

    def resultant(self, a: Polynomial, b: Polynomial, variable: int) -> Polynomial:
        """Up to factors of the leading coefficients."""
        high, low = coefficients_by(a, variable), coefficients_by(b, variable)
        if len(high) < len(low):
            high, low = low, high
        times = self.times
        while len(low) > 2:
            high, low = low, self._remainder(high, low)
            if len(low) < 2:
                return low[0] if low else a - a
        total, power = high[-1], low[1]
        for coefficient in reversed(high[1:-1]):
            total = times(coefficient, power) - times(total, low[0])
            power = times(power, low[1])
        return times(high[0], power) - times(total, low[0])

    def _remainder(self, high: list[Polynomial], low: list[Polynomial]) -> list[Polynomial]:
        high = list(high)
        while len(high) >= len(low):
            lead = high.pop()
            common = lead.gcd(low[-1])
            lead, scale = lead / common, low[-1] / common
            high = [self.times(entry, scale) for entry in high]
            for offset, coefficient in enumerate(reversed(low[:-1]), 1):
                high[-offset] -= self.times(lead, coefficient)
            while high and high[-1].is_zero():
                high.pop()
        return high
