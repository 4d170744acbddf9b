"""How many values a variable takes on the zeros of a complete Groebner basis."""

from __future__ import annotations

from flint import nmod_mat, nmod_poly

from ...algebra.groebner import Basis
from ...algebra.rational import Polynomial, TooLarge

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


def count_values(basis: Basis, variable: Polynomial, deadline: float) -> int:
    polynomial = minimal_polynomial(basis, variable, deadline)
    return int(polynomial.degree() - polynomial.gcd(polynomial.derivative()).degree())
