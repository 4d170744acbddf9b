"""The verb `suggest_outputs`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from sbml_ident.advice.outputs import OutputSearch
from sbml_ident.errors import UsageError
from sbml_ident.model.experiment import Experiment
from sbml_ident.model.expr import TIME, symbol, walk
from sbml_ident.model.names import read_formula
from sbml_ident.model.ode import OdeModel
from sbml_ident.results.answers import OutputAdvice
from sbml_ident.runtime.effort import STOPS, TIME_LIMIT, cause_of

from .arguments import Names, names
from .task import Options, task_of


def suggest_outputs(
    model: Any,
    *,
    candidates: Names = (),
    target: Names = (),
    **options: Unpack[Options],
) -> OutputAdvice:
    """Find the smallest sets of further outputs that make the unknowns locally identifiable.

    At the time limit, or on Ctrl-C, what was found is returned and `stopped` says so.

    Args:
        candidates: the species or formulas that could be measured. By default, every species.
        target: the unknowns or formulas that matter. By default, all unknowns.
        options: those of `analyze` that describe the experiment and the effort. Without
            `observe`, nothing is measured yet.

    Raises:
        SbmlIdentError: the call is wrong, or the model cannot be read or analysed.
    """
    loaded, _, effort, seed = task = task_of(model, options)
    model, experiment = task.model, replace(task.experiment, functions=names(target, "target"))
    for text in experiment.functions:
        read_formula(model, text, "--target")
    outputs = _candidates(model, experiment, names(candidates, "candidates"))
    search = OutputSearch(model, experiment, effort)
    stopped = None
    try:
        effort.enforcing(partial(search.run, outputs))
    except STOPS as stop:
        # The search for the smallest sets has a budget of its own, and ends there in good order.
        if (cause := cause_of(stop)) != TIME_LIMIT or effort.seconds_left <= 0:
            stopped = cause
    warnings = (*loaded.warnings, *search.warnings)
    return replace(search.advice, warnings=warnings, seed=seed, stopped=stopped)


def _candidates(model: OdeModel, experiment: Experiment, given: Sequence[str]) -> list[str]:
    """One for each formula that is not yet measured."""
    formulas = {read_formula(model, text, "--candidates"): text for text in given}
    if not given:
        moving = {TIME, *map(symbol, model.rates)}
        species = [key for key, q in model.quantities.items() if q.kind == "species"]
        every = {read_formula(model, key, "--candidates"): key for key in reversed(species)}
        formulas = {f: every[f] for f in reversed(every) if not moving.isdisjoint(walk([f]))}
        formulas = formulas or {symbol(key): key for key in model.rates}
    if not formulas:
        raise UsageError("nothing in the model changes; name what can be measured in --candidates")
    seen = {read_formula(model, text, "-y") for text in (*experiment.observe, *experiment.inputs)}
    return [text for formula, text in formulas.items() if formula not in seen]
