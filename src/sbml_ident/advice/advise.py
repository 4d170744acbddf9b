"""Adds to a result what to do about it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..engine.analysis import Analysis
from ..engine.effort import Effort
from ..result import Fix, Result
from .fixes import Ranking


@dataclass(frozen=True)
class Wishes:
    """What the user asked of the advice. Ids are the model's."""

    prefer: tuple[str, ...] = ()
    avoid: tuple[str, ...] = ()
    formulas: bool = False


def advised(result: Result, analysis: Analysis, wishes: Wishes, effort: Effort) -> Result:
    kernel, unknowns = analysis.local.kernel, analysis.question.problem.unknowns
    if kernel is None:
        return result
    ranking = Ranking(analysis.question, wishes.prefer, wishes.avoid)
    chosen = [j for block in ranking.blocks(kernel) for j in block.directions]
    return replace(result, suggested_fixes=tuple(Fix(unknowns[j].value) for j in chosen))
