"""Runs the methods of the global test one at a time, so that they can be compared."""

import os
from dataclasses import replace
from random import Random

from sbml_ident import OdeModel
from sbml_ident.engine.local.sampling import Sampler
from sbml_ident.engine.local_test import local_test
from sbml_ident.engine.question import pose
from sbml_ident.engine.uniqueness.density.trajectory import is_dense
from sbml_ident.engine.uniqueness.fibre import Fibre, FiniteProblem
from sbml_ident.engine.uniqueness.io_equations.constraints import ParameterIdeal
from sbml_ident.engine.uniqueness.peeling.peeler import Peeler, Step
from sbml_ident.engine.uniqueness.portfolio.strategies import finished_solver
from sbml_ident.engine.uniqueness.portfolio.subproblem import Subproblem
from sbml_ident.engine.uniqueness.preprocess.reparametrisation import Reparametrisation
from sbml_ident.engine.uniqueness.preprocess.saturation import saturated
from sbml_ident.model.experiment import Experiment
from sbml_ident.readers import read
from sbml_ident.runtime.effort import Effort, OutOfTime


def problem_of(model, **options):
    question = pose(read(model).model, Experiment(**options))
    return local_test(question.problem, Effort(Random(0))).part


def subproblem_of(problem):
    effort = Effort(Random(1))
    targets = FiniteProblem(problem, (), effort).identifiable
    sliced = replace(FiniteProblem(problem, (), effort).problem, functions=tuple(targets))
    return Subproblem(Reparametrisation(sliced), FiniteProblem(sliced, (), effort), targets), effort


def complete_basis(fibre, effort):
    """SIAN's run, without any constraint. Raises OutOfTime."""
    solver = finished_solver(fibre, fibre.free, effort)
    if solver.basis.status == "memory":
        raise OutOfTime
    return solver


def broken(constraints, sian):
    """Those that do not vanish on all solutions."""
    forms = sian.basis.normal_forms([p.project_to_context(sian.system.ring) for p in constraints])
    return [
        constraint
        for constraint, form in zip(constraints, forms, strict=True)
        if not form.is_zero()
    ]


def solutions_and_constraints(subproblem, plans, effort):
    """How many solutions SIAN finds, what the plans find, and what of that is false."""
    fibre = Fibre(subproblem.finite, effort)
    sian, ideal = complete_basis(fibre, effort), ParameterIdeal(fibre, effort)
    for plan in plans:
        ideal.gather(plan, lambda found: False)
    count = sian.basis.size if sian.basis.status == "complete" else 1
    return count, ideal.constraints, broken(ideal.constraints, sian)


def never_pauses(effort):
    """A job for a worker, which must be able to import it."""
    while True:
        pass


def fails(effort):
    print("bytes that are no pickle", flush=True)
    os._exit(7)


def peeled(problem, effort, nearby_first=False):
    """The unknowns that peeling alone proves unique, when it has nothing left to try."""
    peeler = Peeler(Sampler(saturated(problem, effort)), effort)
    if nearby_first:
        peeler.repeat([Step("nearby starts", 3000, degree=degree) for degree in (1, 2)], effort)
    while peeler.next_step and len(peeler.parameters.solved) < len(problem.unknowns):
        peeler.advance(effort)
    return set(filter(peeler.parameters.is_unique, problem.unknowns))


def is_proved_dense(rates, starts, rng):
    """All states are felt, and none is a sink."""
    model = OdeModel.from_equations(rates, starts)
    options = Experiment(observe=(" + ".join(rates),), initial="model")
    (run,) = pose(read(model).model, options).problem.runs
    return is_dense(run, Effort(rng))


def counted_by_sian(subproblem, effort):
    """The number of values of each unknown, from a complete basis of the plain system."""
    return complete_basis(Fibre(subproblem.finite, effort), effort).counts(effort)
