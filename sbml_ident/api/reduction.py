"""The verb `reduce`: a model with the same outputs, whose unknowns are identifiable."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal, Unpack

from sbml_ident.advice.reduction.comparison import Outputs
from sbml_ident.advice.reduction.plan import Plan, plan_reduction
from sbml_ident.engine.analysis import Analysis
from sbml_ident.engine.problem import Undecidable
from sbml_ident.engine.question import Question, pose
from sbml_ident.engine.roles import listing
from sbml_ident.engine.simulation import declared
from sbml_ident.errors import TimeLimitError, UnsupportedModelError, UsageError
from sbml_ident.model.experiment import Experiment
from sbml_ident.model.names import find_id
from sbml_ident.model.ode import OdeModel
from sbml_ident.readers import read
from sbml_ident.results.answers import Reduction
from sbml_ident.runtime.effort import INTERRUPTED, Effort, OutOfTime
from sbml_ident.runtime.log import log_caught
from sbml_ident.writers.sbml.reduced import reduced_files

from .arguments import Names, model_for, names
from .global_reduction import reduce_globally
from .task import Options, read_in_time, task_of


def reduce(
    model: Any,
    *,
    method: Literal["fix", "scale", "global"] = "fix",
    prefer: Names = (),
    avoid: Names = (),
    **options: Unpack[Options],
) -> Reduction:
    """Make a model with the same outputs, whose unknowns are all at least locally identifiable.

    For a PEtab problem the model stays as it is, and the answer has a new parameter table.

    Args:
        method: "fix" makes the suggested fixes known, at their declared values. "scale" divides
            scalings out: one member becomes 1, and the others stand for identifiable products.
            "global" writes the equations in new states and parameters that are all globally
            identifiable; the answer's `options` say how to analyse that model.
        prefer: unknowns to fix, where there is a choice.
        avoid: unknowns to fix only as a last resort.
        options: those of `analyze` that describe the experiment and the effort.

    Raises:
        SbmlIdentError: the call is wrong, or the model cannot be read or analysed, or
            "global" finds no model.
    """
    if method not in ("fix", "scale", "global"):
        raise UsageError(f"method is {method!r}, but must be fix, scale or global")
    loaded, _, effort, _ = task = task_of(model, options)
    model, experiment = task.model, task.experiment
    if loaded.experiment and method != "fix":
        raise UsageError("a PEtab problem's bounds and priors cannot be rescaled; use method fix")
    if method == "global":
        if names(prefer, "prefer") or names(avoid, "avoid"):
            raise UsageError("method global fixes nothing, so it takes no --prefer or --avoid")
        return reduce_globally(task)
    preferred = [find_id(loaded.model, name, "--prefer") for name in names(prefer, "prefer")]
    avoided = [find_id(loaded.model, name, "--avoid") for name in names(avoid, "avoid")]
    # What --unknown frees would be freed again in the reduced model.
    avoided += [find_id(loaded.model, name, "--unknown") for name in experiment.unknown]
    analysis = _analysed(task.question, effort)

    def reduced() -> tuple[Plan, str, str | None]:
        outputs = Outputs(analysis.question.problem, effort)
        plan = plan_reduction(
            analysis, preferred, avoided, outputs if method == "scale" else None, effort
        )
        sbml, table = reduced_files(loaded, plan, analysis.question.problem.declared)
        if table is None:
            _check(sbml, experiment, plan, outputs)
        return plan, sbml, table

    try:
        plan, sbml, table = effort.enforcing(reduced)
    except OutOfTime:
        raise TimeLimitError("the reduction was not checked in time; raise --time-limit") from None
    return Reduction(
        sbml=sbml,
        fixed=plan.fixed | plan.starts,
        meanings=plan.meanings,
        frozen=tuple(plan.frozen),
        starts=() if table else tuple(plan.starts),
        parameter_table=table,
        warnings=(*loaded.warnings, *plan.warnings, *_doubts(model, experiment, plan, effort)),
        method=method,
    )


def _check(sbml: str, experiment: Experiment, plan: Plan, outputs: Outputs) -> None:
    """Reads the reduced model back, and simulates it beside the original."""
    loaded, experiment = read(sbml), replace(experiment, unknown=())
    try:
        problem = pose(model_for(loaded, experiment), experiment).problem
        is_same = outputs.are_those_of(problem, declared(problem))
    except (UsageError, Undecidable):  # as when the options name an id that had to be renamed
        log_caught()
        is_same = None
    if is_same is None:
        plan.warnings.append("The reduced model could not be simulated beside the original.")
    elif not is_same:
        raise UnsupportedModelError(
            "the reduced model simulates to other outputs than the original, so it is not written"
        )


def _analysed(question: Question, effort: Effort) -> Analysis:
    analysis = Analysis(question, True).run(effort)
    if analysis.stopped == INTERRUPTED:
        raise KeyboardInterrupt
    if analysis.stopped:
        raise UnsupportedModelError("the local test did not finish; raise --time-limit")
    return analysis


def _doubts(model: OdeModel, experiment: Experiment, plan: Plan, effort: Effort) -> list[str]:
    """The engine's check that nothing is left to fix."""
    values = {key: repr(v) for key, v in (plan.fixed | plan.frozen | plan.starts).items()}
    free = tuple(x for x in experiment.unknown if find_id(model, x, "--unknown") not in values)
    fixed = replace(experiment, fix={**experiment.fix, **values}, unknown=free)
    if experiment.estimate:
        fixed = replace(fixed, estimate=tuple(x for x in experiment.estimate if x not in values))
    analysis = _analysed(read_in_time(lambda: pose(model, fixed), effort), effort)
    local, unknowns = analysis.local, analysis.question.problem.unknowns
    doubts = []
    for flag, named, left in (
        ("--unknown", experiment.unknown, free),
        ("--estimate", experiment.estimate, fixed.estimate),
    ):
        if named != left:
            doubts.append(f"Some of what {flag} names is now fixed; leave that out from now on.")
    if moving := [x for j, x in enumerate(unknowns) if j in local.nonidentifiable]:
        doubts.append(
            f"The fixed values are a special point, at which {listing(moving)} cannot be "
            "identified. Choose other fixes with --prefer or --avoid, or declare other values."
        )
    if local.reason:
        doubts.append(f"The reduced model is not shown to be identifiable, as {local.reason}.")
    return doubts
