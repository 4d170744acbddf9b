"""Peeling as a racer. Unlike the others, it keeps what it has from one race to the next."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf

from sbml_ident.engine.local.sampling import Sampler
from sbml_ident.engine.problem import Problem
from sbml_ident.engine.uniqueness.constant_formulas import constant_formulas, independent
from sbml_ident.engine.uniqueness.peeling.last_roots import counts_by_roots
from sbml_ident.engine.uniqueness.peeling.peeler import WORK_PER_TERM, Peeler
from sbml_ident.engine.uniqueness.preprocess.saturation import saturated
from sbml_ident.engine.uniqueness.sian.solver import SEVERAL, Counts
from sbml_ident.model.expr import Expr
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.work import Stopwatch, work_left

from . import tuning
from .race import Racer
from .strategies import Strategy
from .subproblem import Subproblem

#: Of what it may take, a step mostly takes less than this.
_USUAL_PART = 0.2


class Peeling:
    """Two peelers at independent points and primes. The second repeats what paid for the first."""

    def __init__(self, problem: Problem, most_terms: float = inf) -> None:
        """It ends before a step that allows more terms than that."""
        self.problem, self._most_terms = problem, most_terms
        #: For each run, the hidden states whose course both have found to be known.
        self.known_states: list[list[Expr]] = [[] for _ in problem.runs]
        #: All that it has settled. A race that another thread wins drops the turn's answer.
        self.counts: Counts = {}
        #: Whether it has failed, or was stopped in the middle of a step.
        self.is_broken = False
        self._peelers: list[Peeler] = []
        #: The work that it was granted so far. A step waits until that would pay for it.
        self._credit = 0.0
        self._learnt: dict[Expr, None] = {}
        self._rooted = -1
        self._reported: tuple[object, ...] = ()

    def turn(
        self,
        targets: Sequence[Expr],
        known: Iterable[Expr],
        amount: float,
        cancelled: threading.Event,
        effort: Effort,
    ) -> bool:
        """Adds to `counts`. False if nothing is left to try."""
        self.is_broken = True
        has_more = self._work(known, amount, cancelled, effort)
        found = dict.fromkeys(self._unique(targets, effort), 1)
        if not found or not has_more:
            found |= self._several(targets, effort)
        self.counts |= found
        self.is_broken = False
        return has_more

    def _work(
        self, known: Iterable[Expr], amount: float, cancelled: threading.Event, effort: Effort
    ) -> bool:
        """Until so much work has brought nothing, or a turn is over. False if nothing is left."""
        if not self._peelers:
            self._peelers.append(Peeler(Sampler(saturated(self.problem, effort)), effort))
        first, turn, idle = self._peelers[0], Stopwatch(), Stopwatch()
        if given := [each for each in known if each not in self._learnt]:
            self._learnt |= dict.fromkeys(given)
            first.learn(given, effort)
        self._credit += amount
        # What a turn finds must still be confirmed, or else it is lost at the deadline.
        longest = min(tuning.LONGEST_TURN, work_left(effort.deadline) / 2, effort.seconds_left / 4)
        while (step := first.next_step) and turn.work < longest and not cancelled.is_set():
            if step.most_terms > self._most_terms:
                return False
            if (
                idle.work > amount + turn.work / 4
                or step.most_terms * WORK_PER_TERM * _USUAL_PART > self._credit
            ):
                break
            before = first.progress
            first.advance(effort)
            idle = idle if first.progress == before else Stopwatch()
        self._credit += max(turn.work - amount, 0)
        return step is not None

    def _unique(self, targets: Sequence[Expr], effort: Effort) -> list[Expr]:
        """What is news: targets, other unknowns, and short formulas."""
        first, unknowns = self._peelers[0], self.problem.unknowns
        if self._reported == (progress := (first.progress, *targets)):
            return []
        candidates = [x for x in dict.fromkeys([*targets, *unknowns]) if x not in self._learnt]
        found = list(filter(first.parameters.is_unique, candidates))
        if not found and first.next_step and self._credit < tuning.FORMULAS_WAIT:
            return []
        self._reported = progress
        formulas = constant_formulas(first.parameters.short, dict(enumerate(unknowns)))
        settled = [*found, *self._learnt, *self.problem.readings]
        formulas = [f for f in dict.fromkeys(formulas) if f not in settled]
        found += independent(formulas, settled, unknowns)
        if found:
            second = self._second(effort)
            found = list(filter(second.parameters.is_unique, found))
            self._learnt |= dict.fromkeys(found)
            for states, one, other in zip(
                self.known_states, first.systems, second.systems, strict=False
            ):
                confirmed = set(other.known_states())
                states[:] = [x for x in one.known_states() if x in confirmed]
        return found

    def _several(self, targets: Sequence[Expr], effort: Effort) -> Counts:
        """The targets that other roots of the last equations change."""
        first = self._peelers[0]
        if self._rooted == (state := len(first.script)):
            return {}
        self._rooted = state
        if found := counts_by_roots(first.parameters, first.sampler, targets, effort):
            again = counts_by_roots(self._second(effort).parameters, first.sampler, targets, effort)
            return {x: n if again[x] == n else SEVERAL for x, n in found.items() if x in again}
        return {}

    def _second(self, effort: Effort) -> Peeler:
        first = self._peelers[0]
        if len(self._peelers) == 1:
            self._peelers.append(Peeler(first.sampler, effort))
        self._peelers[1].repeat(first.script, effort)
        return self._peelers[1]


class PeelingStrategy(Racer[Counts]):
    method = tuning.PEELING.name

    def __init__(
        self,
        peeling: Peeling,
        targets: Sequence[Expr],
        known: Sequence[Expr],
        first_turn: float,
        effort: Effort,
    ) -> None:
        super().__init__(self.method, effort, tuning.PEELING.share)
        self.peeling, self.targets, self.known = peeling, targets, known
        self._first_turn, self._saved = first_turn, 0.0

    def work(self, amount: float, cancelled: threading.Event) -> Counts:
        amount, stopwatch = amount if self.spent else max(amount, self._first_turn), Stopwatch()
        self.finished = True
        self.finished = not self.peeling.turn(
            self.targets, self.known, amount, cancelled, self.effort
        )
        self._saved += max(amount - stopwatch.work, 0)
        return dict(self.peeling.counts)

    @property
    def served(self) -> float:
        """A turn that it saves up for a large step counts as had."""
        return self.share.served(self.spent + self._saved)


class LumpedPeelingStrategy(Strategy):
    method = tuning.PEELING.name

    def __init__(self, subproblem: Subproblem, effort: Effort) -> None:
        entry = tuning.LUMPED_PEELING
        super().__init__(entry.name, subproblem, effort, entry.share)
        self._peeling = Peeling(
            replace(subproblem.finite.problem, functions=()), tuning.LUMPED_TERMS
        )

    def counts(self, amount: float, cancelled: threading.Event) -> Counts:
        self.finished, targets = True, self.subproblem.functions
        self.finished = not self._peeling.turn(targets, (), amount, cancelled, self.effort)
        return dict(self._peeling.counts)
