"""Expression graphs as fractions of flint polynomials, and back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import compress, count
from math import comb
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx, nmod_mpoly_ctx

from sbml_ident.model.expr import Expr, add, mul, number, walk
from sbml_ident.runtime.work import charge

from .primes import residue

#: A flint fmpq_mpoly or nmod_mpoly, and its context.
Polynomial = Any
Ring = Any

#: Some 100 MB, and a product that flint ends within a second.
MAX_TERMS = 2_000_000
# Past these, one gcd can take minutes, and flint cannot be interrupted.
_MAX_FRACTION_TERMS, _MAX_FRACTION_DEGREE = 5000, 100


class TooLarge(Exception):
    """Expanding would take too many terms."""


def polynomial_ring(size: int, prime: int | None = None) -> Ring:
    """Polynomials in so many variables, over the rationals or modulo a prime."""
    names = ("v", max(size, 1))
    if prime is None:
        return fmpq_mpoly_ctx.get(names, ordering="degrevlex")
    return nmod_mpoly_ctx.get(names, modulus=prime, ordering="degrevlex")


@dataclass(frozen=True)
class Ratio:
    """A fraction in lowest terms."""

    num: Polynomial
    den: Polynomial

    @staticmethod
    def of(polynomial: Polynomial) -> Ratio:
        return Ratio(polynomial, polynomial.context().constant(1))

    @staticmethod
    def reduced(num: Polynomial, den: Polynomial) -> Ratio:
        if den.is_zero():
            raise ZeroDivisionError
        if not den.is_constant():
            common = gcd(num, den)
            num, den = num / common, den / common
        return Ratio._monic(num, den)

    @staticmethod
    def _monic(num: Polynomial, den: Polynomial) -> Ratio:
        lead = den.leading_coefficient()
        return Ratio(num, den) if lead == 1 else Ratio(num / lead, den / lead)

    def __add__(self, other: Ratio) -> Ratio:
        if self.den == other.den:
            return Ratio.reduced(self.num + other.num, self.den)
        common = gcd(self.den, other.den)
        mine, theirs = self.den / common, other.den / common
        top = _times(self.num, theirs) + _times(other.num, mine)
        # Both are in lowest terms, so only what their denominators share can cancel.
        part = Ratio.reduced(top, common)
        return Ratio._monic(part.num, _times(_times(mine, theirs), part.den)) if top else part

    def __neg__(self) -> Ratio:
        return Ratio(-self.num, self.den)

    def __sub__(self, other: Ratio) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio) -> Ratio:
        if self.den.is_one() and other.den.is_one():
            return Ratio(_times(self.num, other.num), self.den)
        a, b = Ratio.reduced(self.num, other.den), Ratio.reduced(other.num, self.den)
        top = _times(a.num, b.num)
        return Ratio(top, _times(a.den, b.den)) if top else Ratio.of(top)

    def __truediv__(self, other: Ratio) -> Ratio:
        return self * Ratio(other.den, other.num)

    def __pow__(self, exponent: int) -> Ratio:
        size, terms = abs(exponent), max(len(self.num), len(self.den))
        if terms > 1 and (size > 1000 or comb(terms + size - 1, size) > MAX_TERMS):
            raise TooLarge
        top, bottom = self.num**size, self.den**size
        return Ratio(top, bottom) if exponent >= 0 else Ratio.reduced(bottom, top)

    def scaled(self, factor: Fraction) -> Ratio:
        return Ratio(self.num * factor.numerator / factor.denominator, self.den)

    def unless_longer(self, most_terms: int) -> Ratio:
        """Itself, or TooLarge."""
        parts = [part for part in (self.num, self.den) if len(part) > 1]
        if any(len(p) > most_terms or p.total_degree() > _MAX_FRACTION_DEGREE for p in parts):
            raise TooLarge
        return self

    def mentions(self, variable: int) -> bool:
        return bool(self.num.degrees()[variable] > 0 or self.den.degrees()[variable] > 0)

    def substituted(self, variable: int, value: Ratio) -> Ratio:
        if not self.mentions(variable):
            return self
        parts = [coefficients_by(part, variable) for part in (self.num, self.den)]
        top = max(map(len, parts)) - 1
        powers = [value.num**k * value.den ** (top - k) for k in range(top + 1)]
        return Ratio.reduced(*(sum(map(_times, part, powers)) for part in parts))

    def inverse_in(self, variable: int) -> Ratio:
        """The inverse function, if this one is (a*x + b)/(c*x + d) in that variable."""
        x = self.num.context().gen(variable)
        (a, b), (c, d) = divmod(self.num, x), divmod(self.den, x)
        return Ratio.reduced(d * x - b, a - c * x)

    def derivative(self, variable: int) -> Ratio:
        top = self.num.derivative(variable) * self.den - self.num * self.den.derivative(variable)
        return Ratio.reduced(top, self.den**2)


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > MAX_TERMS:
        raise TooLarge
    return product(a, b)


def product(a: Polynomial, b: Polynomial) -> Polynomial:
    charge(2000 + 25 * len(a) * len(b))
    return a * b


def gcd(a: Polynomial, b: Polynomial) -> Polynomial:
    charge(10_000 + 70 * max(a.context().nvars(), 10) * (len(a) + len(b)))
    return a.gcd(b)


def factored(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """A rational number, and the irreducible factors, at any scale, with their exponents.

    flint takes 0.1 ms to set up, and most of what advice factors is plain to see.
    """
    if len(polynomial) > 1:
        monomial = polynomial.term_content()
        rest = polynomial / monomial
        for variable, degree in enumerate(rest.degrees()):
            # a*x + b is irreducible if a and b are coprime, as they are when one is a monomial.
            if degree == 1 and len(rest.derivative(variable)) in (1, len(rest) - 1):
                content, variables = monomial.factor()
                return content, [*variables, (rest, 1)]
    content, factors = polynomial.factor()
    return content, factors


def is_rational_step(node: Expr) -> bool:
    """Whether the node is a sum, a product or a whole power of its arguments."""
    if node.op == "pow":
        exponent = node.args[1]
        return exponent.op == "number" and bool(exponent.value.denominator == 1)
    return node.op in ("add", "mul")


def non_rational(nodes: Iterable[Expr]) -> list[Expr]:
    """Those of the nodes that are operations, but no sums, products or whole powers."""
    return [node for node in nodes if node.args and not is_rational_step(node)]


def leaves_of(roots: Iterable[Expr]) -> list[Expr]:
    """What the expressions are rational functions of: symbols, time, and non-rational terms."""
    roots = list(roots)
    opaque = set(non_rational(walk(roots)))
    visible = [*roots, *(arg for node in walk(roots, opaque) for arg in node.args)]
    return [n for n in dict.fromkeys(visible) if n.op != "number" and not is_rational_step(n)]


def to_ratios(
    roots: Iterable[Expr],
    leaves: Mapping[Expr, Polynomial],
    ring: Ring,
    most_terms: int = _MAX_FRACTION_TERMS,
) -> list[Ratio]:
    """Expand, with a polynomial for each of `leaves_of(roots)`.

    Raises TooLarge, or ZeroDivisionError if a denominator is identically zero.
    """
    roots = list(roots)
    prime = ring.modulus() if isinstance(ring, nmod_mpoly_ctx) else None
    one = ring.constant(1)
    done = {leaf: Ratio(polynomial, one) for leaf, polynomial in leaves.items()}
    for node in walk(roots, leaves):
        if node.op == "number":
            value = residue(node.value, prime) if prime else fmpq(*node.value.as_integer_ratio())
            result = Ratio(ring.constant(value), one)
        elif not is_rational_step(node):
            raise KeyError(node)
        elif node.op == "pow":
            result = (done[node.args[0]] ** int(node.args[1].value)).unless_longer(most_terms)
        else:
            result = done[node.args[0]]
            for arg in node.args[1:]:
                result = result + done[arg] if node.op == "add" else result * done[arg]
                result = result.unless_longer(most_terms)
        done[node] = result
    return [done[root] for root in roots]


def expand(
    roots: Sequence[Expr], most_terms: int = _MAX_FRACTION_TERMS
) -> tuple[list[Ratio], list[Expr]]:
    """The expressions as fractions over the rationals, and what each variable stands for."""
    leaves = leaves_of(roots)
    ring = polynomial_ring(len(leaves))
    return to_ratios(roots, dict(zip(leaves, ring.gens(), strict=False)), ring, most_terms), leaves


def to_expr(polynomial: Polynomial, leaves: Sequence[Expr]) -> Expr:
    """A polynomial over the rationals as an expression in `leaves`."""
    return add(
        *(
            mul(
                number(Fraction(int(coefficient.p), int(coefficient.q))),
                *(leaves[i] ** int(e) for i, e in enumerate(exponents) if e),
            )
            for exponents, coefficient in polynomial.terms()
        )
    )


def ratio_to_expr(ratio: Ratio, leaves: Sequence[Expr]) -> Expr:
    return to_expr(ratio.num, leaves) / to_expr(ratio.den, leaves)


def coefficients_by(polynomial: Polynomial, variable: int) -> list[Polynomial]:
    """Lowest power first."""
    generator, found = polynomial.context().gen(variable), []
    while not polynomial.is_zero():
        charge(2000 + 100 * len(polynomial))
        polynomial, rest = divmod(polynomial, generator)
        found.append(rest)
    return found


def variables_of(polynomial: Polynomial) -> set[int]:
    return set() if polynomial.is_zero() else set(compress(count(), polynomial.degrees()))


def irreducible_factors(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
    """The distinct non-constant irreducible factors.

    Modulo a prime above 2^31, python-flint 0.9 can raise OverflowError as it sorts them.
    """
    found: list[Polynomial] = []
    for polynomial in polynomials:
        if not polynomial.is_constant() and polynomial not in found:
            charge(100_000 + 5000 * len(polynomial))
            found += [factor for factor, _ in polynomial.factor()[1] if factor not in found]
    return found
