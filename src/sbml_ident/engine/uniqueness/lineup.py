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
from .charts import Chart, with_conserved_totals, with_known
from .contenders import Contender, EliminationContender, SianContender, Task
from .elimination import LARGE, MEDIUM, SMALL
from .fibre import Slice
from .jets import Shape
from .lumping import with_lumped_parameters

_MOST_PARTS = 8


class Lineup:
    """The problem's functions are the open targets. `known` are formulas with one value."""

    def __init__(self, problem: Problem, known: Sequence[Expr], effort: Effort) -> None:
        self.problem, self.known, self.effort = problem, known, effort

    def __iter__(self) -> Iterator[Contender]:
        effort = self.effort
        chart = self._reduced()
        plain = lumped = self._task(chart)
        yield SianContender(plain, Shape("level", 1, True), effort, share=0.3)
        with suppress(TooLarge, ZeroDivisionError):
            simpler = with_lumped_parameters(chart, effort)
            lumped = plain if simpler is chart else self._task(simpler)
        quick = [
            replace(SMALL, method="transfer function"),
            replace(SMALL, terms=3000),
            replace(SMALL, method="interpolated"),
        ]
        yield EliminationContender(lumped, quick, effort)
        yield SianContender(lumped, Shape("inverted", 8, True), effort, share=0.5)
        for part in self._parts(lumped):
            yield SianContender(part, Shape("level", 2, True), effort, share=0.2)
        plans = [
            replace(size, turn=turn, method="interpolated")
            for size in (MEDIUM, LARGE)
            for turn in range(8)
        ]
        plans.insert(3, MEDIUM)
        yield EliminationContender(lumped, plans, effort, share=3, delay=0.1)
        yield SianContender(lumped, Shape("level", 2, True), effort, delay=0.05)
        for shape in (Shape("level", 0, False), Shape("none", 3, True)):
            yield SianContender(lumped, shape, effort, share=0.4, delay=0.1)

    def _reduced(self) -> Chart:
        symbols = {node for node in self.known if node.op == "symbol"}
        problem = replace(
            self.problem,
            unknowns=tuple(x for x in self.problem.unknowns if x not in symbols),
            functions=(*self.problem.functions, *(f for f in self.known if f not in symbols)),
        )
        chart = with_conserved_totals(Chart(problem))
        functions, count = chart.problem.functions, len(self.problem.functions)
        chart = replace(chart, problem=replace(chart.problem, functions=functions[:count]))
        return with_known(chart, functions[count:])

    def _task(self, chart: Chart, complete: bool = True) -> Task:
        return Task(chart, Slice(chart.problem, (), self.effort), self.problem.functions, complete)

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
