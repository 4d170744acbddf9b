"""What one experiment tells about the coefficients of an input-output equation.

If sum(c_i * m_i) = 0 for known series m_i, the vector c lies in the kernel of their Wronskian.
When that kernel is a line, the data give every ratio c_i/c_j, as with many experiments. When it is
larger, as in Example 6 of the SIAN paper, they give only the relations that hold all over it.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from itertools import islice

from flint import nmod_poly

from ...algebra._series import Echelon
from ..effort import Effort
from .elimination import Hidden
from .fibre import Fibre

Monomial = tuple[int, ...]

_SPARE_ORDERS = 12
_ROWS_AT_ONCE = 256


def wronskian_kernel(
    system: Hidden, monomials: Sequence[Monomial], fibre: Fibre, effort: Effort
) -> list[list[int]]:
    """Each basis vector ends in a one, at a column where the others have zero.

    Too few orders could only make the kernel larger, and so the consequences fewer.
    """
    count = len(monomials) + _SPARE_ORDERS
    series = {}
    for i in {i for monomial in monomials for i, power in enumerate(monomial) if power}:
        node, order = system.data[i]
        series[i] = nmod_poly(fibre.series(system.index, node, count + order), fibre.prime)
        for _ in range(order):
            series[i] = series[i].derivative()
    products: dict[tuple[int, ...], nmod_poly] = {(): nmod_poly([1], fibre.prime)}
    columns = []
    for monomial in monomials:
        effort.check()
        word = tuple(i for i, power in enumerate(monomial) for _ in range(power))
        for length in range(1, len(word) + 1):
            if word[:length] not in products:
                shorter = products[word[: length - 1]]
                products[word[:length]] = shorter.mul_low(series[word[length - 1]], count)
        values = array("I", map(int, products[word].coeffs()))
        columns.append(values + array("I", [0]) * (count - len(values)))
    echelon, rows = Echelon(fibre.prime, len(monomials)), zip(*columns, strict=True)
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        effort.check()
        echelon.absorb(some)
    return echelon.kernel(0)
