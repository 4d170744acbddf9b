"""What a report says to do about a result."""

from __future__ import annotations

from collections.abc import Iterator

from ..result import Fix, Result, Verdict
from .summary import Section, count_freedom
from .verdicts import WORDING, by_verdict, named, unknown_rows


def remedies(result: Result) -> list[Section]:
    sections = [
        Section(f"What to fix ({count_freedom(result)})", list(_fixes(result))),
        Section("What is identifiable instead", list(_combinations(result))),
        Section("What to do next", list(_next_steps(result))),
    ]
    return [section for section in sections if section.points]


def _fixes(result: Result) -> Iterator[str]:
    for fix in result.suggested_fixes:
        yield f"{named(result, fix.id)}{_declared(fix)}. {fix.warning}".strip()


def _declared(fix: Fix) -> str:
    if fix.value is None:
        return ", which has no value in the model"
    return f", {fix.value:.12g} {fix.unit or ''}".rstrip() + " in the model"


def _combinations(result: Result) -> Iterator[str]:
    for combination in result.combinations:
        unit = f", in {combination.unit}" if combination.unit else ""
        yield f"{combination.expression}{unit}: {WORDING[combination.verdict].title.lower()}"


def _next_steps(result: Result) -> Iterator[str]:
    verdicts = by_verdict(unknown_rows(result))
    if result.suggested_fixes:
        yield (
            "Take the values under 'What to fix' from the literature or from a separate "
            "experiment, and fit the rest. The estimates of the other non-identifiable unknowns "
            "then depend on the values chosen."
        )
    if Verdict.NONIDENTIFIABLE in verdicts:
        yield "Or measure more: `sbml-ident suggest-outputs` with the same options says what."
    if Verdict.LOCAL_ONLY in verdicts:
        yield (
            "Where a few values fit, a fit may find any of them. Some may be negative or complex; "
            "rule out the others with bounds or with another measurement."
        )
    if result.stopped == "time limit":
        yield "Raise --time-limit to settle more."
    elif Verdict.AT_LEAST_LOCAL in verdicts and result.experiment.get("local"):
        yield "Run again without --local to learn which values are unique."
    if verdicts and all(verdict.identifiable for verdict in verdicts):
        yield (
            "Go on to fit. These verdicts assume perfect data, so check the precision that real "
            "data give, for instance with profile likelihoods."
        )
