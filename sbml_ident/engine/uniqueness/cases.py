"""Uniqueness where other values of the unknowns could take other branches, as in min(k*x, V).

On some part of each of our stretches, another solution keeps to one choice of branches. So a value
is unique if it is so under our own choice, and every other choice has that value too, or no
solution at all.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import inf

from sbml_ident.algebra.rational import (
    is_rational_step,
)
from sbml_ident.engine.events.hybrid_system import HybridSystem, reached, timing
from sbml_ident.engine.events.switches import (
    has_switches,
    private_unknowns,
    switches_in,
    with_explicit_tests,
)
from sbml_ident.engine.events.trajectory import Trajectory
from sbml_ident.engine.events.witness import declared_values
from sbml_ident.engine.local.answer import LocalAnswer
from sbml_ident.engine.local.rank import free_starts
from sbml_ident.engine.problem import Problem, Run
from sbml_ident.engine.simplify import pruned, simplified
from sbml_ident.model.expr import ONE, ZERO, Expr, symbol, transform, walk
from sbml_ident.runtime.effort import Effort

from .global_test import GlobalTest
from .preprocess.signs import kink, with_absolute_value
from .rivals import pinned_under

#: Each doubles the number of choices.
_MOST_SWITCHES = 4


@dataclass(frozen=True)
class _Stretch:
    """Our own run on it, and the same under each other choice."""

    run: Run
    rivals: list[Run]
    #: The unknowns that must equal a number for that run to be taken.
    flags: frozenset[Expr]


def unique_by_cases(problem: Problem, wanted: set[Expr], effort: Effort) -> Iterator[Expr]:
    """The problem must have whole curves and no equilibria. Raises Undecidable or OutOfTime."""
    problem = replace(problem, runs=tuple(map(simplified, problem.runs)), functions=(), readings=())
    problem = with_explicit_tests(problem.rewritten(lambda f: transform(f, with_absolute_value)))
    free = {*problem.unknowns, *problem.nuisances}
    shared = [run for run in problem.runs if not has_switches(run)]
    stretches = [
        stretch
        for i, run in enumerate(problem.runs)
        if has_switches(run) and run.until and run.rates.keys() == run.starts.keys()
        for stretch in _stretches(run, i, problem, effort)
    ]
    later = {x for each in stretches for x in walk(each.run.starts.values()) if _is_later(x)}
    problem = replace(problem, nuisances=(*problem.nuisances, *sorted(later, key=str)))
    free |= later
    while stretches and wanted & free:
        pinned = [_pinned(each, problem, free, effort) for each in stretches]
        alone = [each for each, found in zip(stretches, pinned, strict=True) if found is None]
        sure, news = [each.run for each in alone], {x for each in alone for x in each.flags & free}
        if sure and (wanted & free) - news:
            news |= _unique([*shared, *sure], problem, free, effort)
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
    From a generic start, a continuous flow keeps the states generic. Events must be at known times
    after the start, and only what precedes them is used.
    """
    doubtful = reached(run, (*problem.unknowns, *problem.nuisances))
    if not doubtful.isdisjoint(part for event in run.events for part in timing(event)):
        return
    smooth = replace(run, events=(), until=inf)
    switches = [switch for switch in switches_in(smooth.formulas()) if switch in doubtful]
    equalities = {s: _flag(s, problem) for s in switches if s.op in ("floor", "eq", "neq")}
    if not 0 < len(switches) <= _MOST_SWITCHES or None in equalities.values():
        return
    in_rates = [node for node in walk(run.rates.values()) if node.op in ("piecewise", "floor")]
    is_generic = free_starts(run, problem) is not None and all(map(kink, in_rates))
    is_traced = not in_rates and not switches_in(run.rates.values()) and not _has_poles(run)
    witness = Trajectory(HybridSystem(run), declared_values(problem), effort)
    modes = [stretch.mode for stretch in witness.stretches if not stretch.is_instant]
    first = next((i for i, each in enumerate(witness.stretches) if not each.is_instant), 0)
    if any(stretch.actions for stretch in witness.stretches[: first + 1]):
        return
    for i, mode in enumerate(modes if (is_traced or is_generic) and not run.events else modes[:1]):
        if mode not in modes[:i]:
            starts = {x: symbol(f"later {j}/{i}/{index}") for j, x in enumerate(run.starts)}
            smooth = replace(smooth, starts=starts if i and not is_traced else run.starts)
            own = _pruned(smooth.replaced(mode))
            choices = [
                {**mode, **dict(zip(switches, choice, strict=True))}
                for choice in product((ZERO, ONE), repeat=len(switches))
            ]
            runs = [_pruned(smooth.replaced(choice)) for choice in choices]
            alike = [choice for choice, each in zip(choices, runs, strict=True) if each == own]
            flags = frozenset(
                x
                for switch, x in equalities.items()
                if x and all((choice[switch] is ONE) == (switch.op == "eq") for choice in alike)
            )
            yield _Stretch(own, [each for each in runs if each != own], flags)


def _flag(switch: Expr, problem: Problem) -> Expr | None:
    """The unknown that it compares with a number, if only conditions have that unknown."""
    flag, value = sorted((*switch.args, ZERO)[:2], key=lambda side: side.op == "number")
    is_flag = switch.op != "floor" and value.op == "number" and flag in private_unknowns(problem)
    return flag if is_flag else None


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
    test = GlobalTest(LocalAnswer(part=part), effort)
    test.settle([j for j, x in enumerate(unknowns) if x in problem.unknowns], effort)
    return {x for j, x in enumerate(unknowns) if test.count(j)}


def _pinned(
    stretch: _Stretch, problem: Problem, free: set[Expr], effort: Effort
) -> set[Expr] | None:
    """The unknowns that have our values under every other choice. None if none has a solution."""
    found: set[Expr] | None = None
    for rival in stretch.rivals:
        for _prime in range(2):
            pinned = pinned_under(rival, stretch.run, problem, free, effort)
            found = found if pinned is None else pinned if found is None else found & pinned
            if found == set():
                return found
    return found
