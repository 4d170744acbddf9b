"""One question on its way through the local and the global test."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from sbml_ident.algebra.rational import TooLarge
from sbml_ident.model.expr import Expr
from sbml_ident.results.result import Finding, Positive, Verdict
from sbml_ident.runtime.effort import STOPS, Effort, OutOfTime, cause_of
from sbml_ident.runtime.log import log, stage, tolerate
from sbml_ident.runtime.work import Stopwatch

from .local.answer import LocalAnswer, only_without_effect
from .local_test import local_test
from .problem import Undecidable
from .question import Question
from .roles import listing

if TYPE_CHECKING:
    from .uniqueness.global_test import GlobalTest

RANK_TEST = "rank test"
#: Most models have no two unknowns alike and few squares, which one pass shows.
_WITNESS_WORK = 1.0
_AT_LEAST = "There may be more degrees of freedom than are proved here."


class Analysis:
    """Holds what is settled so far. Targets are the problem's, and are given by position."""

    def __init__(self, question: Question, local_only: bool) -> None:
        self.question, self.local_only = question, local_only
        self.local = LocalAnswer(assumptions=question.problem.assumptions)
        self.uniqueness: GlobalTest | None = None
        #: Why the verdicts were cut short, if they were.
        self.stopped: str | None = None
        self.work = 0.0
        #: What is shown on the question's own problem, beside the global test on its smooth part.
        self._further: dict[int, Finding] = {}
        self._further_assumptions: list[str] = []

    def run(self, effort: Effort, after_local: Callable[[], None] | None = None) -> Analysis:
        problem, stopwatch = self.question.problem, Stopwatch()
        states = max((len(run.rates) for run in problem.runs), default=0)
        log.info(
            "%d unknowns, %d runs, %d states", len(problem.unknowns), len(problem.runs), states
        )
        effort.report("local test")
        with self._stoppable(), stage("local test"):
            self.local = effort.enforcing(partial(local_test, problem, effort.branch()))
            log.info(
                "%d identifiable, %d not, %d degrees of freedom%s",
                len(self.local.identifiable),
                len(self.local.nonidentifiable),
                self.local.degrees_of_freedom,
                self.local.reason and f"; not all is settled, as {self.local.reason}",
            )
        if self.stopped:
            reason = f"the local test was cut short ({self.stopped})"
            self.local = only_without_effect(problem, reason, effort)
        elif not self.local_only:
            with self._stoppable(), stage("global test"):
                if after_local:
                    after_local()
                effort.enforcing(partial(self._test_uniqueness, effort.branch()))
        self.work = stopwatch.work
        return self

    def _test_uniqueness(self, effort: Effort) -> None:
        from .uniqueness.global_test import GlobalTest

        orbits = [] if self.question.problem.equilibria else self._find_witnesses(effort)
        self.uniqueness = GlobalTest(self.local, effort, orbits)
        self.uniqueness.settle(sorted(self.local.identifiable), effort)
        self._split_into_cases(effort)
        self._hold_terms(effort)

    def _unknowns_that_are(self, verdict: Verdict) -> dict[Expr, int]:
        pairs = enumerate(self.question.problem.unknowns)
        return {x: j for j, x in pairs if self._finding(j, "").verdict is verdict}

    def _open_unknowns(self) -> dict[Expr, int]:
        return self._unknowns_that_are(Verdict.AT_LEAST_LOCAL)

    def _find_witnesses(self, effort: Effort) -> list[set[Expr]]:
        """Gives sets of unknowns that have several values, each tied together by its witnesses."""
        from .uniqueness.witnesses.permutations import orbits_of
        from .uniqueness.witnesses.reflections import reflected_unknowns
        from .uniqueness.witnesses.sign_changes import negated_unknowns, phases_of

        problem, wanted, found = self.question.problem, self._open_unknowns(), list[set[Expr]]()

        def record(method: str, orbits: list[set[Expr]], positive: Positive | None = None) -> None:
            finding = Finding(Verdict.LOCAL_ONLY, method=method, positive=positive)
            self._further |= {wanted.pop(x): finding for orbit in orbits for x in orbit}
            found.extend(orbits)

        with tolerate(OutOfTime):
            orbits = orbits_of(problem, wanted, effort.within(_WITNESS_WORK))
            record("a permutation", orbits, Positive.LOCAL_ONLY)
        phases = phases_of(problem)
        record("a whole turn", [{x} for x in phases if x in wanted], Positive.LOCAL_ONLY)
        for search in (partial(negated_unknowns, phases=phases), reflected_unknowns):
            with tolerate(OutOfTime):
                turned = search(problem, wanted, effort.within(_WITNESS_WORK))
                record("a reflection", [{x} for x in wanted if x in turned])
        return found

    def _split_into_cases(self, effort: Effort) -> None:
        problem, wanted = self.question.problem, self._open_unknowns()
        if not wanted or problem.equilibria or problem.is_sampled or self.local.caveats:
            return
        from .uniqueness.cases import unique_by_cases

        unique = Finding(Verdict.GLOBAL, method="all branches", positive=Positive.GLOBAL)
        with tolerate(Undecidable, TooLarge, ZeroDivisionError):
            for x in unique_by_cases(problem, set(wanted), effort):
                self._further |= {wanted[x]: unique} if x in wanted else {}

    def _hold_terms(self, effort: Effort) -> None:
        if not (wanted := self._open_unknowns()):
            return
        from .uniqueness.held_terms import moved_with_terms_held

        problem = self.question.problem
        unique = self._unknowns_that_are(Verdict.GLOBAL).keys()
        moved, self._further_assumptions = moved_with_terms_held(problem, wanted, unique, effort)
        several = Finding(Verdict.LOCAL_ONLY, method="a second solution")
        self._further |= {wanted[x]: several for x in moved}

    @contextmanager
    def _stoppable(self) -> Iterator[None]:
        try:
            yield
        except STOPS as stop:
            self.stopped = cause_of(stop)

    def finding(self, position: int, name: str = "") -> Finding:
        finding = self._finding(position, name)
        if position not in self.local.caveats or finding.verdict is Verdict.UNDETERMINED:
            return finding
        reasons = f"this rests on {self.local.caveats[position]}", finding.reason
        return replace(finding, reason="; ".join(filter(None, reasons)))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Of the verdicts that rest on what the model does not do at its declared values."""
        question, caveats = self.question, self.local.caveats
        names = [*map(str, question.origins), *question.experiment.functions]
        return tuple(
            f"What is said of {listing(names[j] for j in sorted(caveats) if caveats[j] == caveat)} "
            f"rests on {caveat}."
            for caveat in dict.fromkeys(caveats.values())
        )

    def _finding(self, position: int, name: str) -> Finding:
        if position in self.local.nonidentifiable:
            return Finding(Verdict.NONIDENTIFIABLE, name, RANK_TEST)
        if position not in self.local.identifiable:
            return Finding(Verdict.UNDETERMINED, name, reason=self.local.reason)
        return self._identifiable(position, name)

    def refine(self, functions: Sequence[Expr], effort: Effort) -> list[Finding]:
        """The verdicts on further rational functions, which must be locally identifiable.

        Running out of time only leaves them at_least_local. Raises KeyboardInterrupt.
        """
        if self.uniqueness is None:
            return [Finding(Verdict.AT_LEAST_LOCAL, method=RANK_TEST) for _ in functions]
        positions = self.uniqueness.add(functions)
        with tolerate(OutOfTime):
            self.uniqueness.settle(positions, effort)
        return [self._identifiable(position) for position in positions]

    def _identifiable(self, position: int, name: str = "") -> Finding:
        test = self.uniqueness
        count = test.count(position) if test else None
        further = self._further.get(position)
        if further and (count is None or count.solutions is None):
            return replace(further, name=name)
        positive = further.positive if further else None
        if count is None:
            reason = test.reason if test else ""
            if self.stopped and not self.local_only:
                reason = f"the test of uniqueness was cut short ({self.stopped})"
            return Finding(Verdict.AT_LEAST_LOCAL, name, RANK_TEST, reason)
        if count.solutions == 1:
            return Finding(Verdict.GLOBAL, name, count.method, positive=Positive.GLOBAL)
        return Finding(
            Verdict.LOCAL_ONLY, name, count.method, solutions=count.solutions, positive=positive
        )

    @property
    def assumptions(self) -> tuple[str, ...]:
        at_least = [_AT_LEAST] if self.local.reason else []
        further = self.uniqueness.assumptions if self.uniqueness else ()
        every = *self.local.assumptions, *at_least, *further, *self._further_assumptions
        return tuple(dict.fromkeys(every))
