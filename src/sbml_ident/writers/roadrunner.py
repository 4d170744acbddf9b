"""Writes a result's suggested fixes into a RoadRunner."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..errors import UsageError
from ..result import Result


def apply_fixes(result: Result, runner: Any, values: Mapping[str, float]) -> list[str]:
    if not hasattr(runner, "getCurrentSBML"):
        raise UsageError(f"apply_fixes takes a RoadRunner, not a {type(runner).__name__}")
    fixes = _fixed_values(result, values)
    # Initial values first: setting one in a RoadRunner resets its parameters.
    keys = {
        key: _settable(runner, key, at_start=key in result.initial_values)
        for key in [*result.initial_values, *result.parameters]
    }
    starts = {_settable(runner, key, at_start=True): value for key, value in fixes.items()}
    edited = _edited_parameters(runner)
    for name, value in starts.items():
        runner[name] = value
    for key in edited.keys() - fixes.keys():
        runner[key] = edited[key]
    return [name for key, name in keys.items() if key not in fixes]


def _fixed_values(result: Result, values: Mapping[str, float]) -> dict[str, float]:
    declared = {fix.id: fix.value for fix in result.suggested_fixes}
    if strangers := [key for key in values if key not in declared]:
        raise UsageError(
            f"{strangers[0]} is not among the suggested fixes ({', '.join(declared) or 'none'}); "
            f"to fix it instead, analyse with prefer=[{strangers[0]!r}]"
        )
    chosen = {}
    for key, value in {**declared, **values}.items():
        if value is None:
            raise UsageError(f"the model has no value for {key}; pass values={{{key!r}: ...}}")
        chosen[key] = float(value)
    return chosen


def _settable(runner: Any, key: str, *, at_start: bool) -> str:
    """What the RoadRunner calls the quantity, in the sense that SBML gives its id."""
    if key in (*runner.getFloatingSpeciesIds(), *runner.getBoundarySpeciesIds()):
        name = key if runner.getHasOnlySubstanceUnits(key) else f"[{key}]"
    elif key in (*runner.getGlobalParameterIds(), *runner.getCompartmentIds()):
        name = key
    else:
        remedy = "load and analyse r.getParamPromotedSBML(r.getSBML())" if "." in key else ""
        raise UsageError(
            f"the RoadRunner cannot set {key}; {remedy or 'is it the model analysed?'}"
        )
    return f"init({name})" if at_start else name


def _edited_parameters(runner: Any) -> dict[str, float]:
    """The parameters that were set since loading, which setting an initial value would undo."""
    computed = {*runner.getAssignmentRuleIds(), *runner.getRateRuleIds()}
    free = [key for key in runner.getGlobalParameterIds() if key not in computed]
    return {key: runner[key] for key in free if runner[key] != runner[f"init({key})"]}
