"""The methods that race. Each reports only what a second, independent prime confirms."""

from __future__ import annotations

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ...algebra.groebner import TraceMismatchError
from ...algebra.rational import TooLarge
from ...model import expr
from ...model.expr import Expr, walk
from ..effort import Effort, OutOfTime
from ..problem import Undecidable
from .charts import Chart
from .coefficients import ParameterIdeal
from .elimination import Plan
from .fibre import Fibre, Slice
from .laws import Shape
from .lifting import independent
from .sian import Counts, Sian, Unlucky
from .worker import Worker

_POLL = 0.2
_SMALL_SECONDS = 1.0
#: StopIteration: no factor of a resultant vanished, as happens at an unlucky point.
_FAILURES = (TooLarge, Undecidable, Unlucky, ArithmeticError, MemoryError, StopIteration)


@dataclass(frozen=True)
class Task:
    """The open targets in one chart, with all the data or with a part of them."""

    chart: Chart
    slice: Slice
    #: The original target of each of the slice's functions.
    targets: Sequence[Expr]
    complete: bool = True

    @property
    def functions(self) -> list[Expr]:
        return [f for f in self.slice.problem.functions if f in self.slice.identifiable]

    @property
    def goal(self) -> list[Expr]:
        wanted = set(walk(self.functions))
        return [x for x in self.slice.problem.unknowns if x in wanted]

    def translated(self, counts: Counts) -> Counts:
        """What is news, in the original symbols.

        For a part of the data, several values mean nothing, nor one that its own slice forces.
        """
        problem, valid = self.slice.problem, set(self.slice.identifiable)
        counts = {x: n for x, n in counts.items() if self.complete or (n == 1 and x in valid)}
        news = [x for x in problem.unknowns if counts.get(x) == 1]
        formulas = [
            f for f, n in counts.items() if n == 1 and f.args and f not in problem.functions
        ]
        news += independent(formulas, [*news, *problem.readings], problem.unknowns)
        found = dict.fromkeys(expr.replace(news, self.chart.meaning), 1)
        pairs = zip(self.targets, problem.functions, strict=True)
        return found | {target: counts[f] for target, f in pairs if f in counts and f in valid}


class Contender(ABC):
    """`share` is its part of the time. It first runs when the others have had `delay` each."""

    method: str

    def __init__(self, task: Task, effort: Effort, share: float = 1, delay: float = 0) -> None:
        self.task, self.share, self.delay = task, share, delay
        self.effort = replace(effort.branch(), threads=1)
        self.spent = 0.0
        self.finished = False

    def step(self, seconds: float, cancelled: threading.Event) -> Counts:
        """Work for about that long, and give what is settled."""
        started = time.monotonic()
        try:
            return self.task.translated(self._work(seconds, cancelled))
        except OutOfTime:
            return {}
        except _FAILURES:
            self.finished = True
            return {}
        finally:
            self.spent += time.monotonic() - started

    def close(self) -> None:  # noqa: B027
        """Give back what is held outside this process."""

    @abstractmethod
    def _work(self, seconds: float, cancelled: threading.Event) -> Counts: ...


def agreed(first: Counts, second: Counts) -> Counts:
    return {node: count for node, count in first.items() if second.get(node) == count}


class SianContender(Contender):
    method = "SIAN"

    def __init__(
        self, task: Task, shape: Shape, effort: Effort, share: float = 1, delay: float = 0
    ) -> None:
        super().__init__(task, effort, share, delay)
        self.shape = shape
        self._sian: Sian | None = None

    def _start(self) -> Sian:
        sian = Sian(Fibre(self.task.slice, self.effort), self.shape, self.task.goal, self.effort)
        sian.memory = int(sian.memory * self.share)  # those that wait keep theirs
        return sian

    def _work(self, seconds: float, cancelled: threading.Event) -> Counts:
        first = self._sian = self._sian or self._start()
        self.finished = _run(first, self.effort.within(seconds), cancelled)
        if self.finished:
            self._sian = None
        found = first.counts(self.effort, self.task.functions)
        if not self.task.translated(found):
            return {}
        assert first.basis is not None
        goal = list(first.unique()) if len(found) == len(first.unique()) else []
        effort = self.effort if self.finished else self.effort.within(2 * (self.spent + seconds))
        try:
            second = self._start()
            second.follow(first.basis.trace, goal)
            _run(second, effort, cancelled)
        except TraceMismatchError:
            second = self._start()
            second.follow(None, goal)
            _run(second, effort, cancelled)
        return agreed(found, second.counts(self.effort, self.task.functions))


def _run(sian: Sian, effort: Effort, cancelled: threading.Event) -> bool:
    while not sian.advance(effort.within(_POLL)):
        if cancelled.is_set() or effort.seconds_left <= 0:
            return False
    return True


class EliminationContender(Contender):
    """flint's large operations cannot be interrupted, so those run in a process of their own."""

    method = "input-output equations"

    def __init__(
        self, task: Task, plans: Sequence[Plan], effort: Effort, share: float = 1, delay: float = 0
    ) -> None:
        super().__init__(task, effort, share, delay)
        self.plans = plans
        self._worker: Worker | None = None

    def _work(self, seconds: float, cancelled: threading.Event) -> Counts:
        if all(plan.is_small for plan in self.plans):
            self.finished = True
            return by_elimination(self.task, self.plans, self.effort.within(_SMALL_SECONDS))
        self._worker = self._worker or Worker(by_elimination, (self.task, self.plans), self.effort)
        self.finished = self._worker.work(seconds, cancelled)
        return self._worker.answer or {}

    def close(self) -> None:
        if self._worker:
            self._worker.close()


def by_elimination(task: Task, plans: Sequence[Plan], effort: Effort) -> Counts:
    """What the first plan that settles anything settles. Raises OutOfTime."""
    ideal, useful = ParameterIdeal(Fibre(task.slice, effort), effort), []
    for plan in plans:
        before = ideal.lemmas
        with suppress(*_FAILURES):
            found = _eliminate(task, ideal, [plan], effort)
            useful += [plan] if ideal.lemmas != before or found else []
            if task.translated(found):
                again = ParameterIdeal(Fibre(task.slice, effort), effort)
                return agreed(found, _eliminate(task, again, useful, effort, patience=4))
    return {}


def _eliminate(
    task: Task, ideal: ParameterIdeal, plans: Sequence[Plan], effort: Effort, patience: float = 1
) -> Counts:
    started, before = time.thread_time(), ideal.lemmas
    for plan in plans:
        ideal.gather(plan, task.translated)
    if ideal.lemmas == before or (task.translated(ideal.unique) and not ideal.finite):
        return ideal.unique
    if ideal.unique.keys() >= ideal.parameters:
        return ideal.unique
    sian = Sian(ideal.fibre, Shape("level", 1, fluxes=True), task.goal, effort, ideal.lemmas)
    patience *= 5 if ideal.finite and not task.translated(ideal.unique) else 0.5
    sian.advance(effort.within(patience * (time.thread_time() - started + 0.1)))
    return ideal.unique | sian.counts(effort, task.functions)
