"""Verdicts where a power's base starts at zero, from bounds on the rank."""

from __future__ import annotations

from dataclasses import replace

from sbml_ident.engine.problem import Problem, Undecidable
from sbml_ident.engine.simplify import simplified
from sbml_ident.model import expr
from sbml_ident.model.expr import Expr, symbol
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.log import tolerate

from .answer import LocalAnswer, answer_of
from .rank import Kernel, from_generic_starts, kernel_of
from .whole_exponents import stand_ins, vanishing_powers

_APART = "a power's base starts at zero, which leaves the rank between two bounds that do not meet"
_NOTE = "Powers whose base starts at zero were expanded at whole exponents."


def around_vanishing_powers(problem: Problem, effort: Effort) -> LocalAnswer:
    """Raises Undecidable."""
    free = with_free_powers(problem, effort)
    upper = answer_of(kernel_of(free, effort), free)
    upper = replace(upper, part=problem, whole=False, assumptions=(*upper.assumptions, _NOTE))
    generic: Kernel | None = None
    with tolerate(Undecidable):
        for stand_in in stand_ins(problem, effort):
            lower = kernel_of(stand_in, effort, upper.degrees_of_freedom)
            if lower.nullity == upper.degrees_of_freedom:
                return upper
            # With equal ranks, what moves in the lower bound moves, and what does not move in the
            # upper one does not.
            generic = generic or kernel_of(from_generic_starts(problem), effort)
            if (lower.nullity, lower.nonidentifiable) == (generic.nullity, generic.nonidentifiable):
                answer = answer_of(replace(lower, checked=None), stand_in.assuming(_NOTE))
                return replace(answer, part=problem, whole=False)
    return replace(upper, identifiable=frozenset(), reason=_APART)


def with_free_powers(problem: Problem, effort: Effort) -> Problem:
    """Each such power becomes a free input, and its base is measured up to a scale."""
    runs, scales, exponents = [], list[Expr](), list[Expr]()
    for i, run in enumerate(problem.runs):
        powers = vanishing_powers(run, problem, effort)
        inputs = {power: symbol(f"power {j}/{i}(t)") for j, power in enumerate(powers)}
        scale = {power: symbol(f"scale {j}/{i}") for j, power in enumerate(powers)}
        images = {power: scale[power] ** power.args[1] * inputs[power] for power in powers}
        bases = expr.replace((power.args[0] / scale[power] for power in powers), images)
        starts = {u: symbol(f"{u.value} at first") for u in inputs.values()}
        run = run.replaced(images)
        runs.append(
            simplified(
                replace(run, outputs=(*run.outputs, *bases), starts={**run.starts, **starts})
            )
        )
        scales += scale.values()
        exponents += [power.args[1] for power in powers if power.args[1].op != "number"]
    return replace(
        problem,
        runs=tuple(runs),
        nuisances=(*problem.nuisances, *scales),
        readings=(*problem.readings, *exponents),
    )
