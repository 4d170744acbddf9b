"""Smooth data from runs in which the base of a power x^n starts at zero.

With generic exponents, the outputs are series in the powers t^(i + j*n), and each coefficient is
known on its own. Every other solution is generic too, by Sard's theorem, and so has the same terms.

- The whole powers of t are the solution of the run with x^n left out.
- If only one unknown exponent reaches an output, its first fractional power rises with that
  exponent, and so gives it.
- Once an exponent has one value, the coefficients of its powers can be compared.
"""

from __future__ import annotations

from collections.abc import Iterator, Set
from dataclasses import replace

from sbml_ident.algebra.series import PRIME_BITS
from sbml_ident.engine.local.regularisation import without_poles
from sbml_ident.engine.local.sampling import Sampler, are_zero
from sbml_ident.engine.local.whole_exponents import vanishing_powers
from sbml_ident.engine.problem import Problem, Run, Undecidable
from sbml_ident.engine.simplify import pruned, simplified
from sbml_ident.model import expr
from sbml_ident.model.expr import ZERO, Expr, symbol
from sbml_ident.runtime.effort import Effort

from .fractional_series import FractionalSeries

#: A base that leaves zero later than this gives formulas that are too long.
_LATEST = 12


def has_vanishing_powers(problem: Problem, effort: Effort) -> bool:
    return any(vanishing_powers(run, problem, effort) for run in problem.runs)


def smooth_data(problem: Problem, terms: int, unique: Set[Expr], effort: Effort) -> Problem:
    """With so many coefficients of each fraction, as readings. Raises Undecidable."""
    problem = without_poles(problem)
    free = {*problem.unknowns, *problem.nuisances} - unique
    runs, expanded = [], []
    for run in problem.runs:
        powers = vanishing_powers(run, problem, effort)
        exponents = [power.args[1] for power in powers]
        if any(n.op != "symbol" or n in run.starts for n in exponents):
            raise Undecidable("a base that starts at zero has an exponent that is no parameter")
        if any(problem.declared.get(n.value, 1) <= 0 for n in exponents):
            raise Undecidable("a base that starts at zero has an exponent that is not positive")
        if powers and not problem.hidden.isdisjoint(run.starts):
            raise Undecidable("an unknown input could stand in for a power of zero")
        runs.append(simplified(run.replaced(dict.fromkeys(powers, ZERO))) if powers else run)
        if powers and run.starts.keys() == run.rates.keys():
            expanded.append((run, _first_orders(run, powers, problem, effort)))
    shown = [n for each in expanded for n in _shown_exponents(*each, free, problem, effort)]
    readings = [*problem.readings, *dict.fromkeys(shown)]
    for run, orders in expanded if terms else ():
        for series in _fractional_parts(run, orders, free - {*shown}, terms, effort):
            readings += [c for c in series if c is not ZERO][:terms]
    return replace(
        problem, runs=tuple(run for run in runs if run.outputs), readings=tuple(readings)
    )


def _first_orders(
    run: Run, powers: list[Expr], problem: Problem, effort: Effort
) -> dict[Expr, int]:
    """The order at which each base leaves zero. It is 0 if a power could come before that."""
    inputs = {power: symbol(f"power {i}(t)") for i, power in enumerate(powers)}
    starts = {u: symbol(f"{u.value} at first") for u in inputs.values()}
    runs = []
    for values in (dict.fromkeys(powers, ZERO), inputs):
        bases = tuple(expr.replace((power.args[0] for power in powers), values))
        runs.append(replace(run.replaced(values), outputs=bases, starts={**run.starts, **starts}))
    probe = replace(problem, runs=tuple(runs), functions=(), readings=())
    without, with_any = (
        [next((k for k, c in enumerate(solution.series(y, _LATEST)) if c), 0) for y in each.outputs]
        for each, solution in zip(
            runs, Sampler(probe).draw(effort, PRIME_BITS).solutions, strict=False
        )
    )
    return {p: k * (k == other) for p, k, other in zip(powers, without, with_any, strict=True)}


def _shown_exponents(
    run: Run, orders: dict[Expr, int], free: Set[Expr], problem: Problem, effort: Effort
) -> Iterator[Expr]:
    for output in run.outputs:
        cone = pruned(replace(run, outputs=(output,)))
        felt = {power: orders[power] for power in cone.nodes if power in orders}
        unknown = free & {power.args[1] for power in felt}
        if len(unknown) == 1 and all(felt.values()):
            series = FractionalSeries(cone, felt, [*unknown])
            for coefficients in series.coefficients(len(cone.rates) + 1, 1, effort):
                first = [c for c in coefficients if c is not ZERO][:2]
                if not all(are_zero(first, problem, effort)):
                    yield from unknown
                    break


def _fractional_parts(
    run: Run, orders: dict[Expr, int], free: Set[Expr], terms: int, effort: Effort
) -> Iterator[list[Expr]]:
    """Of the outputs whose series has the same form at all values of the exponents."""
    cones = {y: orders.keys() & pruned(replace(run, outputs=(y,))).nodes for y in run.outputs}
    outputs = tuple(y for y, felt in cones.items() if felt and all(orders[p] for p in felt))
    run = pruned(replace(run, outputs=outputs))
    felt = {power: orders[power] for power in run.nodes if power in orders}
    exponents = list(dict.fromkeys(p.args[1] for p in felt if p.args[1] not in free))
    # Only the square of a power tells a Hill constant from the largest rate.
    yield from FractionalSeries(run, felt, exponents).coefficients(
        len(run.rates) + terms, 2, effort
    )
