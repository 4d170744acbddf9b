"""Which methods race on a problem, in which order, and for what share of the time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ...algebra.rational import TooLarge
from ...model.expr import Expr, walk
from ..effort import Effort
from ..problem import Problem
from ..simplify import pruned
from .charts import Chart, with_conserved_totals, with_known, without_integrals
from .contenders import Contender, EliminationContender, Share, SianContender, Task
from .elimination import LARGE, MEDIUM, SMALL, Method
from .fibre import Slice
from .laws import Shape
from .lumping import with_lumped_parameters

_MOST_PARTS = 8

# Heavy states with further derivatives measure best: the states' coefficients are eliminated
# first, and the surplus equations make the degree fall early. The others each win somewhere.
_FIRST = Shape("none", extra=3, fluxes=True, bias=2)
_MAIN = Shape("none", extra=8, fluxes=True, bias=2)
_OTHERS = (
    (Shape("level", extra=2, fluxes=True), Share(0.5, 0.4, 0.03)),
    (Shape("none", extra=4, fluxes=True, bias=-1), Share(0.3, 0.15, 0.05)),
    (Shape("level", extra=3, fluxes=True, bias=4), Share(0.4, 0.15, 0.1)),
    (Shape("level"), Share(0.2, 0.3, 0.2)),
    (Shape("inverted", extra=8, fluxes=True), Share(0.2, 0.1, 0.2)),
)
_QUICK_PLANS = (
    replace(SMALL, method="transfer function"),
    replace(SMALL, terms=3000),
    replace(SMALL, method="interpolated", values=40),
)
_AT_INFINITY: tuple[Method, ...] = ("branches", "norms")
_BRANCH_PLANS = tuple(
    replace(size, turn=turn, method=method, values=values)
    for turn, (size, values) in enumerate(
        [(MEDIUM, 18), (MEDIUM, 40), (LARGE, 24), (LARGE, 72), *[(LARGE, 172)] * 4]
    )
    for method in _AT_INFINITY
)
_LONG_PLANS = (
    *(replace(MEDIUM, turn=turn, method="interpolated") for turn in range(3)),
    MEDIUM,
    *(replace(MEDIUM, turn=turn, method="interpolated") for turn in range(3, 8)),
    *(replace(LARGE, turn=turn, method="interpolated") for turn in range(4)),
)


class Lineup:
    """The problem's functions are the open targets. `known` are formulas with one value."""

    def __init__(self, problem: Problem, known: Sequence[Expr], effort: Effort) -> None:
        self.problem, self.known, self.effort = problem, known, effort

    def __iter__(self) -> Iterator[Contender]:
        effort = self.effort
        chart = self._reduced()
        plain = self._task(chart)
        yield SianContender(plain, _FIRST, effort, Share(0.2, 0.05))
        lumped = self._lumped(plain, with_starts=True)
        yield SianContender(lumped, _MAIN, effort, Share(1.5, 0.7))
        # Elimination removes the starts, so they had better stay out of the rates.
        starts = set(walk(x for run in chart.problem.runs for x in run.starts.values()))
        is_mixed = not starts.isdisjoint(walk(chart.problem.readings))
        startless = self._lumped(plain, with_starts=False) if is_mixed else lumped
        yield EliminationContender(startless, _QUICK_PLANS, effort)
        for part in self._parts(lumped):
            yield SianContender(part, _FIRST, effort, Share(0.15, 0.1))
        yield EliminationContender(
            startless, _BRANCH_PLANS, effort, Share(4, 2, 0.1, early_seconds=4)
        )
        yield EliminationContender(
            startless, _LONG_PLANS, effort, Share(2, 1, 0.15, early_seconds=1.5)
        )
        for shape, share in _OTHERS:
            yield SianContender(lumped, shape, effort, share)

    def _reduced(self) -> Chart:
        symbols = {node for node in self.known if node.op == "symbol"}
        problem = replace(
            self.problem,
            unknowns=tuple(x for x in self.problem.unknowns if x not in symbols),
            functions=(*self.problem.functions, *(f for f in self.known if f not in symbols)),
        )
        chart = with_conserved_totals(without_integrals(Chart(problem)))
        functions, count = chart.problem.functions, len(self.problem.functions)
        chart = replace(chart, problem=replace(chart.problem, functions=functions[:count]))
        return with_known(chart, functions[count:])

    def _lumped(self, plain: Task, with_starts: bool) -> Task:
        with suppress(TooLarge, ZeroDivisionError):
            simpler = with_lumped_parameters(plain.chart, self.effort, with_starts)
            return plain if simpler is plain.chart else self._task(simpler, like=plain.slice)
        return plain

    def _task(self, chart: Chart, complete: bool = True, like: Slice | None = None) -> Task:
        cut = Slice(chart.problem, (), self.effort, like)
        return Task(chart, cut, self.problem.functions, complete)

    def _parts(self, whole: Task) -> Iterator[Task]:
        """Single runs, or else single outputs, that feel far fewer unknowns than all together."""
        problem = whole.chart.problem
        runs = list(problem.runs)
        if len(runs) == 1:
            runs = [pruned(replace(runs[0], outputs=(output,))) for output in runs[0].outputs]
        sizes = [len(set(problem.unknowns).intersection(walk(run.formulas()))) for run in runs]
        small = [i for i, size in enumerate(sizes) if 0 < size <= 0.8 * len(problem.unknowns)]
        for i in sorted(small, key=sizes.__getitem__)[:_MOST_PARTS]:
            part = replace(whole.chart, problem=replace(problem, runs=(runs[i],)))
            task = self._task(part, complete=False)
            if task.goal:
                yield task
