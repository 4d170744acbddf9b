"""Gathers what the local and the global test settle into a verdict for each target."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ..result import Finding, Verdict
from .local import LocalAnswer

RANK_TEST = "rank test"


@dataclass(frozen=True)
class Count:
    """How many values of one target fit the data, and the method that showed it."""

    solutions: int
    method: str


def finding(
    position: int,
    local: LocalAnswer,
    counts: Mapping[int, Count],
    open_because: str,
    name: str = "",
) -> Finding:
    if position in local.nonidentifiable:
        return Finding(Verdict.NONIDENTIFIABLE, name, RANK_TEST)
    if position not in local.identifiable:
        return Finding(Verdict.UNDETERMINED, name, reason=local.reason)
    count = counts.get(position)
    if count is None:
        return Finding(Verdict.AT_LEAST_LOCAL, name, RANK_TEST, open_because)
    if count.solutions == 1:
        return Finding(Verdict.GLOBAL, name, count.method)
    return Finding(Verdict.LOCAL_ONLY, name, count.method, solutions=count.solutions)
