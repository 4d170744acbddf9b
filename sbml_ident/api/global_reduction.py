"""`reduce` with the method "global": a model is written only once it has passed every check."""

from __future__ import annotations

from functools import partial
from typing import Any

from sbml_ident.advice.reduction.comparison import compare_anew
from sbml_ident.advice.reduction.global_model import GlobalModel
from sbml_ident.advice.reduction.global_search import GlobalSearch
from sbml_ident.advice.reduction.plan import Plan
from sbml_ident.advice.reduction.reparametrisation import Obstacle
from sbml_ident.engine.analysis import Analysis
from sbml_ident.engine.question import Question, pose
from sbml_ident.engine.roles import listing
from sbml_ident.engine.simplify import pruned
from sbml_ident.errors import TimeLimitError, UnsupportedModelError
from sbml_ident.model.experiment import Experiment
from sbml_ident.model.ode import OdeModel
from sbml_ident.readers import Loaded, read
from sbml_ident.results.answers import Reduction
from sbml_ident.results.result import Result, Verdict
from sbml_ident.runtime.effort import INTERRUPTED, MEMORY_LIMIT, Effort, OutOfTime
from sbml_ident.writers.sbml.rate_rules import sbml_ids, to_sbml
from sbml_ident.writers.sbml.reduced import reduced_files

from .analysis import analysed
from .arguments import experiment_of
from .task import Task, read_in_time

_REFUSAL = "no globally identifiable model is written, as"


def reduce_globally(task: Task) -> Reduction:
    """Raises UnsupportedModelError with the reason, or KeyboardInterrupt."""
    reducer = _Reducer(task)
    try:
        return task.effort.enforcing(reducer.reduction)
    except OutOfTime:
        reason = f"the time ran out in {reducer.stage}; raise --time-limit"
        raise TimeLimitError(f"{_REFUSAL} {reason}") from None
    except MemoryError:
        raise UnsupportedModelError(f"{_REFUSAL} the memory ran out in {reducer.stage}") from None
    except Obstacle as obstacle:
        raise UnsupportedModelError(f"{_REFUSAL} {obstacle}") from None


