"""The public verbs."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Protocol, runtime_checkable

from sbml_ident._version import __version__
from sbml_ident.advice.advise import Wishes, advised
from sbml_ident.engine.analysis import Analysis
from sbml_ident.engine.question import pose
from sbml_ident.errors import UsageError
from sbml_ident.model.digest import digest
from sbml_ident.model.experiment import Initial
from sbml_ident.model.names import find_id
from sbml_ident.readers import Loaded
from sbml_ident.results.result import Finding, Result
from sbml_ident.runtime.interruption import on_deep_stack

from .arguments import Fixes, Names, Times, Value, as_data, names
from .task import Options, Task, read_in_time, task_of


@runtime_checkable
class Watcher(Protocol):
    """A `progress` that also gets the verdicts so far, from the end of the local test on."""

    def settled(self, result: Result) -> None: ...


def analyze(
    model: Any,
    *,
    observe: Names = (),
    inputs: Names = (),
    unknown_inputs: Names = (),
    known: Names = (),
    unknown: Names = (),
    fix: Fixes | None = None,
    initial: Initial | None = None,
    steady_state: bool = False,
    experiments: Iterable[Mapping[str, Value]] = (),
    estimate: Names = (),
    doses: Names = (),
    before: Mapping[str, Value] | None = None,
    times: Times = (),
    sampled: bool = False,
    entry: str | None = None,
    count_experiments: bool = False,
    functions: Names = (),
    local: bool = False,
    formulas: bool = False,
    prefer: Names = (),
    avoid: Names = (),
    time_limit: float | None = 60,
    probability: float = 0.999,
    seed: int | None = None,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Find out which unknowns of a model the data can determine.

    At the time limit, on Ctrl-C, or if memory runs out, what was settled is returned and `stopped`
    says so. The limit counts reading too, and a model that is not read in time is refused.

    Args:
        model: a path to SBML, Antimony or a PEtab problem; SBML or Antimony text; a BioModels id;
            a libSBML document; a RoadRunner; or an `OdeModel`.
        observe: the species or formulas that are measured. By default, every species.
        inputs: known signals of time that the experimenter may choose freely.
        unknown_inputs: signals of time that nobody knows.
        known: known, at a generic value. For a state, its initial value.
        unknown: unknown although known by default, as a compartment size is.
        fix: known at an exact value: `{"k1": 0.2, "k2": None}`, None being the declared value.
        initial: states start at "unknown" values (the default), at "known" generic ones, or at
            the "model"'s.
        steady_state: the experiment begins at rest.
        experiments: runs that share their parameters, each with its own settings.
        estimate: the only unknowns, as ids or patterns such as "k*". All other parameters keep
            their declared values, and `initial` defaults to "model".
        doses: each as "A=10@0,12", which adds 10 to A at the times 0 and 12.
        before: the settings under which the model comes to rest, such as `{"u": 1}`.
        times: the only times at which the outputs are measured; `math.inf` is at rest.
        sampled: judge a PEtab problem by its times of measurement, and not by whole curves.
        entry: which model of a COMBINE archive to read.
        count_experiments: also find how many runs give all that any number of runs can.
        functions: formulas in the unknowns that get verdicts of their own.
        local: skip the test of uniqueness.
        formulas: also look for each unique parameter's formula in the outputs' derivatives.
        prefer: unknowns to suggest fixing, where there is a choice.
        avoid: unknowns to suggest fixing only as a last resort.
        time_limit: in seconds; None for none.
        probability: the least chance that no unlucky random choice spoils a local verdict.
        seed: repeats an earlier run.
        threads: by default, one for each core.
        progress: is called with a short text at each stage.

    Raises:
        SbmlIdentError: the call is wrong, or the model cannot be read or analysed.
    """
    options = Options(
        observe=observe,
        inputs=inputs,
        unknown_inputs=unknown_inputs,
        known=known,
        unknown=unknown,
        fix=fix,
        initial=initial,
        steady_state=steady_state,
        experiments=experiments,
        estimate=estimate,
        doses=doses,
        before=before,
        times=times,
        sampled=sampled,
        entry=entry,
        time_limit=time_limit,
        probability=probability,
        seed=seed,
        threads=threads,
        progress=progress,
    )
    return analysed(
        task_of(model, options), functions, local, formulas, prefer, avoid, count_experiments
    )


def analysed(
    task: Task,
    functions: Names = (),
    local: bool = False,
    formulas: bool = False,
    prefer: Names = (),
    avoid: Names = (),
    count_experiments: bool = False,
    keep: Callable[[Result], None] | None = None,
) -> Result:
    """As `analyze`. `keep` gets what is settled after each test, in case the process then dies."""
    loaded, question, effort, seed = task
    experiment = replace(task.experiment, functions=names(functions, "functions"))
    wishes = Wishes(
        prefer=tuple(find_id(loaded.model, name, "--prefer") for name in names(prefer, "prefer")),
        avoid=tuple(find_id(loaded.model, name, "--avoid") for name in names(avoid, "avoid")),
        formulas=formulas,
        count_experiments=count_experiments,
    )
    if count_experiments and experiment.conditions:
        raise UsageError(
            "--count-experiments repeats one run; it takes no --experiment or PEtab problem"
        )
    if experiment.functions != task.experiment.functions:
        question = read_in_time(partial(pose, task.model, experiment), effort)
    analysis = Analysis(question, local)

    asked = {"count_experiments": count_experiments, "entry": loaded.entry}

    def timed(result: Result) -> Result:
        result = replace(result, experiment={**result.experiment, **asked})
        warnings = tuple(dict.fromkeys([*result.warnings, *effort.warnings]))
        return replace(result, warnings=warnings, seconds=time.monotonic() - effort.started)

    watcher = effort.report if isinstance(effort.report, Watcher) else None
    keep = keep or (watcher.settled if watcher else None)

    def hand_over() -> None:
        # Another thread has its own count of work, so that being watched changes no budget.
        verdicts = partial(_verdicts, analysis, loaded, seed)
        if keep:
            keep(timed(on_deep_stack(verdicts) if watcher else verdicts()))

    def report(stage: str) -> None:
        effort.report(stage)
        if watcher and analysis.uniqueness:
            hand_over()

    analysis.run(replace(effort, report=report), hand_over)
    result = timed(_verdicts(analysis, loaded, seed))
    if keep:
        keep(result)
    return timed(advised(result, analysis, wishes, effort))


def _verdicts(analysis: Analysis, loaded: Loaded, seed: int) -> Result:
    question, model = analysis.question, loaded.model
    parameters: dict[str, Finding] = {}
    initial_values: dict[str, Finding] = {}
    for position, (unknown, key) in enumerate(question.origins.items()):
        finding = analysis.finding(position, model.quantities[key].name)
        (initial_values if key in model.rates else parameters)[unknown.value] = finding
    functions = enumerate(question.experiment.functions, len(question.origins))
    kernel = analysis.local.kernel
    return Result(
        parameters=parameters,
        initial_values=initial_values,
        functions={text: analysis.finding(position) for position, text in functions},
        degrees_of_freedom=analysis.local.degrees_of_freedom,
        assumptions=analysis.assumptions,
        warnings=(*loaded.warnings, *analysis.warnings),
        outside=question.experiment.outside,
        seed=seed,
        probability=1 - kernel.failure if kernel else 0.0,
        stopped=analysis.stopped,
        experiment=as_data(question.experiment, analysis.local_only),
        measured=question.measured,
        model_id=model.id,
        model_name=model.name,
        model_hash=digest(model),
        version=__version__,
    )
