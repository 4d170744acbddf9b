"""How many values a variable takes on the zeros of a complete Groebner basis."""

from __future__ import annotations

from flint import nmod_mat, nmod_poly

from ...algebra.groebner import Basis, groebner
from ...algebra.rational import Polynomial, Ratio, TooLarge

_MAX_VALUES = 1024


def minimal_polynomial(basis: Basis, variable: Polynomial, deadline: float) -> nmod_poly:
    """Raises TooLarge, and TimeoutError at the deadline."""
    prime = variable.context().modulus()
    powers = [variable.context().constant(1)]
    while len(powers) <= _MAX_VALUES:
        for _ in range(len(powers) + 1):
            powers += basis.normal_forms([powers[-1] * variable], deadline)
        columns = [power.to_dict() for power in powers]
        monomials = {monomial for column in columns for monomial in column}
        rows = [[int(column.get(monomial, 0)) for column in columns] for monomial in monomials]
        reduced, rank = nmod_mat(rows, prime).rref()
        if rank < len(powers):
            return nmod_poly([*(-reduced[i, rank] for i in range(rank)), 1], prime)
    raise TooLarge


def count_by_sizes(basis: Basis, equation: Polynomial, deadline: float) -> int:
    """The number of values of a function on a generic fibre. `equation` gives it one of them.

    The fibre's points are conjugate, so each value is taken equally often. Raises TimeoutError.
    """
    count, rest = divmod(basis.size, basis.extended([equation], deadline).unless_stopped().size)
    if rest:
        raise ArithmeticError
    return count


def count_values(basis: Basis, function: Ratio, deadline: float) -> int:
    """The denominator must vanish at no zero of the basis."""
    ring = function.num.context()
    if function.den.is_constant():
        polynomial = minimal_polynomial(basis, function.num, deadline)
    else:
        larger = ring.append_gens("value")
        top, bottom = (
            part.project_to_context(larger)
            for part in basis.normal_forms([function.num, function.den], deadline)
        )
        value = larger.gen(ring.nvars())
        known = [element.project_to_context(larger) for element in basis.polynomials]
        extended = groebner([*known, value * bottom - top], deadline=deadline)
        if extended.status != "complete":
            raise KeyboardInterrupt if extended.status == "interrupted" else TimeoutError
        polynomial = minimal_polynomial(extended, value, deadline)
    return int(polynomial.degree() - polynomial.gcd(polynomial.derivative()).degree())
