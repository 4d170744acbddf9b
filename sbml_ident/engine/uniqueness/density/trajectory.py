"""A proof that no analytic relation holds along a run, beside its linear conservation laws.

Such a relation would hold for all values of the constants, so also near values at which the start
is an equilibrium. Its first terms there would be a polynomial relation on the first response. That
has none if it has each eigenvalue's exponential, and no sum of whole multiples of the eigenvalues
is zero. One eigenvalue may be zero itself, if the response has a multiple of t.
"""

from __future__ import annotations

from dataclasses import replace

from flint import nmod_mat, nmod_poly

from sbml_ident.algebra.modular import BASIS_BITS
from sbml_ident.algebra.rational import non_rational
from sbml_ident.algebra.series import Solution
from sbml_ident.engine.conservation import conservation_laws
from sbml_ident.engine.local.sampling import Sampler
from sbml_ident.engine.problem import Problem, Run, Undecidable
from sbml_ident.engine.simplify import pruned
from sbml_ident.model import expr
from sbml_ident.model.calculus import gradients
from sbml_ident.model.expr import ZERO, Expr, add, walk
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.log import tolerate
from sbml_ident.runtime.work import charge

from .eigenvalues import are_independent
from .first_response import FirstResponse
from .resting_values import at_rest, linear_constants

#: Each takes another choice of the constants that are solved for, and another prime.
_TRIES = 10
#: The powers of the Jacobian cost the fourth power of this.
_MOST_STATES = 120


def without_sinks(run: Run) -> Run:
    """A measured state that drives nothing gives way to its rate."""
    while True:
        used = set(walk([*run.rates.values(), *(y for y in run.outputs if y not in run.rates)]))
        outputs = tuple(y if y in used else run.rates.get(y, y) for y in run.outputs)
        if outputs == run.outputs:
            return run
        run = pruned(replace(run, outputs=outputs))


def is_dense(run: Run, effort: Effort) -> bool:
    """Of the states that are no sinks, with their independent terms. False says nothing."""
    run = without_sinks(pruned(run))
    # If x + y is conserved, then exp(x)*exp(y) is too.
    inside = set(walk(non_rational(run.nodes)))
    if conservation_laws({x: rate for x, rate in run.rates.items() if x in inside}):
        return False
    run = _without_totals(run)
    if not 0 < len(run.rates) <= _MOST_STATES or run.starts.keys() != run.rates.keys():
        return False
    position = {x: j for j, x in enumerate(run.rates)}
    rates = run.at_start(run.rates.values())
    rows = enumerate(gradients(list(run.rates.values()), position))
    entries = {(i, position[x]): slope for i, row in rows for x, slope in row.items()}
    slopes = dict(zip(entries, run.at_start(entries.values()), strict=True))
    # The values of non-rational terms would not follow what is under them.
    buried = set(walk(run.at_start(non_rational(run.nodes))))
    with tolerate(Undecidable):
        sampler = Sampler(Problem((run,), (), readings=(*rates, *slopes.values())))
        for _ in range(_TRIES):
            effort.check()
            sample = sampler.draw(effort, BASIS_BITS)
            with tolerate(ZeroDivisionError):
                powers = linear_constants(rates, buried, sample.prime, effort.rng)
                sample.point.move(at_rest(rates, powers, sample.solutions[1], sample.point))
                course, constants = sampler.solve(sample.point, 0)
                modes = _independent_modes(rates, slopes, constants)
                found = modes and FirstResponse(course, effort).modes()
                if found and not found % modes:
                    return True
    return False


def _without_totals(run: Run) -> Run:
    """The states that start at zero are kept, as they are the last to move."""
    order = sorted(run.rates, key=lambda x: run.starts[x] is not ZERO)
    totals = {
        x: add(run.starts[x], *(w * (run.starts[y] - y) for y, w in law.items() if y is not x))
        for x, law in conservation_laws({x: run.rates[x] for x in order}).items()
    }
    kept = [x for x in run.rates if x not in totals]
    rates = dict(zip(kept, expr.replace((run.rates[x] for x in kept), totals), strict=True))
    return Run(rates, {x: start for x, start in run.starts.items() if x not in totals}, tuple(kept))


def _independent_modes(
    rates: list[Expr], slopes: dict[tuple[int, int], Expr], solution: Solution
) -> nmod_poly | None:
    """What must divide the modes of the first response. None if the eigenvalues are related."""
    prime, program, count = solution.prime, solution.program, len(rates)
    if any(solution.series(rate, 1)[0] for rate in rates):
        return None
    matrix = nmod_mat(count, count, prime)
    for (i, j), slope in slopes.items():
        matrix[i, j] = solution.series(slope, 1)[0]
    characteristic = matrix.charpoly()
    if characteristic.gcd(characteristic.derivative()).degree():
        return None
    jacobian = solution.jacobian((x, 0) for x in program.given.values() if x.op == "symbol")
    of_rates, of_slopes = (
        nmod_mat(jacobian.rows([(program.index[f], 0) for f in formulas]), prime)
        for formulas in (rates, slopes.values())
    )
    power, shares = matrix**0, []
    for _ in range(count):
        charge(count**3 + 500 * len(slopes))
        shares.append([power[j, i] for i, j in slopes])
        power *= matrix
    traces = nmod_mat(shares, prime) * of_slopes * of_rates.nullspace()[0]
    if not are_independent(characteristic, traces):
        return None
    return characteristic if characteristic[0] else characteristic.left_shift(1)
