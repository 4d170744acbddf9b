"""Second solutions that leave every switch and every non-rational term as it is.

Each such term becomes a known input, and its arguments are measured. A second solution of that
rational problem holds for any input, as a flip-flop behind a Hill law does.
"""

from __future__ import annotations

from collections.abc import Collection, Set
from dataclasses import replace

from sbml_ident.algebra.rational import is_rational_step, non_rational
from sbml_ident.engine.events.switches import (
    is_switch,
    with_explicit_tests,
    without_constant_switches,
)
from sbml_ident.engine.local.answer import LocalAnswer
from sbml_ident.engine.problem import Problem, Run
from sbml_ident.engine.simplify import simplified
from sbml_ident.model.expr import LOGICAL, Expr, rebuild, symbol, walk
from sbml_ident.runtime.effort import Effort, OutOfTime
from sbml_ident.runtime.log import tolerate

from .global_test import GlobalTest

#: With so much more measured, a model is settled soon or never.
_WORK = 3.0


def moved_with_terms_held(
    problem: Problem, wanted: Collection[Expr], unique: Set[Expr], effort: Effort
) -> tuple[list[Expr], list[str]]:
    """Those of the locally identifiable unknowns that have another value, and the assumptions."""
    problem = with_explicit_tests(replace(problem.with_whole_curves(), functions=()))
    if problem.equilibria or problem.hidden or any(run.events for run in problem.runs):
        return [], []
    if not _terms(problem):
        return [], []
    problem = without_constant_switches(problem)
    problem = replace(
        problem, runs=tuple(_held(simplified(run), i) for i, run in enumerate(problem.runs))
    )
    # A constant term is no generic number, so it stays in, and its symbols are held.
    held = {*unique, *problem.selectors, *walk(_terms(problem))}
    unknowns, nuisances = (
        tuple(x for x in xs if x not in held) for xs in (problem.unknowns, problem.nuisances)
    )
    problem = replace(problem, unknowns=unknowns, nuisances=nuisances, branched=False)
    positions = {x: j for j, x in enumerate(unknowns) if x in wanted}
    test = GlobalTest(LocalAnswer(part=problem, whole=True), effort)
    with tolerate(OutOfTime):
        test.settle(list(positions.values()), effort.within(_WORK))
    counts = {x: test.count(j) for x, j in positions.items()}
    moved = [x for x, count in counts.items() if count and count.solutions != 1]
    return moved, test.assumptions if moved else []


def _terms(problem: Problem) -> list[Expr]:
    return non_rational(walk(problem.formulas()))


def _held(run: Run, index: int) -> Run:
    """For the terms that change in time. A condition weighs the two pieces that it chooses from."""
    moving, starts, outputs = set(run.starts), dict(run.starts), list[Expr]()
    image: dict[Expr, Expr] = {}
    for node in run.nodes:
        args = [image[arg] for arg in node.args]
        moving |= set() if moving.isdisjoint(node.args) else {node}
        if node not in moving or not args:
            image[node] = node
        elif is_rational_step(node):
            image[node] = rebuild(node.op, args)
        elif node.op == "piecewise":
            image[node] = args[-1]
            for value, share in reversed([*zip(args[::2], args[1::2], strict=False)]):
                image[node] = share * value + (1 - share) * image[node]
        else:
            image[node] = name = symbol(f"held {len(starts)}/{index}(t)")
            starts[name] = symbol(f"{name.value} at first")
            is_comparison = is_switch(node) and len(args) == 2
            outputs += [args[0] - args[1]] if is_comparison else [] if node.op in LOGICAL else args
    run = run.rewritten(lambda formulas: [image[formula] for formula in formulas])
    return simplified(Run(run.rates, starts, (*run.outputs, *outputs)))
