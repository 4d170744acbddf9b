"""Races the methods, and starts afresh on a smaller problem whenever one settles something."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from sbml_ident.engine.problem import Problem
from sbml_ident.engine.roles import listing
from sbml_ident.engine.uniqueness.fibre import transcendence_basis
from sbml_ident.engine.uniqueness.sian.solver import SEVERAL, Counts
from sbml_ident.model.expr import Expr, walk
from sbml_ident.runtime.effort import Effort, OutOfTime
from sbml_ident.runtime.log import log, tolerate
from sbml_ident.runtime.work import Stopwatch

from . import tuning
from .peeling import Peeling, PeelingStrategy
from .race import FAILURES, race
from .schedule import Schedule
from .strategies import Strategy
from .witness_search import WitnessStrategy

_Entrant = Strategy | PeelingStrategy | WitnessStrategy


@dataclass(frozen=True)
class Count:
    """How many values of one target fit the data, and the method that showed it."""

    #: None for more than one.
    solutions: int | None
    method: str


class Portfolio:
    """Keeps what is settled of one rational problem, with a transcendence basis fixed.

    So a count says something of the problem itself only if its target is locally identifiable.
    `orbits` are sets of unknowns that are known to have several values. With None, no second
    solutions are sought.
    """

    def __init__(
        self,
        problem: Problem,
        effort: Effort,
        orbits: Sequence[Collection[Expr]] | None = None,
        is_finite: bool = False,
    ) -> None:
        """One that `is_finite` is a part of another's fibre, and gets only the quick strategies."""
        free = tuple(dict.fromkeys([*problem.unknowns, *problem.nuisances]))
        problem = replace(problem, unknowns=free, nuisances=(), functions=())
        basis = set() if is_finite else transcendence_basis(problem, effort)[0]
        self._is_finite = is_finite
        self.problem = replace(problem, unknowns=tuple(x for x in free if x not in basis))
        #: It begins with what the outputs show at the start, and grows even if a call is cut short.
        self.counts: dict[Expr, Count] = {
            seen: Count(1, "SIAN")
            for run in problem.runs
            for seen in run.at_start(run.outputs)
            if seen in self.problem.unknowns
        }
        self.counts |= {
            x: Count(None, tuning.WITNESSES.name) for each in orbits or () for x in each
        }
        self._orbits, self._peeling = orbits, Peeling(self.problem)
        #: The work of each strategy since it last won. It starts a new race so much later.
        self._wasted: dict[str, float] = defaultdict(float)
        self._winner = ""
        self._searched: set[tuple[object, ...]] = set()

    def settle(self, targets: Iterable[Expr], effort: Effort) -> None:
        """Raises OutOfTime."""
        targets, stopwatch = list(dict.fromkeys(targets)), Stopwatch()
        for _ in self.races(targets, effort):
            pass
        if self._still_open(targets):
            return
        counting = effort.within(tuning.COUNTING + stopwatch.work / 2)
        with tolerate(OutOfTime):
            while 0 < len(self._uncounted(targets)) <= tuning.MOST_COUNTED:
                if not self._race(targets, counting):
                    return
                self._still_open(targets)

    def races(self, targets: list[Expr], effort: Effort) -> Iterator[None]:
        """Pauses at first and after each win, when `counts` may be added to. Raises OutOfTime."""
        self._wasted.clear()
        is_going = True
        while is_going:
            self._still_open(targets)
            yield
            is_going = bool(self._still_open(targets)) and self._race(targets, effort)

    def _race(self, targets: list[Expr], effort: Effort) -> bool:
        done = len(targets) - len(self._still_open(targets))
        effort.report(f"global test: {done} of {len(targets)} settled")
        log.info("a race begins, for %d of %d targets", len(targets) - done, len(targets))
        entered: list[_Entrant] = []

        def handicapped(racer: _Entrant) -> _Entrant:
            entered.append(racer)
            delay = racer.share.delay + tuning.HANDICAP * min(self._wasted.get(racer.name, 0), 1)
            racer.share = replace(racer.share, delay=delay)
            return racer

        is_won = race(map(handicapped, self._entrants(targets, effort)), effort, self._record)
        for racer in (racer for racer in entered if racer.name != PeelingStrategy.method):
            self._wasted[racer.name] += racer.spent
        self._wasted.pop(self._winner, None)
        return is_won

    def _entrants(self, targets: list[Expr], effort: Effort) -> Iterator[_Entrant]:
        known = [node for node, count in self.counts.items() if count.solutions == 1]
        runs = (
            replace(run, outputs=tuple(dict.fromkeys([*run.outputs, *states])))
            for run, states in zip(self.problem.runs, self._peeling.known_states, strict=True)
        )
        problem = replace(self.problem, runs=tuple(runs), functions=tuple(self._uncounted(targets)))
        schedule = Schedule(problem, known, effort)
        for name in schedule.order(is_first=not self._winner and not self._is_finite):
            if name == tuning.PEELING.name:
                if not self._peeling.is_broken:
                    turn = schedule.head_start
                    yield PeelingStrategy(self._peeling, problem.functions, known, turn, effort)
            elif name == tuning.WITNESSES.name:
                if self._is_finite:
                    return
                if self._orbits is not None and (open_targets := self._still_open(targets)):
                    left = replace(
                        problem,
                        unknowns=tuple(x for x in problem.unknowns if x not in known),
                        readings=(*problem.readings, *(f for f in known if f.args)),
                    )
                    search = self._orbits, open_targets, self._searched, _several_in
                    yield WitnessStrategy(left, *search, effort)
            elif strategy := schedule.strategy(name):
                yield strategy

    def _uncounted(self, targets: list[Expr]) -> list[Expr]:
        return [x for x in targets if x not in self.counts or self.counts[x].solutions is None]

    def _still_open(self, targets: list[Expr]) -> list[Expr]:
        """A formula in unknowns that have one value each has one too."""
        for target in targets:
            if target not in self.counts:
                parts = [self.counts.get(x) for x in walk([target]) if x in self.problem.unknowns]
                if all(part and part.solutions == 1 for part in parts):
                    self.counts[target] = next(filter(None, parts), Count(1, "SIAN"))
        return [target for target in targets if target not in self.counts]

    def _record(self, strategy: _Entrant, counts: Counts) -> bool:
        fresh = {
            x: Count(None if n == SEVERAL else n, strategy.method)
            for x, n in counts.items()
            if x not in self.counts or (n != SEVERAL and self.counts[x].solutions is None)
        }
        if fresh:
            self._winner = strategy.name
            where = "in a smaller problem, " if self._is_finite else ""
            log.info(f"{where}%s settled %s", strategy.name, listing(fresh))
        self.counts |= fresh
        return bool(fresh)


def _several_in(part: Problem, targets: list[Expr], effort: Effort) -> list[Expr]:
    portfolio = Portfolio(part, effort, is_finite=True)
    with tolerate(OutOfTime, *FAILURES):
        portfolio.settle(targets, effort)
    return [x for x in targets if x in portfolio.counts and portfolio.counts[x].solutions != 1]
