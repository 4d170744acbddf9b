"""The one way in which the verbs read a model and the options that they share."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypedDict, TypeVar

from sbml_ident.engine.doubts import doubts_about
from sbml_ident.engine.question import Question, pose
from sbml_ident.errors import TimeLimitError
from sbml_ident.model.experiment import Experiment, Initial
from sbml_ident.model.ode import OdeModel
from sbml_ident.readers import Loaded, read
from sbml_ident.runtime.effort import Effort, OutOfTime

from .arguments import Fixes, Names, Times, Value, effort_of, experiment_of, model_for

Outcome = TypeVar("Outcome")

#: In seconds. Importing libSBML takes a part of it.
_READING_GRACE = 1.5


class _EffortOptions(TypedDict, total=False):
    time_limit: float | None
    probability: float
    seed: int | None
    threads: int | None
    progress: Callable[[str], None] | None


class Options(_EffortOptions, total=False):
    """Each means what it does in `analyze`, and has the same default."""

    observe: Names
    inputs: Names
    unknown_inputs: Names
    known: Names
    unknown: Names
    fix: Fixes | None
    initial: Initial | None
    steady_state: bool
    experiments: Iterable[Mapping[str, Value]]
    estimate: Names
    doses: Names
    before: Mapping[str, Value] | None
    times: Times
    sampled: bool
    entry: str | None


class Task(NamedTuple):
    #: Its warnings include the doubts about the question.
    loaded: Loaded
    #: Its model is the loaded one, without the rules that the options set aside.
    question: Question
    effort: Effort
    seed: int

    @property
    def model(self) -> OdeModel:
        return self.question.model

    @property
    def experiment(self) -> Experiment:
        return self.question.experiment


def task_of(model: Any, options: Options) -> Task:
    """Checks the options, starts the clock and reads the model."""
    rest: dict[str, Any] = dict(options)
    if strangers := rest.keys() - Options.__optional_keys__:
        raise TypeError(f"got an unexpected keyword argument {min(strangers)!r}")
    limits = {name: rest.pop(name) for name in _EffortOptions.__optional_keys__ if name in rest}
    effort, seed = effort_of(**limits)
    entry = rest.pop("entry", None)
    if isinstance(model, Loaded):
        started, deadline = effort.started - model.seconds, effort.deadline - model.seconds
        effort = replace(effort, started=started, deadline=deadline)

    def task() -> Task:
        loaded = read(model, entry)
        experiment = experiment_of(loaded, **rest)
        question = pose(model_for(loaded, experiment), experiment)
        loaded = replace(loaded, warnings=(*loaded.warnings, *doubts_about(question)))
        return Task(loaded, question, effort, seed)

    effort.report("reading the model")
    return read_in_time(task, effort)


def timed_read(source: object, time_limit: float, entry: str | None = None) -> Loaded:
    """For a verb that is called next, with the same limit."""
    effort, _ = effort_of(time_limit)
    loaded = read_in_time(lambda: read(source, entry), effort)
    return replace(loaded, seconds=time.monotonic() - effort.started)


def read_in_time(function: Callable[[], Outcome], effort: Effort) -> Outcome:
    """A model that is all but read at the deadline is worth finishing, for its list of unknowns."""
    try:
        return effort.enforcing(function, _READING_GRACE)
    except OutOfTime:
        raise TimeLimitError("the model was not read in time; raise --time-limit") from None
