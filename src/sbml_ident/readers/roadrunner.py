"""A RoadRunner: the SBML that it loaded, with the values that were edited on it since.

Neither of its own exports will do: `getSBML` lacks the edits, and `getCurrentSBML` drops initial
assignments and takes wherever a simulation ended for the start.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import libsbml

from ..errors import ReadError
from ..model.expr import symbol
from ..model.numeric import Evaluator
from ..model.ode import OdeModel, Quantity
from .loaded import Loaded
from .sbml import read_sbml
from .sbml.inlining import Inliner
from .species import SpeciesQuantity

_LABEL = "the RoadRunner"
#: The states are at rest if their rates are this much smaller than at the start.
_AT_REST = 1e-7


def read_roadrunner(runner: Any) -> Loaded:
    if not runner.isModelLoaded():
        raise ReadError("the RoadRunner has no model; load one first")
    text = runner.getSBML()
    loaded = read_sbml(text, _LABEL)
    model, starts = loaded.model, _starts(loaded.model)
    current = _current_values(runner, model)
    moved = {key: value for key, value in current.items() if _differs(value, starts[key])}
    results = _results(runner, model, current, starts)
    edits = {
        k: v for k, v in moved.items() if k not in results and not model.quantities[k].assigned
    }
    if edits:
        text = _with_values(text, edits)
        loaded = read_sbml(text, _LABEL)
        starts = _starts(loaded.model)
    unused = [
        key
        for key in moved.keys() - edits.keys()
        if _differs(current[key], starts[key]) and not (key in results and runner.model.getTime())
    ]
    warnings = (*loaded.warnings, *([_unused_warning(sorted(unused), model)] if unused else []))
    return replace(loaded, sbml=text.encode(), warnings=warnings)


def _unused_warning(keys: list[str], model: OdeModel) -> str:
    example = _selection(model.quantities[keys[-1]])
    return (
        f"the RoadRunner's current values of {', '.join(keys)} are not taken for the start, since "
        f"an initial assignment or a run sets them; to edit one, set r['init({example})']"
    )


def _selection(quantity: Quantity) -> str:
    is_concentration = isinstance(quantity, SpeciesQuantity) and not quantity.is_amount
    return f"[{quantity.id}]" if is_concentration else quantity.id


def _differs(a: float, b: float) -> bool:
    return not math.isnan(a) and not math.isclose(a, b, rel_tol=1e-13)


def _starts(model: OdeModel) -> dict[str, float]:
    inline = Inliner({key: q.value for key, q in model.quantities.items() if q.value})
    values = Evaluator(inline(symbol(key)) for key in model.quantities)({})
    return dict(zip(model.quantities, values, strict=True))


def _current_values(runner: Any, model: OdeModel) -> dict[str, float]:
    live = runner.model
    exposed = {*live.getFloatingSpeciesIds(), *live.getBoundarySpeciesIds()}
    exposed |= {*live.getGlobalParameterIds(), *live.getCompartmentIds()}
    return {
        key: runner[_selection(q)]
        for key, q in model.quantities.items()
        if key in exposed and key not in model.definitions
    }


def _results(
    runner: Any, model: OdeModel, current: dict[str, float], starts: dict[str, float]
) -> set[str]:
    """The ids whose current values may be the result of a run, and not of an edit."""
    if runner.model.getTime() or _came_to_rest(model, current, starts):
        return {*model.rates, *(key for event in model.events for key in event.assignments)}
    # Events can fire on loading, and reset() leaves the parameters that they set as they are.
    has_run = runner.getSimulationData().size > 0
    return {
        key
        for event in model.events
        for key in event.assignments
        if not event.initially_true or (has_run and key not in model.rates)
    }


def _came_to_rest(model: OdeModel, current: dict[str, float], starts: dict[str, float]) -> bool:
    """Whether the states look as `steadyState` leaves them, which does not advance the time."""
    rates = Evaluator(model.rates.values())
    at_start = starts | {key: value for key, value in current.items() if key not in model.rates}
    now, before = (sum(map(abs, rates(values))) for values in (starts | current, at_start))
    return now < _AT_REST * before


def _with_values(text: str, edits: dict[str, float]) -> str:
    document = libsbml.readSBMLFromString(text)
    model = document.getModel()
    for key, value in edits.items():
        if (species := model.getSpecies(key)) is not None:
            is_amount = species.getHasOnlySubstanceUnits()
            (species.setInitialAmount if is_amount else species.setInitialConcentration)(value)
        elif (compartment := model.getCompartment(key)) is not None:
            compartment.setSize(value)
        elif (parameter := model.getParameter(key)) is not None:
            parameter.setValue(value)
        else:
            raise ReadError(f"'{key}' was edited in a submodel; edit the model's text instead")
    edited: str = libsbml.writeSBMLToString(document)
    return edited
