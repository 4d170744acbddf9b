"""Verdicts for runs with events or piecewise formulas, where bounds on the rank meet."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ..model.expr import Expr
from .effort import Effort
from .envelope import Envelope
from .local import LocalAnswer, smooth_answer, unfelt_only
from .problem import Problem, Undecidable
from .rank import RankTest
from .roles import listing
from .schedule import Schedule, plan
from .simplify import simplified
from .stretches import Pieces, Stretches
from .switches import describe, has_switches, pin_selectors, plain, private_unknowns
from .vanishing import smooth_stand_in

_APART = "the switches leave the rank between two bounds that do not meet"
_AT_LEAST = "With these switches, there may be more degrees of freedom than are proved here."


def between_bounds(problem: Problem, effort: Effort) -> LocalAnswer:
    """Raises Undecidable."""
    smooth = Pieces(tuple(run for run in problem.runs if not has_switches(run)))
    schedules = [(run, plan(run, problem, effort)) for run in problem.runs if has_switches(run)]
    pinned = pin_selectors(problem, [schedule.equalities for _, schedule in schedules])
    if pinned is not problem:
        return between_bounds(replace(pinned, runs=tuple(map(simplified, pinned.runs))), effort)
    problem = problem.assuming(*_assumptions([schedule for _, schedule in schedules]))
    switching = [Stretches(run, schedule, problem, effort) for run, schedule in schedules]
    exact = _joined(problem, [smooth, *(each.exact for each in switching)])
    exact = replace(exact, branched=exact.branched or any(each.is_branched() for each in switching))
    unfinished = [each for each in switching if each.opening + 1 < len(each.schedule.stretches)]
    if not unfinished:
        return smooth_answer(exact, effort)

    upper = _upper_bound(exact, unfinished, effort)
    assert upper.kernel is not None
    spent, private = set[Expr](), private_unknowns(problem)
    chain = _joined(problem, [smooth, *(each.chain(spent, private) for each in switching)])
    everything = frozenset(range(len(problem.targets)))
    if _has_no_more_freedom(chain, upper.kernel.nullity, effort):
        identifiable = everything - upper.nonidentifiable
        return replace(upper, identifiable=identifiable, part=exact, whole=False, reason="")
    try:
        identifiable = smooth_answer(exact, effort).identifiable
    except Undecidable:
        identifiable = frozenset()
    upper = replace(upper, assumptions=(*upper.assumptions, _AT_LEAST))
    return replace(upper, identifiable=identifiable, part=exact, whole=False, reason=_APART)


def _joined(problem: Problem, pieces: Iterable[Pieces]) -> Problem:
    pieces = list(pieces)
    return replace(
        problem,
        runs=tuple(run for piece in pieces for run in piece.runs if run.outputs),
        readings=(*problem.readings, *(x for piece in pieces for x in piece.readings)),
    )


def _upper_bound(exact: Problem, unfinished: list[Stretches], effort: Effort) -> LocalAnswer:
    envelopes = [Envelope(each, f"/{i}") for i, each in enumerate(unfinished)]
    problem = replace(
        exact,
        runs=(*exact.runs, *(envelope.run() for envelope in envelopes)),
        nuisances=(*exact.nuisances, *(x for envelope in envelopes for x in envelope.nuisances)),
    )
    try:
        return smooth_answer(problem, effort)
    except Undecidable as reason:
        return unfelt_only(problem, str(reason), effort)


def _has_no_more_freedom(chain: Problem, nullity: int, effort: Effort) -> bool:
    """A run that cannot be expanded is left out, with all after it; the rest is still a bound."""
    chain = replace(chain, functions=())
    count = len(chain.runs)
    while count:
        try:
            test = RankTest(smooth_stand_in(replace(chain, runs=chain.runs[:count]), effort))
            return any(
                test.run(effort, nullity, thorough).full_nullity <= nullity
                for thorough in (False, True)
            )
        except Undecidable:
            count //= 2
    return False


def _assumptions(schedules: list[Schedule]) -> list[str]:
    found = []
    if last := max((schedule.last_time for schedule in schedules), default=0):
        endless = not all(schedule.finite for schedule in schedules)
        found.append(
            "The timed switches come in the order that the declared values give, and the outputs "
            f"are measured past time {last:.3g}{', as they go on' if endless else ', the last'}."
        )
    flipping = [plain(s) for each in schedules for s in each.on_states if s not in each.stuck]
    if flipping:
        found.append(f"The experiment passes both sides of each of: {listing(flipping)}.")
    stuck = [describe(*item) for schedule in schedules for item in schedule.stuck.items()]
    if stuck:
        found.append(
            f"Species stay above zero and hit no exact value, so throughout: {listing(stuck)}."
        )
    if last or flipping:
        found.append("Switch times and thresholds written as numbers are not special values.")
    return found
