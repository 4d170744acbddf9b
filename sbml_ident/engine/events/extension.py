"""What the bounds on one problem add to it: smooth runs, readings and new symbols."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from sbml_ident.engine.problem import Problem, Run
from sbml_ident.model import expr
from sbml_ident.model.expr import ZERO, Expr, symbol, walk
from sbml_ident.runtime.effort import Effort

from .switches import switches_in

#: A symbol that depends on this is never taken as known.
UNSEEN = symbol("something unseen")


@dataclass(frozen=True)
class SwitchData:
    """What one switching and the stretch after it show."""

    runs: tuple[Run, ...] = ()
    readings: tuple[Expr, ...] = ()


class Progress:
    """One run with switches, and how its stretches have been followed so far."""

    def __init__(self, run: Run) -> None:
        self.run = run
        #: Those that were followed at their real lengths.
        self.paths: list[Run] = []
        self.by_formula = self.by_symbols = 0

    @cached_property
    def outside_conditions(self) -> set[Expr]:
        formulas = [*self.run.outputs, *self.run.rates.values()]
        formulas += [value for event in self.run.events for value in event.assignments.values()]
        return set(walk(formulas, set(switches_in(formulas))))

    def free_symbols(self, problem: Problem) -> list[Expr]:
        """Levels that only conditions mention, and then starts that nothing else does."""
        run = self.run
        taken = self.outside_conditions.union(
            walk(problem.constraints), problem.presets, run.starts
        )
        starts = set(walk(run.starts.values()))
        free = [x for x in run.nodes if x.op == "symbol" and x not in taken]
        return sorted(free, key=starts.__contains__)


@dataclass
class Extension:
    """The symbols that the chains of one problem bring in."""

    problem: Problem
    effort: Effort
    #: For each, the symbols whose values decide it.
    sources: dict[Expr, set[Expr]] = field(default_factory=dict)
    #: Whether a limit was taken. Then only the rank means anything, not the kernel.
    is_limit: bool = False
    progress: list[Progress] = field(default_factory=list)
    #: All that the times of the switches so far depend on.
    moments: set[Expr] = field(default_factory=set)
    #: Whether two stretches might share a course. Then either both shrink, or neither does.
    may_repeat: bool = True

    @property
    def may_shrink(self) -> bool:
        return not (self.may_repeat and any(progress.paths for progress in self.progress))

    @property
    def may_follow(self) -> bool:
        return not (self.may_repeat and self.is_limit)

    def fresh(self, sources: Iterable[Expr] = ()) -> Expr:
        x = symbol(f"at a switch {len(self.sources)}")
        self.sources[x] = set(sources)
        return x

    def preset(self, x: Expr, value: Expr) -> None:
        old = self.problem.presets
        (value,) = expr.replace([value], old)
        presets = dict(zip(old, expr.replace(old.values(), {x: value}), strict=True))
        self.problem = replace(self.problem, presets=presets | {x: value})

    def shift(self, formula: Expr) -> Expr:
        """Zero at the sample, but with the formula's derivatives."""
        if self.is_known(formula):
            return ZERO
        self.preset(value := self.fresh(), formula)
        return formula - value

    def is_known(self, formula: Expr) -> bool:
        doubtful = {*self.problem.unknowns, *self.problem.nuisances}
        return not any(x in doubtful or self.sources.get(x) for x in walk([formula]))

    def joined(self, links: Sequence[SwitchData]) -> Problem:
        problem = self.problem
        return replace(
            problem,
            runs=(*problem.runs, *(run for link in links for run in link.runs if run.outputs)),
            readings=(*problem.readings, *(x for link in links for x in link.readings)),
        )