class _Reducer:
    def __init__(self, task: Task) -> None:
        self._task, self._effort = task, task.effort
        self.stage = "the analysis of the original model"
        #: Why each SBML has failed. Routes can lead to the same one.
        self._rejected: dict[str, str] = {}

    def reduction(self) -> Reduction:
        question = self._task.question
        obstacle = _beyond_reach(question)
        # Such a model passes only as it is, and the rank test may rule that out at once.
        result = self._analysed(question, self._effort, local=bool(obstacle))
        if obstacle and all(verdict.identifiable for verdict in _verdicts(result)):
            result = self._analysed(question, self._effort)
        if all(verdict is Verdict.GLOBAL for verdict in _verdicts(result)):
            return self._unchanged(result)
        if obstacle:
            raise Obstacle(f"this method cannot carry {obstacle} over to new states")
        self._begin("the search for new states and parameters")
        try:
            search = GlobalSearch(question, result, self._posed_and_analysed)
            return search.first(partial(self._checked, question), self._effort)
        except Obstacle as error:
            if open_reason := _unsettled(result):
                raise Obstacle(f"{error}; the analysis also leaves {open_reason}") from error
            raise

    def _begin(self, stage: str) -> None:
        self.stage = stage
        self._effort.report(stage.removeprefix("the "))

    def _analysed(self, question: Question, effort: Effort, local: bool = False) -> Result:
        task = Task(Loaded(question.model), question, effort, self._task.seed)
        result = analysed(task, local=local)
        _raise_if(result.stopped)
        return result

    def _posed_and_analysed(
        self, model: OdeModel, experiment: Experiment, effort: Effort
    ) -> Result:
        return self._analysed(read_in_time(lambda: pose(model, experiment), effort), effort)

    def _unchanged(self, result: Result) -> Reduction:
        loaded, plan = self._task.loaded, Plan()
        sbml, _ = reduced_files(loaded, plan, {})
        asked = {name: given for name, given in result.experiment.items() if given}
        warnings = (*loaded.warnings, *plan.warnings, *result.warnings)
        return Reduction(sbml, warnings=warnings, method="global", options=asked)

    def _checked(self, question: Question, candidate: GlobalModel) -> Reduction:
        """Raises Obstacle."""
        sbml, ids = to_sbml(candidate.model), sbml_ids(candidate.model.quantities)
        options: dict[str, Any] = {
            name: given if isinstance(given, str) else tuple(ids[key] for key in given)
            for name, given in candidate.options.items()
        }
        if failure := self._rejected.get(sbml) or self._failure(question, candidate, sbml, options):
            self._rejected[sbml] = failure
            self._begin("the search for new states and parameters")
            raise Obstacle(failure)
        original = self._task.loaded.model
        removed = (key for key in (*question.origins.values(), *original.rates) if key not in ids)
        return Reduction(
            sbml,
            meanings=candidate.meanings | {new: old for old, new in ids.items() if new != old},
            warnings=(*self._task.loaded.warnings, *_warnings(original, candidate)),
            method="global",
            removed=tuple(dict.fromkeys(removed)),
            options=options,
        )

    def _failure(
        self, question: Question, candidate: GlobalModel, sbml: str, options: dict[str, Any]
    ) -> str | None:
        """Of the SBML as it is read back, under the options that the user is told."""
        self._begin("the analysis of the new model")
        loaded, ids = read(sbml), sbml_ids(candidate.model.quantities)
        new = pose(loaded.model, experiment_of(loaded, **options))
        analysis = Analysis(new, local_only=False).run(self._effort)
        _raise_if(analysis.stopped)
        for position, key in enumerate(new.origins.values()):
            if (finding := analysis.finding(position)).verdict is not Verdict.GLOBAL:
                name, why = (
                    candidate.meanings.get(key, key),
                    finding.reason and f" ({finding.reason})",
                )
                return f"a second analysis finds {name} {finding.verdict} in the new model{why}"
        self._begin("the simulation of the new model")
        formulas = {ids[key]: formula for key, formula in candidate.values.items()}
        is_same = compare_anew(question.problem, new.problem, formulas, self._effort)
        if is_same is None:
            return "the new model could not be simulated beside the original"
        return None if is_same else "the new model simulates to other outputs than the original"


def _raise_if(stopped: str | None) -> None:
    if stopped:
        raise {INTERRUPTED: KeyboardInterrupt, MEMORY_LIMIT: MemoryError}.get(stopped, OutOfTime)


def _verdicts(result: Result) -> list[Verdict]:
    return [f.verdict for f in (*result.parameters.values(), *result.initial_values.values())]


def _unsettled(result: Result) -> str | None:
    for key, finding in {**result.parameters, **result.initial_values}.items():
        if finding.verdict in (Verdict.AT_LEAST_LOCAL, Verdict.UNDETERMINED):
            return f"{key} {finding.verdict}" + (finding.reason and f" ({finding.reason})")
    return None


def _beyond_reach(question: Question) -> str | None:
    experiment, problem = question.experiment, question.problem
    kinds = {
        "doses": experiment.doses,
        "the settings of --experiment": experiment.conditions,
        "times of measurement": experiment.sampled,
        "a start at rest": problem.equilibria,
        "unknown inputs": problem.hidden,
        "events": any(pruned(run).events for run in problem.runs),
    }
    return next((kind for kind, is_there in kinds.items() if is_there), None)


def _warnings(original: OdeModel, candidate: GlobalModel) -> list[str]:
    warnings = []
    if candidate.poles:
        poles = listing(candidate.poles)
        warnings.append(f"The new equations divide by {poles}, and fail where that is zero.")
    moving = {*original.rates, *original.definitions}
    if ruled := [key for key in candidate.options.get("inputs", ()) if key in moving]:
        warnings.append(f"The input {listing(ruled)} is written as a constant, without its rule.")
    return warnings
