"""A proof that one run shows as much as any number of runs.

That holds if its trajectory lies on no algebraic hypersurface, and a generic one does so only if
the system has a rational first integral.

At an equilibrium, such an integral needs a relation over the integers between the eigenvalues
(Cong, Llibre and Zhang, 2011). With the parameters taken for states that do not move, the
equilibrium may be one at special values. One eigenvalue may then be zero: in the normal form an
integral depends only on the parameters and on that eigenvalue's coordinate, and it cannot depend on
that coordinate if some parameter sets it moving.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import nmod_mat

from sbml_ident.algebra.modular import BASIS_BITS
from sbml_ident.algebra.primes import random_prime
from sbml_ident.algebra.rational import TooLarge, leaves_of
from sbml_ident.algebra.series import Program
from sbml_ident.model.calculus import derivatives
from sbml_ident.model.expr import ONE, Expr
from sbml_ident.runtime.effort import Effort, OutOfTime
from sbml_ident.runtime.log import log_caught, tolerate

from .eigenvalues import are_independent
from .equilibria import at_random_parameters, at_random_states

_TRIES = ((at_random_states, 6), (at_random_parameters, 12))
#: Larger Jacobians mostly have their roots in fields that are too large.
_MOST_STATES = 40


def has_no_first_integral(rates: Mapping[Expr, Expr], effort: Effort) -> bool:
    """False says nothing. Inputs count as constants, since an integral holds for those too."""
    if not 0 < len(rates) <= _MOST_STATES:
        return False
    formulas = list(rates.values())
    constants = [x for x in leaves_of(formulas) if x not in rates]
    slopes = [slope for x in rates for slope in derivatives(formulas, {x: ONE})]
    program = Program([*formulas, *slopes], {}, {})
    with tolerate(OutOfTime, TooLarge):
        for equilibria, tries in _TRIES:
            for _ in range(tries):
                effort.check()
                prime = random_prime(effort.rng, BASIS_BITS)
                for point in equilibria(rates, constants, prime, effort):
                    if _is_nonresonant(program, formulas, slopes, point, prime):
                        return True
    return False


def _is_nonresonant(
    program: Program,
    rates: Sequence[Expr],
    slopes: Sequence[Expr],
    point: Mapping[Expr, int],
    prime: int,
) -> bool:
    """`slopes` is the transpose of the Jacobian, row by row.

    The point is a random one of a family of equilibria. If the rates' gradients are independent
    there, it lifts to the complex numbers.
    """
    count = len(rates)
    try:
        solution = program.solve(prime, point.__getitem__, 0)
        matrix = nmod_mat(count, count, [solution.series(f, 1)[0] for f in slopes], prime)
    except ZeroDivisionError:
        log_caught()
        return False
    if any(solution.series(rate, 1)[0] for rate in rates):
        return False
    jacobian = solution.jacobian((x, 0) for x in point)
    at_rest, of_slopes = (
        nmod_mat(jacobian.rows([(program.index[f], 0) for f in formulas]), prime)
        for formulas in (rates, slopes)
    )
    tangents, dimension = at_rest.nullspace()
    if dimension != len(point) - count:
        return False
    matrix = matrix.transpose()
    powers = nmod_mat([(matrix**k).entries() for k in range(count)], prime)
    return are_independent(matrix.charpoly(), powers * of_slopes * tangents)
