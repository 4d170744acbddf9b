"""Changes of sign of several unknowns and states at once, as in A*sin(w*t + p) = -A*sin(-w*t - p).

These are the scalings by -1. A formula's parity is a linear form modulo 2 in the signs, held as
the bits of an integer. A phase has one more bit, for half a turn.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import reduce
from operator import xor

from sbml_ident.algebra.rational import is_rational_step
from sbml_ident.engine.problem import Problem, Run
from sbml_ident.model.calculus import derivatives
from sbml_ident.model.expr import ONE, ZERO, Expr, symbol, walk
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.work import charge

from .flags import flags_among

_PERIODIC = ("sin", "cos")


def phases_of(problem: Problem) -> dict[Expr, list[Expr]]:
    """The unknowns that only shift sines and cosines, all by the same angle, with those terms."""
    nodes = walk(problem.formulas())
    waves = [node for node in nodes if node.op in _PERIODIC]
    if not waves:
        return {}
    candidates = set(problem.unknowns).difference(walk(problem.formulas(), set(waves)))
    moving = {x for run in problem.runs for x in run.starts}
    found, slopes = {}, {}
    for x in (x for x in nodes if x in candidates):
        own = [wave for wave in waves if x in walk([wave])]
        angles = [wave.args[0] for wave in own]
        if all(is_rational_step(n) for n in walk(angles) if n.args and x in walk([n])):
            slope, *others = dict.fromkeys(derivatives(angles, {x: ONE}))
            if not others and slope is not ZERO and moving.isdisjoint(walk([slope])):
                found[x], slopes[x] = own, slope
    return {x: own for x, own in found.items() if found.keys().isdisjoint(walk([slopes[x]]))}


def negated_unknowns(
    problem: Problem, wanted: Collection[Expr], effort: Effort, phases: Mapping[Expr, list[Expr]]
) -> set[Expr]:
    """Those whose sign some symmetry turns. The problem must have no equilibria."""
    flags = flags_among(walk(problem.formulas()))
    free = [x for x in (*problem.unknowns, *problem.nuisances) if x not in flags]
    signs, turns = {x: 1 << i for i, x in enumerate(free)}, dict[Expr, int]()
    for i, waves in enumerate(phases.values(), len(free)):
        turns |= {wave: turns.get(wave, 0) ^ 1 << i for wave in waves}
    even, used = dict[int, int](), len(free) + len(phases)
    for run in (*problem.runs, Run({}, {}, problem.readings)):
        effort.check()
        charge(3000 * len(run.nodes))
        states = {x: 1 << i for i, x in enumerate(run.rates, used)}
        used += len(states)
        for form in _even_forms(run, signs | states, turns):
            if form := _reduced(form, even):
                even[form.bit_length()] = form
    return {x for x in wanted if _reduced(signs.get(x, 0), even)}


def _reduced(form: int, basis: Mapping[int, int]) -> int:
    """Zero if it is a sum of the basis, whose keys are the leading bits."""
    while form.bit_length() in basis:
        form ^= basis[form.bit_length()]
    return form


def _even_forms(run: Run, signs: Mapping[Expr, int], turns: Mapping[Expr, int]) -> Iterator[int]:
    """Where all of them are zero, the run's outputs stay as they are."""
    parity = dict(signs)
    for node in (node for node in run.nodes if node not in signs):
        own, conditions = _parity(node, [parity[arg] for arg in node.args])
        parity[node] = own ^ turns.get(node, 0)
        yield from conditions
    values = [*run.rates.items(), *run.starts.items()]
    for event in run.events:
        yield from (parity[f] for f in (event.trigger, event.delay, event.priority) if f)
        values += [(symbol(key), value) for key, value in event.assignments.items()]
    yield from (parity.get(x, 0) ^ parity[value] for x, value in values if value is not ZERO)
    yield from (parity[output] for output in run.outputs)


def _parity(node: Expr, args: Sequence[int]) -> tuple[int, Sequence[int]]:
    """Its own, and the forms that must be zero for it to have one."""
    if node.op == "mul":
        return reduce(xor, args), ()
    if node.op in ("add", "piecewise"):
        step = 2 if node.op == "piecewise" else 1
        terms = [args[i] for i in range(0, len(args), step) if node.args[i] is not ZERO] or [0]
        conditions = args[1::2] if node.op == "piecewise" else ()
        return terms[0], [*(terms[0] ^ term for term in terms), *conditions]
    if node.op == "pow" and is_rational_step(node):
        return args[0] if node.args[1].value % 2 else 0, ()
    if node.op in ("sin", "arctan", "cos"):
        return 0 if node.op == "cos" else args[0], ()
    return 0, args
