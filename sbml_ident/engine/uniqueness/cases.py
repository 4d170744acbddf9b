"""Uniqueness where other values of the unknowns could take other branches, as in min(k*x, V).

On some part of each of our stretches, another solution keeps to one choice of branches. So a value
is unique if it is so under our own choice, and every other choice has that value too, or no
solution at all.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import inf, prod

from sbml_ident.algebra.groebner import groebner
from sbml_ident.algebra.modular import BASIS_BITS
from sbml_ident.algebra.rational import (
    Polynomial,
    Ratio,
    TooLarge,
    irreducible_factors,
    is_rational_step,
    leaves_of,
    polynomial_ring,
    to_ratios,
)
from sbml_ident.engine.events.hybrid_system import HybridSystem, reached
from sbml_ident.engine.events.switches import has_switches, switches_in, with_explicit_tests
from sbml_ident.engine.events.trajectory import Trajectory
from sbml_ident.engine.events.witness import declared_values
from sbml_ident.engine.local.answer import LocalAnswer
from sbml_ident.engine.local.rank import free_starts
from sbml_ident.engine.local.sampling import Sampler
from sbml_ident.engine.problem import Problem, Run, Undecidable
from sbml_ident.engine.simplify import is_defined, pruned, simplified
from sbml_ident.model.expr import ONE, ZERO, Expr, symbol, transform, walk
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.log import tolerate

from .global_test import GlobalTest
from .preprocess.signs import kink, with_absolute_value
from .sian.solver import MEMORY

#: Each doubles the number of choices.
_MOST_SWITCHES = 4
#: Of a derivative of an output, and the work for its Groebner basis. What is ruled out at all is
#: mostly ruled out by the first few derivatives.
_MOST_TERMS, _BASIS_WORK = 300, 0.3


@dataclass(frozen=True)
class _Stretch:
    """Our own run on it, and the same under each other choice."""

    run: Run
    rivals: list[Run]


def unique_by_cases(problem: Problem, wanted: set[Expr], effort: Effort) -> Iterator[Expr]:
    """The problem must have whole curves and no equilibria. Raises Undecidable or OutOfTime."""
    problem = replace(problem, runs=tuple(map(simplified, problem.runs)), functions=(), readings=())
    problem = with_explicit_tests(problem.rewritten(lambda f: transform(f, with_absolute_value)))
    free = {*problem.unknowns, *problem.nuisances}
    shared = [run for run in problem.runs if not has_switches(run)]
    stretches = [
        stretch
        for i, run in enumerate(problem.runs)
        if has_switches(run)
        and run.until
        and not run.events
        and run.rates.keys() == run.starts.keys()
        for stretch in _stretches(run, i, problem, effort)
    ]
    later = {x for each in stretches for x in walk(each.run.starts.values()) if _is_later(x)}
    problem = replace(problem, nuisances=(*problem.nuisances, *sorted(later, key=str)))
    free |= later
    while stretches and wanted & free:
        pinned = [_pinned(each, problem, free, effort) for each in stretches]
        sure = [each.run for each, found in zip(stretches, pinned, strict=True) if found is None]
        news = _unique([*shared, *sure], problem, free, effort) if sure else set()
        for each, found in zip(stretches, pinned, strict=True):
            if found and found - news:
                news |= found & _unique([*shared, *sure, each.run], problem, free, effort)
        yield from news
        if not news:
            return
        free -= news


def _is_later(node: Expr) -> bool:
    return node.op == "symbol" and node.value.startswith("later ")


def _stretches(run: Run, index: int, problem: Problem, effort: Effort) -> Iterator[_Stretch]:
    """Later ones only if their states are known, or generic.

    Where only outputs switch, each branch is analytic, and so can be traced back to the start.
    From a generic start, a continuous flow keeps the states generic.
    """
    doubtful = reached(run, (*problem.unknowns, *problem.nuisances))
    switches = [switch for switch in switches_in(run.formulas()) if switch in doubtful]
    if not 0 < len(switches) <= _MOST_SWITCHES or any(
        s.op in ("floor", "eq", "neq") for s in switches
    ):
        return
    in_rates = [node for node in walk(run.rates.values()) if node.op in ("piecewise", "floor")]
    is_generic = free_starts(run, problem) is not None and all(map(kink, in_rates))
    is_traced = not in_rates and not switches_in(run.rates.values()) and not _has_poles(run)
    witness = Trajectory(HybridSystem(run), declared_values(problem), effort)
    modes = [stretch.mode for stretch in witness.stretches if not stretch.is_instant]
    for i, mode in enumerate(modes if is_traced or is_generic else modes[:1]):
        if mode not in modes[:i]:
            starts = {x: symbol(f"later {j}/{i}/{index}") for j, x in enumerate(run.starts)}
            smooth = replace(run, starts=starts if i and not is_traced else run.starts, until=inf)
            own = _pruned(smooth.replaced(mode))
            choices = product((ZERO, ONE), repeat=len(switches))
            others = (
                smooth.replaced({**mode, **dict(zip(switches, c, strict=True))}) for c in choices
            )
            yield _Stretch(own, [r for r in map(_pruned, others) if r != own])


def _has_poles(run: Run) -> bool:
    """Whether a branch of an output could be undefined at the start, and still be taken later."""
    bases = (node.args[0] for node in walk(run.outputs) if node.op == "ln" or _is_singular(node))
    return not run.starts.keys().isdisjoint(walk(bases))


def _is_singular(node: Expr) -> bool:
    return node.op == "pow" and not (is_rational_step(node) and node.args[1].value > 0)


def _pruned(run: Run) -> Run:
    """Its outputs keep their places."""
    return replace(pruned(run), outputs=run.outputs)


def _unique(runs: Sequence[Run], problem: Problem, free: set[Expr], effort: Effort) -> set[Expr]:
    unknowns = tuple(x for x in (*problem.unknowns, *problem.nuisances) if x in free)
    part = replace(problem, runs=tuple(map(simplified, runs)), unknowns=unknowns, nuisances=())
    test = GlobalTest(LocalAnswer(part=part))
    test.settle([j for j, x in enumerate(unknowns) if x in problem.unknowns], effort)
    return {x for j, x in enumerate(unknowns) if test.count(j)}


def _pinned(
    stretch: _Stretch, problem: Problem, free: set[Expr], effort: Effort
) -> set[Expr] | None:
    """The unknowns that have our values under every other choice. None if none has a solution."""
    found: set[Expr] | None = None
    for rival in stretch.rivals:
        for _prime in range(2):
            pinned: set[Expr] | None = set()
            with tolerate(TooLarge, ZeroDivisionError, Undecidable):
                pinned = _pinned_under(rival, stretch.run, problem, free, effort)
            found = found if pinned is None else pinned if found is None else found & pinned
            if found == set():
                return found
    return found


def _pinned_under(
    rival: Run, run: Run, problem: Problem, free: set[Expr], effort: Effort
) -> set[Expr] | None:
    """These solutions are not conjugate to ours, so nothing is taken to be generic or not zero."""
    formulas = rival.formulas()
    if not all(map(is_defined, formulas)) or not all(
        is_rational_step(n) for n in rival.nodes if n.args
    ):
        return set()
    sample = Sampler(replace(problem, runs=(run,))).draw(effort, BASIS_BITS)
    leaves = leaves_of([*rival.rates, *formulas])
    variables = [x for x in leaves if x in free or x in rival.rates]
    ring = polynomial_ring(len(variables) + 1, sample.prime)
    gens = dict(zip(variables, ring.gens(), strict=False))
    gens |= {x: ring.constant(sample.point(x)) for x in leaves if x not in gens}
    ratios = dict(zip(formulas, to_ratios(formulas, gens, ring), strict=True))
    flow = {variables.index(x): ratios[rate] for x, rate in rival.rates.items()}
    equations = [
        ratios[start].num - ratios[start].den * gens[x] for x, start in rival.starts.items()
    ]
    denominator = prod(irreducible_factors(ratio.den for ratio in ratios.values()))
    equations.append(ring.gen(len(variables)) * denominator - 1)
    if _solved(equations, effort) is None:  # it begins at a pole, where series say nothing
        return set()
    for output, ours in zip(rival.outputs, run.outputs, strict=True):
        data = sample.solutions[0].series(ours, len(variables) + 2)
        equations += _fitting(ratios[output], data, flow, effort)
    if (constants := _solved(equations, effort)) is None:
        return None
    values = {variables[i]: value for i, value in constants.items() if i < len(variables)}
    return {x for x, value in values.items() if x in free and value == sample.point(x)}


def _solved(equations: list[Polynomial], effort: Effort) -> dict[int, int] | None:
    """The values that a brief run shows variables to have. None if there is no solution."""
    basis = groebner(equations, deadline=effort.within(_BASIS_WORK).deadline, memory=MEMORY)
    if basis.status == "interrupted":
        raise KeyboardInterrupt
    return dict(basis.constants) if all(map(any, basis.leading_monomials)) else None


def _fitting(
    output: Ratio, data: list[int], flow: dict[int, Ratio], effort: Effort
) -> Iterator[Polynomial]:
    """That its Taylor coefficients are these, for as long as they are short."""
    for order, value in enumerate(data, 1):
        effort.check()
        yield output.num - output.den * value
        slopes = [output.derivative(i) * rate for i, rate in flow.items() if output.mentions(i)]
        if sum(len(slope.num) + len(slope.den) for slope in slopes) > _MOST_TERMS:
            return
        total = sum(slopes, Ratio.of(output.num * 0))
        output = Ratio(total.num / order, total.den)
