"""Which methods race on a problem, in which order, and for what share of the time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...model.expr import Expr
from ..effort import Effort
from ..problem import Problem
from ..simplify import pruned
from .contenders import Contender, EliminationContender, SianContender
from .elimination import LARGE, SMALL
from .fibre import Slice
from .jets import Shape


def lineup(problem: Problem, known: Sequence[Expr], effort: Effort) -> Iterator[Contender]:
    """Lazily, since the first one or two settle most problems."""
    targets = problem.functions
    whole = Slice(problem, known, effort)
    yield SianContender(whole, targets, 1, effort, Shape("level", 1, True))
    for turn in range(3):
        yield EliminationContender(whole, targets, 1, effort, replace(SMALL, turn=turn))
    for shape in (Shape("inverted", 8, True), Shape("level", 0, False), Shape("none", 3, True)):
        yield SianContender(whole, targets, 1, effort, shape)
    yield EliminationContender(whole, targets, 0.5, effort, LARGE)
