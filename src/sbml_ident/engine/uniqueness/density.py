"""A proof that one run shows as much as any number of runs.

That holds if its trajectory lies on no algebraic hypersurface, and a generic one does so only if
the system has a rational first integral (Ovchinnikov, Pillay, Pogudin and Scanlon, 2021).

Take the parameters for states that do not move, and an equilibrium at any of their values. In the
normal form there, a first integral is also one of the linear part. If the eigenvalues obey no
relation over the integers, it is thus a function of the parameters alone (Shi, 2007). One eigenvalue
may be zero if some parameter sets its direction moving (compare Li, Llibre and Zhang, 2003).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from flint import nmod_mat

from ...algebra.primes import random_prime
from ...algebra.rational import TooLarge, leaves_of
from ...algebra.series import Program
from ...model.calculus import derivatives
from ...model.expr import ONE, Expr
from ..effort import Effort
from .equilibria import at_random_parameters, at_random_states
from .fibre import PRIME_BITS

_TRIES = ((at_random_states, 3), (at_random_parameters, 12))


def has_no_first_integral(rates: Mapping[Expr, Expr], effort: Effort) -> bool:
    """False says nothing. Inputs count as constants, since an integral holds for those too."""
    formulas = list(rates.values())
    constants = [x for x in leaves_of(formulas) if x not in rates]
    slopes = [slope for x in rates for slope in derivatives(formulas, {x: ONE})]
    program = Program([*formulas, *slopes], {}, {})
    with suppress(TimeoutError, TooLarge):
        for equilibria, tries in _TRIES:
            for _ in range(tries):
                prime = random_prime(effort.rng, PRIME_BITS)
                for point in equilibria(rates, constants, prime, effort):
                    if _eigenvalues_are_free(program, formulas, slopes, point, prime):
                        return True
    return False


def _eigenvalues_are_free(
    program: Program,
    rates: Sequence[Expr],
    slopes: Sequence[Expr],
    point: Mapping[Expr, int],
    prime: int,
) -> bool:
    """Whether those that are not zero obey no relation at all, as the equilibrium moves.

    The point is a random one of a family. If the rates' gradients are independent there, it lifts
    to the complex numbers. `slopes` is the transpose of the Jacobian A, row by row.
    """
    count = len(rates)
    try:
        solution = program.solve(prime, point.__getitem__, 0)
        matrix = nmod_mat(count, count, [solution.series(f, 1)[0] for f in slopes], prime)
    except ZeroDivisionError:
        return False
    matrix = matrix.transpose()
    nonzero = (matrix**count).rank()
    if nonzero < count - 1 or any(solution.series(rate, 1)[0] for rate in rates):
        return False
    jacobian = solution.jacobian((x, 0) for x in point)
    at_rest, of_slopes = (
        jacobian.rows([(program.index[f], 0) for f in formulas]) for formulas in (rates, slopes)
    )
    # The trace of A^(k+1) changes by (k+1) * trace(A^k dA).
    powers = nmod_mat(
        nonzero, count**2, [x for k in range(nonzero) for x in (matrix**k).entries()], prime
    )
    of_traces = (powers * nmod_mat(of_slopes, prime)).tolist()
    return bool(nmod_mat([*at_rest, *of_traces], prime).rank() == count + nonzero)
