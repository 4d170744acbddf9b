"""Whether the eigenvalues of a family of matrices obey a relation over the integers."""

from __future__ import annotations

from math import lcm

from flint import fq_default, fq_default_ctx, fq_default_poly_ctx, nmod_mat, nmod_poly

#: Roots in larger fields are slow to find.
_LARGEST_EXTENSION = 24


def are_independent(characteristic: nmod_poly, traces: nmod_mat) -> bool:
    """Whether the roots that are not zero, with their gradients, are free of integer relations.

    A relation would hold modulo the prime too, in each coordinate of the roots' field. Row k of
    `traces` is the trace of A^k dA, and a root r moves by trace(q(A) dA) / q(r), where q is the
    characteristic polynomial without that root.
    """
    prime, factors = characteristic.modulus(), characteristic.factor()[1]
    if any(power > 1 for _, power in factors):
        return False
    # With the sums of the roots' powers, the rows are a Vandermonde matrix times those below.
    count = characteristic.degree()
    backwards = characteristic.reverse()
    sums = -backwards.derivative() * backwards.inverse_series_trunc(count)
    both = [[sums[k], *row] for k, row in enumerate(traces.tolist())]
    if nmod_mat(both, prime).rank() == count - (not characteristic[0]):
        return True
    if (degree := lcm(*(factor.degree() for factor, _ in factors))) > _LARGEST_EXTENSION:
        return False
    field = fq_default_ctx(prime, degree)
    ring = fq_default_poly_ctx(field)
    whole, rows = ring([*map(int, characteristic.coeffs())]), []
    for root, _ in whole.roots():
        if root != 0:
            rest = whole // ring([-root, 1])
            shares = nmod_mat(
                [_coordinates(c, degree) for c in (rest / rest(root)).coeffs()], prime
            )
            rows.append([*_coordinates(root, degree), *(shares.transpose() * traces).entries()])
    return not rows or bool(nmod_mat(rows, prime).rank() == len(rows))


def _coordinates(element: fq_default, degree: int) -> list[int]:
    return [*map(int, element.to_list()), *[0] * degree][:degree]
