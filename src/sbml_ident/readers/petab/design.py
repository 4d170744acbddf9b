"""Gathers a PEtab problem's runs into one Experiment."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace

from ...errors import ReadError
from ...model.experiment import Condition, Experiment
from ...model.expr import ZERO, Expr, symbols_in
from ...model.ode import Event, OdeModel, Quantity
from .observables import Curve, curves_of, names_in
from .periods import condition_of
from .problem import Problem
from .scope import START_TIME, Scope

#: An observable with fewer distinct times than this earns a caveat.
FEW_TIMES = 4
_MOST_LISTED = 6


@dataclass
class _Measured:
    """A condition without its outputs, the runs that it stands for, and their curves."""

    condition: Condition
    names: list[str]
    curves: dict[str, Curve]


def design(problem: Problem, scope: Scope) -> tuple[OdeModel, Experiment]:
    runs = [
        _Measured(condition_of(run, scope, problem.version), [name], curves_of(run, problem, scope))
        for name, run in problem.runs.items()
    ]
    model, links = scope.model, _links(scope, runs)
    outputs = [curve.formula for run in runs for curve in run.curves.values()]
    dynamics = [*model.rates.values(), *(f for event in model.events for f in _formulas(event))]
    used = _reach([*model.rates, *symbols_in([*dynamics, *outputs])], links)
    noise = names_in(problem, "noiseFormula", "noiseParameters")
    noise = _reach([*noise, *map(scope.model_id, noise)], links)
    outside = [key for key in scope.estimated if key in noise - used]

    kept = used | _reach(model.quantities, links)
    _check_targets(
        scope, kept | noise | names_in(problem, "observableFormula", "observableParameters")
    )
    runs = _merged(replace(run, condition=_restricted(run.condition, kept)) for run in runs)
    quantities = {
        key: quantity
        for key, quantity in (
            scope.quantities | {START_TIME: Quantity(START_TIME, value=ZERO)}
        ).items()
        if key in kept or key in scope.table_parameters
    }
    estimated = tuple(key for key in scope.estimated if key not in outside)
    _check_values(quantities, estimated, runs, model)
    experiment = Experiment(
        initial="model",
        conditions=tuple(map(_with_outputs, runs)),
        estimated=estimated,
        outside=tuple(outside),
        assumptions=_caveats(runs, len(estimated)),
    )
    return replace(model, quantities=quantities), experiment


def _check_targets(scope: Scope, mentioned: set[str]) -> None:
    for key in sorted(scope.quantities.keys() - mentioned - scope.table_parameters):
        raise ReadError(f"'{key}' is set by a condition, but is in neither the model nor a formula")


def _formulas(event: Event) -> list[Expr]:
    return [event.trigger, *event.assignments.values(), event.delay or ZERO, event.priority or ZERO]


def _links(scope: Scope, runs: list[_Measured]) -> dict[str, set[str]]:
    """For each id, the ids that its value comes from in any run."""
    sources = [(key, q.value) for key, q in scope.quantities.items() if q.value]
    sources += scope.model.definitions.items()
    for condition in (run.condition for run in runs):
        sources += [*condition.settings.items(), *(condition.rest or {}).items()]
        sources += [pair for event in condition.events for pair in event.assignments.items()]
    links: dict[str, set[str]] = {}
    for key, value in set(sources):
        links.setdefault(key, set()).update(symbols_in([value]))
    return links


def _reach(roots: Iterable[str], links: dict[str, set[str]]) -> set[str]:
    reached = frontier = set(roots)
    while frontier := {other for key in frontier for other in links.get(key, ())} - reached:
        reached = reached | frontier
    return reached


def _restricted(condition: Condition, kept: set[str]) -> Condition:
    """Without the changes to what only the noise model uses."""

    def keep(changes: Mapping[str, Expr]) -> dict[str, Expr]:
        return {key: value for key, value in changes.items() if key in kept}

    events = (replace(event, assignments=keep(event.assignments)) for event in condition.events)
    return Condition(
        settings=keep(condition.settings),
        rest=None if condition.rest is None else keep(condition.rest),
        events=tuple(event for event in events if event.assignments),
    )


def _merged(runs: Iterable[_Measured]) -> list[_Measured]:
    """One run for all that simulate the same thing."""
    distinct: dict[Hashable, _Measured] = {}
    for run in runs:
        condition = run.condition
        key = (
            frozenset(condition.settings.items()),
            None if condition.rest is None else frozenset(condition.rest.items()),
            tuple((e.trigger, frozenset(e.assignments.items())) for e in condition.events),
        )
        first = distinct.setdefault(key, run)
        if first is not run:
            first.names += run.names
            for label, curve in run.curves.items():
                first.curves.setdefault(label, curve).times |= curve.times
    return list(distinct.values())


def _check_values(
    quantities: dict[str, Quantity],
    estimated: tuple[str, ...],
    runs: list[_Measured],
    model: OdeModel,
) -> None:
    """What only conditions give a value must get one in each run that measures it."""
    unset = quantities.keys() - model.quantities.keys() - {*estimated}
    unset = {key for key in unset if quantities[key].value is None}
    for run in runs:
        used = symbols_in(curve.formula for curve in run.curves.values())
        for key in unset.intersection(used) - run.condition.settings.keys():
            raise ReadError(f"'{key}' is in an observable, but has no value in '{run.names[0]}'")


def _with_outputs(run: _Measured) -> Condition:
    curves = run.curves.items()
    return replace(
        run.condition,
        name=" = ".join(run.names),
        outputs={label: curve.formula for label, curve in curves if curve.course},
        outputs_at_rest={
            label: curve.formula for label, curve in curves if math.inf in curve.times
        },
    )


def _caveats(runs: list[_Measured], unknowns: int) -> tuple[str, ...]:
    curves = [(label, curve) for run in runs for label, curve in run.curves.items()]
    caveats = [
        "The noise model is left out, and an observable that is measured at a finite time counts "
        "as known throughout its run."
    ]
    few = [label.partition("(")[0] for label, curve in curves if 0 < len(curve.course) < FEW_TIMES]
    if names := list(dict.fromkeys(few)):
        more = len(names) - _MOST_LISTED
        listing = ", ".join(names[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
        caveats.append(
            f"Measured at fewer than {FEW_TIMES} times in some run, too few for the curve to be "
            f"known: {listing}. These data may determine less than the verdicts say."
        )
    if (points := sum(len(curve.times) for _, curve in curves)) < unknowns:
        caveats.append(
            f"The {points} distinct measurement(s) cannot determine all {unknowns} estimated "
            "parameters, whatever whole curves would."
        )
    return tuple(caveats)
