"""From below: what a run with switches is sure to show.

The rank can only fall when the stretches' lengths shrink to zero, and in that limit each stretch
is a smooth run from a start that has a formula. So the rank of those runs together is a lower
bound. While the model is at rest, no limit is taken and they are exact.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..algebra.series import PRIME_BITS
from ..model import expr
from ..model.expr import TIME, ZERO, Expr, symbol, walk
from .effort import Effort
from .problem import Problem, Run, Undecidable
from .sampling import Sampler
from .schedule import Schedule, Stretch
from .simplify import inserted, simplified
from .switches import Mode, gap, switches_in
from .vanishing import smooth_stand_in


@dataclass(frozen=True)
class Pieces:
    """Smooth runs and readings that stand for part of a run's data."""

    runs: tuple[Run, ...] = ()
    readings: tuple[Expr, ...] = ()


def in_mode(run: Run, mode: Mode, starts: dict[Expr, Expr]) -> Run:
    return Run(run.rates, starts, run.outputs).replaced(mode)


class Stretches:
    """The stretches of one run."""

    def __init__(self, run: Run, schedule: Schedule, problem: Problem, effort: Effort) -> None:
        self.run, self.schedule, self.problem, self.effort = run, schedule, problem, effort
        self.unknown = {*problem.unknowns, *problem.nuisances}
        #: The first stretch that is not known to be at rest, or the last timed one.
        self.opening = 0
        self.clock = run.starts.get(TIME, ZERO)
        readings = list(schedule.seen_at_zero)
        while self.opening + 1 < schedule.timed and self._is_at_rest(self.opening):
            begins = schedule.stretches[self.opening + 1].begins
            if begins is None or (self._is_unknown(begins) and not self._shows(self.opening + 1)):
                break
            self.opening, self.clock = self.opening + 1, begins
            readings.append(begins)
        #: What the data are up to the end of the opening stretch, exactly.
        self.exact = Pieces(tuple(map(self.piece, range(self.opening + 1))), tuple(readings))

    def is_branched(self) -> bool:
        """Whether other values of the unknowns could begin with other formulas."""
        run, schedule = self.run, self.schedule
        deciding = [*run.rates.values(), *run.outputs]
        deciding += [e.trigger for e in run.events if self.opening or not e.initially_true]
        switches = switches_in(deciding)
        if any(
            switch in schedule.on_states and switch not in schedule.stuck for switch in switches
        ):
            return True
        held = {x: run.starts[x] for x in schedule.discrete}
        return any(map(self._is_unknown, expr.replace(switches, held)))

    def piece(self, position: int) -> Run:
        stretch = self.schedule.stretches[position]
        clock = {TIME: self.clock} if TIME in stretch.starts else {}
        return simplified(in_mode(self.run, stretch.mode, stretch.starts | clock))

    def chain(self, spent: set[Expr], private: set[Expr]) -> Pieces:
        """`private` unknowns occur in conditions alone. Each is `spent` on one threshold."""
        runs, readings = list(self.exact.runs), list(self.exact.readings)
        for position in range(self.opening + 1, len(self.schedule.stretches)):
            self.effort.check()
            stretch = self.schedule.stretches[position]
            if stretch.begins is None or self._is_unknown(stretch.begins):
                if self._shows(position):
                    readings += self._timing(position, spent, private)
                elif self._changes_a_rate(position):
                    break  # a shift of this switch could go unseen, and make up for something else
            piece = self.piece(position)
            if piece not in runs:
                runs.append(piece)
        return Pieces(tuple(runs), tuple(readings))

    def _timing(self, position: int, spent: set[Expr], private: set[Expr]) -> list[Expr]:
        """What follows from seeing when the stretch begins."""
        before, stretch = self.schedule.stretches[position - 1 : position + 1]
        if stretch.begins is not None:
            return [stretch.begins]
        causes = [s for s in stretch.causes if s in self.schedule.on_states]
        if len({frozenset(switch.args) for switch in causes}) != 1 or causes[0] in spent:
            return []
        switch = causes[0]
        inner = {s: before.mode[s] for s in switches_in(switch.args)}
        distance = expr.replace([gap(switch)], inner)[0]
        # The zero-length start lies on the threshold, if that has a free or a generic level.
        levels = (private & set(walk([distance]))) - spent
        has_number = distance.op == "add" and any(term.op == "number" for term in distance.args)
        if not levels and not has_number:
            return []
        spent.update(levels, causes)
        return inserted([distance], before.starts)

    def _is_unknown(self, formula: Expr) -> bool:
        return not self.unknown.isdisjoint(walk([formula]))

    def _is_at_rest(self, position: int) -> bool:
        piece = self.piece(position)
        stretch = self.schedule.stretches[position]
        whole = in_mode(self.run, stretch.mode, stretch.starts)
        states = {
            x: start for x, start in whole.starts.items() if x in whole.rates and x is not TIME
        }
        rates = inserted([whole.rates[x] for x in states], states)
        return TIME not in piece.rates and self._vanish(rates)

    def _changes_a_rate(self, position: int) -> bool:
        before, after = self.schedule.stretches[position - 1 : position + 1]
        pairs = zip(self._rates(before), self._rates(after), strict=True)
        return bool(after.jumps) or not self._vanish([a - b for a, b in pairs if a is not b])

    def _rates(self, stretch: Stretch) -> list[Expr]:
        return inserted(expr.replace(self.run.rates.values(), stretch.mode), stretch.starts)

    def _vanish(self, formulas: Sequence[Expr]) -> bool:
        formulas = [formula for formula in formulas if formula is not ZERO]
        if not formulas or any(formula.op == "number" for formula in formulas):
            return not formulas
        probe = replace(self.problem, runs=(), functions=(), readings=tuple(formulas))
        try:
            solution = Sampler(probe).draw(self.effort, PRIME_BITS).solutions[-1]
        except Undecidable:
            return False
        return not any(solution.series(formula, 1)[0] for formula in formulas)

    def _shows(self, position: int) -> bool:
        """Whether the outputs tell this stretch from the one before."""
        runs = []
        for stretch in self.schedule.stretches[position - 1 : position + 1]:
            whole = in_mode(self.run, stretch.mode, stretch.starts)
            # A marked sum keeps the outputs lined up when simplifying drops some of them.
            marks = [symbol(f"weight {i}") for i in range(len(whole.outputs))]
            total = expr.add(*map(expr.mul, marks, whole.outputs), symbol("weight"))
            runs.append(simplified(replace(whole, outputs=(total,))))
        if runs[0] == runs[1]:
            return False
        probe = replace(self.problem, runs=tuple(runs), unknowns=(), functions=(), readings=())
        try:
            probe = smooth_stand_in(probe, self.effort)
            sampler = Sampler(probe)
            point = sampler.draw(self.effort, PRIME_BITS).point
        except Undecidable:
            return False
        count = 2 * len(self.run.rates) + 10
        first, second = (
            solution.series(run.outputs[0], count)
            for run, solution in zip(probe.runs, sampler.solve(point, 0), strict=False)
        )
        return first != second
