"""An identification as text for the terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..result import Verdict

if TYPE_CHECKING:
    from .effects import Identification

_HEADLINES = {
    True: "The covariance matrix determines every direct effect.",
    False: "The covariance matrix does not determine every direct effect.",
    None: "It is not settled whether the covariance matrix determines every direct effect.",
}
_MEANINGS = {
    Verdict.GLOBAL: "one value fits",
    Verdict.LOCAL_ONLY: "several values fit, counted over the complex numbers",
    Verdict.AT_LEAST_LOCAL: "finitely many values fit",
    Verdict.NONIDENTIFIABLE: "infinitely many values fit",
    Verdict.UNDETERMINED: "not settled",
}
_STOPS = {
    "deadline": "The time ran out; --time-limit gives more.",
    "memory": "The memory ran out.",
    "interrupted": "The run was interrupted.",
}


def format_report(result: Identification) -> str:
    if not result.edges:
        return "The graph has no directed edge, so there is no effect to identify."
    sections = [_HEADLINES[result.identifiable], _table(result)]
    if steps := result.steps:
        lines = (f"  {name} = {formula}" for name, formula in steps.items())
        sections.append("\n".join(["Formulas, in the covariances sigma:", *lines]))
    if result.stopped:
        sections.append(_STOPS[result.stopped])
    return "\n\n".join(sections)


def _table(result: Identification) -> str:
    edge_width = max(map(len, result.edges)) + len("  ")
    verdict_width = max(len(effect.verdict) for effect in result.edges.values())
    rows = []
    for key, effect in result.edges.items():
        lacks_formula = effect.verdict is Verdict.GLOBAL and effect.formula is None
        meaning = _MEANINGS[effect.verdict] + ", but no formula was found" * lacks_formula
        edge = key.replace("->", " -> ")
        rows.append(f"  {edge:{edge_width}}  {effect.verdict:{verdict_width}}  {meaning}")
    return "\n".join(rows)
