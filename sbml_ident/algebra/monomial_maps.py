"""Coordinates on the torus in which some polynomials have low degrees, as with V/K and 1/K."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import accumulate

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from sbml_ident.runtime.work import charge

from .rational import Polynomial

_Matrix = NDArray[np.int64]

#: A polynomial counts by the mean degree of its terms, over its length to this power. The short
#: ones come first in a Groebner basis.
_SHORT_FIRST = 0.5
#: The shortest polynomials with so many terms in all decide, as the others hardly count.
_TERMS = 1000


class MonomialMap:
    """Each new variable is a monomial in the old ones, and the other way round.

    It takes one variable at a time, and inverts it or mixes in another while that helps.
    """

    def __init__(self, polynomials: Sequence[Polynomial], check: Callable[[], None]) -> None:
        """They are not zero, and share a ring."""
        polynomials = sorted(polynomials, key=len)
        totals = accumulate(map(len, polynomials), initial=0)
        polynomials = [p for p, total in zip(polynomials, totals, strict=False) if total < _TERMS]
        exponents = np.vstack([_exponents(p) for p in polynomials])
        lengths = np.array([len(p) for p in polynomials])
        starts, weights = np.cumsum(lengths) - lengths, lengths ** -(1 + _SHORT_FIRST)
        terms, size = exponents.shape
        # The matrix of the map follows the exponents through each change of columns.
        both, is_better = np.vstack([exponents, np.eye(size, dtype=np.int64)]), True
        while is_better:
            is_better = False
            for j in range(size):
                charge(50_000 + 40 * terms * size)
                check()
                own, others = both[:, [j]], np.delete(both, j, axis=1)
                options = np.hstack([own, own + others, own - others])
                options = np.hstack([options, -options])
                least = np.minimum.reduceat(options[:terms], starts)
                costs = weights @ (
                    np.add.reduceat(options[:terms], starts) - lengths[:, None] * least
                )
                if costs[best := costs.argmin()] < costs[0] * (1 - 1e-9):
                    both[:, j], is_better = options[:, best], True
        self._forth = both[terms:]
        back = fmpz_mat(self._forth.tolist()).inv()
        self._back = np.array([int(entry) for entry in back.entries()]).reshape(size, size)

    def forth(self, polynomial: Polynomial) -> Polynomial:
        """Up to a monomial factor, as is `back`."""
        return _mapped(polynomial, self._forth)

    def back(self, polynomial: Polynomial) -> Polynomial:
        return _mapped(polynomial, self._back)


def _exponents(polynomial: Polynomial) -> _Matrix:
    charge(len(polynomial) * 300 * polynomial.context().nvars())
    return np.array([[*map(int, monomial)] for monomial in polynomial.monoms()], dtype=np.int64)


def _mapped(polynomial: Polynomial, matrix: _Matrix) -> Polynomial:
    exponents = _exponents(polynomial) @ matrix
    monomials = map(tuple, (exponents - exponents.min(axis=0)).tolist())
    return polynomial.context().from_dict(dict(zip(monomials, polynomial.coeffs(), strict=True)))
