"""The order in which the strategies enter the race, and the problem that each works on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from sbml_ident.algebra.rational import TooLarge
from sbml_ident.engine.local.rank import free_starts
from sbml_ident.engine.problem import Problem
from sbml_ident.engine.uniqueness.fibre import FiniteProblem
from sbml_ident.engine.uniqueness.preprocess.centring import with_centred_denominators
from sbml_ident.engine.uniqueness.preprocess.lumping import with_lumped_parameters
from sbml_ident.engine.uniqueness.preprocess.reparametrisation import (
    Reparametrisation,
    with_conserved_totals,
    with_known,
    without_integrals,
)
from sbml_ident.model.expr import Expr, walk
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.log import tolerate

from . import tuning
from .peeling import LumpedPeelingStrategy
from .strategies import InputOutputStrategy, SianStrategy, Strategy
from .subproblem import Subproblem


class Schedule:
    """The problem's functions are the open targets. `known` are formulas with one value.

    Each problem is prepared only when a strategy that needs it enters.
    """

    def __init__(self, problem: Problem, known: Sequence[Expr], effort: Effort) -> None:
        self.problem, self.known, self.effort = problem, known, effort
        self._open = len(set(problem.unknowns).difference(known))

    def order(self, is_first: bool) -> tuple[str, ...]:
        """The names of the strategies, the likeliest to win first."""
        problem = self.problem
        is_generic = None not in (free_starts(run, problem) for run in problem.runs)
        if self._open >= (tuning.MANY_FROM_GENERIC if is_generic else tuning.MANY_FROM_SPECIAL):
            return tuning.PEELING_FIRST
        is_deep = all(
            len(run.outputs) + tuning.FEW_HIDDEN <= len(run.rates) <= tuning.FEW_STATES
            for run in problem.runs
        )
        return (
            tuning.ELIMINATION_FIRST if is_first and is_generic and is_deep else tuning.SIAN_FIRST
        )

    @property
    def head_start(self) -> float:
        """The least work of peeling's first turn."""
        states = sum(len(run.rates) for run in self.problem.runs)
        return min(tuning.HEAD_START * states * (states + self._open), tuning.LONGEST_HEAD_START)

    def strategy(self, name: str) -> Strategy | None:
        """None if it has no chance on this problem."""
        if name == tuning.QUICK.name:
            return SianStrategy(tuning.QUICK, self._plain, self.effort)
        if name == tuning.MAIN.name:
            return SianStrategy(tuning.MAIN, self._with_lumps, self.effort)
        if name == tuning.LUMPED_PEELING.name:
            is_new = self._centred is not self._plain
            return LumpedPeelingStrategy(self._centred, self.effort) if is_new else None
        entry, problem = tuning.INPUT_OUTPUT[name], self._plain.coordinates.problem
        sizes = (len(run.rates) * (len(run.outputs) + 1) for run in problem.runs)
        if problem.hidden or len(problem.unknowns) + max(sizes, default=0) > tuning.FEW_VARIABLES:
            return None
        if entry is tuning.AT_INFINITY and not self._plain.finite.generic:
            return None
        return InputOutputStrategy(entry, self._startless, self.effort)

    @cached_property
    def _plain(self) -> Subproblem:
        return self._subproblem(self._reduced())

    @cached_property
    def _with_lumps(self) -> Subproblem:
        return self._lumped(self._plain, with_starts=True)

    @cached_property
    def _centred(self) -> Subproblem:
        lumped = self._with_lumps
        centred = with_centred_denominators(lumped.coordinates, self.effort)
        return lumped if centred is lumped.coordinates else self._subproblem(centred, lumped.finite)

    @cached_property
    def _startless(self) -> Subproblem:
        """Elimination removes the starts, so they had better stay out of the rates."""
        problem = self._plain.coordinates.problem
        starts = set(walk(x for run in problem.runs for x in run.starts.values()))
        is_mixed = not starts.isdisjoint(walk(problem.readings))
        return self._lumped(self._plain, with_starts=False) if is_mixed else self._with_lumps

    def _reduced(self) -> Reparametrisation:
        symbols = {node for node in self.known if node.op == "symbol"}
        problem = replace(
            self.problem,
            unknowns=tuple(x for x in self.problem.unknowns if x not in symbols),
            functions=(*self.problem.functions, *(f for f in self.known if f not in symbols)),
        )
        coordinates = with_conserved_totals(without_integrals(Reparametrisation(problem)))
        functions, count = coordinates.problem.functions, len(self.problem.functions)
        coordinates = replace(
            coordinates, problem=replace(coordinates.problem, functions=functions[:count])
        )
        return with_known(coordinates, functions[count:])

    def _lumped(self, plain: Subproblem, with_starts: bool) -> Subproblem:
        with tolerate(TooLarge, ZeroDivisionError):
            simpler = with_lumped_parameters(plain.coordinates, self.effort, with_starts)
            return (
                plain
                if simpler is plain.coordinates
                else self._subproblem(simpler, like=plain.finite)
            )
        return plain

    def _subproblem(
        self,
        coordinates: Reparametrisation,
        like: FiniteProblem | None = None,
    ) -> Subproblem:
        cut = FiniteProblem(coordinates.problem, (), self.effort, like)
        return Subproblem(coordinates, cut, self.problem.functions)
