"""Runs that begin or end at rest. The values at rest are unknowns, tied by constraints.

Species are taken to rest away from zero unless the equations force them there.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..model import expr
from ..model.expr import TIME, ZERO, Expr, add, walk
from .conservation import conservation_laws
from .drained import forced_to_zero
from .effort import Effort
from .problem import Equilibrium, Problem, Run, Undecidable
from .rest_point import with_solvable_constraints
from .schedule import plan
from .simplify import inserted, pruned, staying_zero
from .switches import has_switches


def at_rest(problem: Problem, effort: Effort) -> Problem:
    """The problem with constraints in place of its equilibria. Raises Undecidable."""
    resting: list[Expr] = []
    # A later equilibrium's start can mention an earlier one, so they are taken from the last.
    values: dict[Expr, Expr] = {}
    wanted = set(walk([*replace(problem, equilibria=()).formulas(), *problem.targets]))
    needed: list[tuple[Equilibrium, list[Expr]]] = []
    for equilibrium in reversed(problem.equilibria):
        states = [x for x, value in equilibrium.symbols.items() if value in wanted]
        needed.insert(0, (equilibrium, states))
        wanted.update(walk(equilibrium.run.starts.values()))
    felt = set(walk(replace(problem, equilibria=()).formulas()))
    constraints: list[Expr] = []
    for equilibrium, states in needed:
        run = _autonomous(
            replace(equilibrium.run, outputs=tuple(states)).replaced(values),
            equilibrium,
            problem,
            effort,
        )
        inside = set(walk(run.rates.values()))
        # A product that only piles up, unseen, does not keep the rest from resting.
        states = [x for x in states if x in inside or equilibrium.symbols[x] in felt]
        given, rates = _settle_zeros(pruned(replace(run, outputs=tuple(states))), effort)
        symbols = equilibrium.symbols
        values |= {symbols[x]: value for x, value in given.items() if x in symbols}
        resting += [symbols[x] for x in rates]
        constraints += expr.replace(_balances(run, rates, given), {x: symbols[x] for x in rates})
    reported = [x - value for x, value in values.items() if x in problem.unknowns]
    problem = replace(problem, equilibria=()).rewritten(lambda formulas: inserted(formulas, values))
    problem = replace(problem, readings=(*problem.readings, *reported))
    problem = problem.assuming("At rest, no species is zero unless the equations force it to be.")
    return with_solvable_constraints(problem, constraints, resting, effort)


def _autonomous(run: Run, equilibrium: Equilibrium, problem: Problem, effort: Effort) -> Run:
    """Without switches, signals or time."""
    run = pruned(run)
    if has_switches(run):
        schedule = plan(run, problem, effort)
        if schedule.stuck.keys() != set(schedule.on_states) or not (
            schedule.finite or equilibrium.frozen_in_time
        ):
            raise Undecidable("it is not known on which side of its switches the model rests")
        stretch = schedule.stretches[0 if equilibrium.frozen_in_time else schedule.timed - 1]
        starts = run.starts if equilibrium.frozen_in_time else stretch.starts
        run = Run(run.rates, starts, run.outputs).replaced(stretch.mode)
    held = {x: start for x, start in run.starts.items() if x not in equilibrium.symbols}
    if TIME in walk(run.rates.values()) and not equilibrium.frozen_in_time:
        raise Undecidable("the rates change with time, so the model may never rest")
    rates = {x: rate for x, rate in run.rates.items() if x not in held}
    return Run(rates, run.starts, run.outputs).rewritten(lambda formulas: inserted(formulas, held))


def _settle_zeros(run: Run, effort: Effort) -> tuple[dict[Expr, Expr], dict[Expr, Expr]]:
    """The values at rest that need no solving, and the rates of the other states."""
    given = dict.fromkeys(staying_zero(run), ZERO)
    rates = dict(zip(run.rates, inserted(run.rates.values(), given), strict=True))
    given |= {x: run.starts[x] for x, rate in rates.items() if rate is ZERO and x not in given}
    while True:
        rates = dict(zip(run.rates, inserted(run.rates.values(), given), strict=True))
        forced = forced_to_zero(rates, effort)
        if not forced:
            return given, {x: rate for x, rate in rates.items() if x not in given}
        given |= dict.fromkeys(forced, ZERO)


def _balances(run: Run, rates: dict[Expr, Expr], given: Mapping[Expr, Expr]) -> list[Expr]:
    """No net rate, and each conserved total as at the start."""
    whole = {x: run.rates[x] for x in [*rates, *given]}
    constant = {x: value for x, value in given.items() if value is run.starts[x]}
    laws = conservation_laws(dict(zip(whole, inserted(whole.values(), constant), strict=True)))
    totals = [
        add(*(weight * (given.get(x, x) - run.starts[x]) for x, weight in law.items()))
        for law in laws.values()
    ]
    if any(total is not ZERO and rates.keys().isdisjoint(walk([total])) for total in totals):
        raise Undecidable("the model has no state of rest that keeps its conserved totals")
    others = inserted([whole[x] for x in given], dict(given))
    return [f for f in [*rates.values(), *others, *totals] if f is not ZERO]
