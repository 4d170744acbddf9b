"""What `sbml-ident design` writes."""

from __future__ import annotations

from sbml_ident.engine.events.hybrid_system import HybridSystem
from sbml_ident.engine.events.switches import has_switches, with_explicit_tests
from sbml_ident.engine.events.trajectory import Trajectory
from sbml_ident.engine.events.witness import declared_values
from sbml_ident.engine.problem import Problem, Undecidable
from sbml_ident.errors import UsageError
from sbml_ident.model.expr import TIME
from sbml_ident.readers.files import as_utf8_text
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.log import tolerate
from sbml_ident.writers.petab import MODEL, PetabWriter
from sbml_ident.writers.sbml.rate_rules import sbml_ids, to_sbml

from .task import Task

#: Placeholders end here if nothing switches. No time scale is known to suit the model.
_LAST_TIME = 10.0


def petab_files(task: Task) -> tuple[dict[str, str], list[str]]:
    """The text of each file, and warnings. Raises UsageError."""
    loaded, question, effort, _ = task
    model, experiment = task.model, task.experiment
    if loaded.experiment is not None:
        raise UsageError(f"{loaded.label} is a PEtab problem already")
    ids = sbml_ids(model.quantities)
    # PEtab can name neither a reaction's own parameter, nor one whose rule an option set aside.
    is_usable = loaded.whole_sbml and model is loaded.model and all(k == v for k, v in ids.items())
    sbml = as_utf8_text(loaded.whole_sbml) if is_usable and loaded.whole_sbml else to_sbml(model)
    times = experiment.times or _placeholders(question.problem, effort)
    writer = PetabWriter(question, ids, times)
    files, warnings = {MODEL: sbml, **writer.files()}, [*loaded.warnings, *writer.warnings]
    if not experiment.times:
        warnings.append("Without --times, the times in the measurement table are placeholders.")
    if loaded.whole_sbml and not is_usable:
        warnings.append("The model is written as rate rules, so that PEtab can name all its ids.")
    return files, warnings


def _placeholders(problem: Problem, effort: Effort) -> list[float]:
    """Past the last switch, and more than twice as many as the unknowns."""
    problem, last = with_explicit_tests(problem), 0.0
    for run in filter(has_switches, problem.runs):
        with tolerate(Undecidable):
            system = HybridSystem(run)
            stretches = Trajectory(system, declared_values(problem), effort).stretches
            last = max([last, *(stretch.values[TIME] for stretch in stretches)])
    count = 2 * len(problem.unknowns) + 1
    return [float(f"{(2 * last or _LAST_TIME) * k / count:.4g}") for k in range(count + 1)]
