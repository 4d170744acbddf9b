"""Races the methods, and starts afresh on a smaller problem whenever one settles something."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

from ...model.expr import Expr
from ..effort import Effort
from ..problem import Problem
from .contenders import Contender
from .lineup import lineup
from .sian import Counts

_FIRST_STEP = 0.03


@dataclass(frozen=True)
class Count:
    """How many values of one target fit the data, and the method that showed it."""

    solutions: int
    method: str


class Portfolio:
    """Keeps what is settled of one rational problem. `counts` grows even if a call is cut short."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.counts: dict[Expr, Count] = {}

    def settle(self, targets: Iterable[Expr], effort: Effort) -> None:
        """The targets must be locally identifiable. Raises OutOfTime."""
        targets = list(dict.fromkeys(targets))
        while open_targets := [target for target in targets if target not in self.counts]:
            effort.report(
                f"global test: {len(targets) - len(open_targets)} of {len(targets)} settled"
            )
            if not self._race(lineup(self.asking(open_targets), self.known(), effort), effort):
                return

    def known(self) -> list[Expr]:
        return [node for node, count in self.counts.items() if count.solutions == 1]

    def asking(self, targets: Iterable[Expr]) -> Problem:
        """The problem with these functions, and with the known formulas among its data."""
        readings = (*self.problem.readings, *(node for node in self.known() if node.args))
        return replace(self.problem, readings=readings, functions=tuple(targets))

    def _race(self, waiting: Iterator[Contender], effort: Effort) -> bool:
        """Whether anything new was settled. The one that has had least of its share goes next."""
        idle: list[Contender] = []
        running: dict[Future[Counts], Contender] = {}
        cancelled = threading.Event()
        before = len(self.counts)
        with ThreadPoolExecutor(effort.threads) as pool:
            try:
                while len(self.counts) == before:
                    effort.check()
                    while len(running) < effort.threads:
                        contender = next(waiting, None) or _neediest(idle)
                        if contender is None:
                            break
                        seconds = max(_FIRST_STEP, contender.spent)
                        running[pool.submit(contender.step, seconds, cancelled)] = contender
                    if not running:
                        break
                    for future in wait(running, 0.2, FIRST_COMPLETED).done:
                        contender = running.pop(future)
                        self._record(future.result(), contender)
                        idle += [] if contender.finished else [contender]
            finally:
                cancelled.set()
        return len(self.counts) > before

    def _record(self, counts: Counts, contender: Contender) -> None:
        for node, solutions in counts.items():
            if solutions == 1 or contender.slice.complete:
                self.counts.setdefault(node, Count(solutions, contender.method))


def _neediest(idle: list[Contender]) -> Contender | None:
    if not idle:
        return None
    chosen = min(idle, key=lambda contender: contender.spent / contender.share)
    idle.remove(chosen)
    return chosen
