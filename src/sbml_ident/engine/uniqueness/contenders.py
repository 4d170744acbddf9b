"""The methods that race. Each reports only what a second, independent prime confirms."""

from __future__ import annotations

import pickle
import subprocess
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

from ...algebra.groebner import TraceMismatchError
from ...algebra.rational import TooLarge
from ...model.expr import Expr
from ..effort import Effort, OutOfTime
from ..problem import Undecidable
from .coefficients import by_elimination
from .elimination import Plan
from .fibre import Fibre, Slice
from .jets import Shape
from .sian import Counts, Sian, Unlucky

_POLL = 0.2
_FAILURES = (TooLarge, Undecidable, Unlucky, ZeroDivisionError, MemoryError)


class Contender(ABC):
    """`share` is its part of the time, relative to the others'."""

    method: str

    def __init__(
        self, source: Slice, targets: Sequence[Expr], share: float, effort: Effort
    ) -> None:
        self.slice, self.targets, self.share = source, list(targets), share
        self.effort = replace(effort.branch(), threads=1)
        self.spent = 0.0
        self.finished = False

    def step(self, seconds: float, cancelled: threading.Event) -> Counts:
        """Work for about that long, and give what is newly settled."""
        started = time.monotonic()
        try:
            return self._work(seconds, cancelled)
        except OutOfTime:
            return {}
        except _FAILURES:
            self.finished = True
            return {}
        finally:
            self.spent += time.monotonic() - started

    @abstractmethod
    def _work(self, seconds: float, cancelled: threading.Event) -> Counts: ...


def agreed(first: Counts, second: Counts) -> Counts:
    return {node: count for node, count in first.items() if second.get(node) == count}


class SianContender(Contender):
    method = "SIAN"

    def __init__(
        self, source: Slice, targets: Sequence[Expr], share: float, effort: Effort, shape: Shape
    ) -> None:
        super().__init__(source, targets, share, effort)
        self.shape = shape
        self._sian: Sian | None = None

    def _start(self) -> Sian:
        return Sian(Fibre(self.slice, self.effort), self.shape, self.targets, self.effort)

    def _work(self, seconds: float, cancelled: threading.Event) -> Counts:
        sian = self._sian = self._sian or self._start()
        self.finished = self._run(sian, self.effort.within(seconds), cancelled)
        found = sian.counts(self.effort)
        if self.finished:
            self._sian = None
        return self._confirmed(sian, found, cancelled) if found else {}

    def _run(
        self, sian: Sian, effort: Effort, cancelled: threading.Event, **options: object
    ) -> bool:
        while not sian.advance(effort.within(_POLL), **options):  # type: ignore[arg-type]
            if cancelled.is_set() or effort.seconds_left <= 0:
                return False
        return True

    def _confirmed(self, first: Sian, found: Counts, cancelled: threading.Event) -> Counts:
        assert first.basis is not None
        goal = list(found)
        second = self._start()
        try:
            self._run(second, self.effort, cancelled, replay=first.basis.trace, goal=goal)
        except TraceMismatchError:
            second = self._start()
            self._run(second, self.effort, cancelled, goal=goal)
        return agreed(found, second.counts(self.effort))


class EliminationContender(Contender):
    """flint's large operations cannot be interrupted, so those run in a process of their own."""

    method = "input-output equations"

    def __init__(
        self, source: Slice, targets: Sequence[Expr], share: float, effort: Effort, plan: Plan
    ) -> None:
        super().__init__(source, targets, share, effort)
        self.plan = plan

    def _work(self, seconds: float, cancelled: threading.Event) -> Counts:
        self.finished = True
        job = (self.slice, self.plan, self.targets)
        if self.plan.is_small:
            return eliminate_twice(*job, self.effort.within(max(seconds, 2)))
        allowed = self.effort.seconds_left * self.share
        command = [sys.executable, "-m", f"{__package__}.worker"]
        message: bytes | None = pickle.dumps((*job, self.effort.rng, allowed))
        ends = time.monotonic() + allowed
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as child:
            try:
                while not cancelled.is_set() and time.monotonic() < ends:
                    try:
                        answer, _ = child.communicate(message, timeout=_POLL / 4)
                    except subprocess.TimeoutExpired:
                        message = None
                    else:
                        return pickle.loads(answer) if child.returncode == 0 else {}
            finally:
                child.kill()
        return {}


def eliminate_twice(source: Slice, plan: Plan, targets: Sequence[Expr], effort: Effort) -> Counts:
    found = by_elimination(Fibre(source, effort), plan, targets, effort)
    return found and agreed(found, by_elimination(Fibre(source, effort), plan, targets, effort))
