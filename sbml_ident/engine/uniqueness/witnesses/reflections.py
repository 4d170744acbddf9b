"""Reflections that leave the problem as it is, such as k -> -k in k^2, or k -> 2 - k in |k - 1|."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from math import prod
from random import Random

from sbml_ident.algebra.points import WIDE_PRIME
from sbml_ident.algebra.primes import inverse, residue
from sbml_ident.algebra.rational import TooLarge, is_rational_step
from sbml_ident.engine.problem import Problem, Run
from sbml_ident.engine.uniqueness.preprocess.signs import factors_under, kink
from sbml_ident.model.calculus import derivatives
from sbml_ident.model.expr import ONE, ZERO, Expr, walk
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.log import tolerate
from sbml_ident.runtime.work import charge

from .flags import flags_among


def reflected_unknowns(problem: Problem, wanted: Collection[Expr], effort: Effort) -> set[Expr]:
    """The problem must have no equilibria. Raises OutOfTime."""
    formulas, found = problem.formulas(), set[Expr]()
    nodes = walk(formulas)
    flags = flags_among(nodes)
    moving = {x for run in problem.runs for x in run.starts}
    for mirror in dict.fromkeys(f for node in nodes for f in _mirrors(node)):
        for x, image in _reflections(mirror, moving):
            for run in [r for r in problem.runs if x in r.rates] if x in moving else [None]:
                effort.check()
                unknown = run.starts[x] if run else x
                if unknown in wanted and unknown not in found | flags:
                    with tolerate(ZeroDivisionError):
                        found |= {unknown} if _keeps(problem, run, x, image, effort.rng) else set()
    return found


def _reflections(mirror: Expr, moving: set[Expr]) -> Iterator[tuple[Expr, Expr]]:
    """Each symbol with the value for it that turns the mirror's sign. A state's is affine."""
    nodes = walk([mirror])
    states = moving.intersection(nodes)
    if len(states) < 2 and all(is_rational_step(node) for node in nodes if node.args):
        for x in states or [node for node in nodes if node.op == "symbol"]:
            (slope,) = derivatives([mirror], {x: ONE})
            if slope is not ZERO and x not in walk([slope]):
                yield x, x - 2 * mirror / slope


def _mirrors(node: Expr) -> Iterator[Expr]:
    """The formulas whose sign this node does not see."""
    if found := kink(node):
        yield found[0]
    elif node.op == "pow" and is_rational_step(node) and node.args[1].value % 2 == 0:
        yield node.args[0]
    with tolerate(TooLarge, ZeroDivisionError):
        yield from (factor for factor, power in factors_under(node)[1] if power % 2 == 0)


def _keeps(problem: Problem, run: Run | None, x: Expr, image: Expr, rng: Random) -> bool:
    """With a run, x is a state of it, whose start is reflected too."""
    first = _Evaluation(rng.getrandbits(64), {})
    second = _Evaluation(first.seed, {x: first([image])[0]})
    if run is None:
        return first(problem.formulas()) == second(problem.formulas())
    others = [*run.outputs, *(rate for state, rate in run.rates.items() if state is not x)]
    elsewhere = [f for each in problem.runs if each is not run for f in each.formulas()]
    elsewhere += [*problem.readings, *others, run.rates[x]]
    elsewhere += [start for state, start in run.starts.items() if state is not x]
    return (
        not run.events
        and run.starts[x] not in walk(elsewhere)
        and first([*others, run.rates[x]]) == second([*others, -run.rates[x]])
    )


class _Evaluation:
    """Every function but arithmetic is a random one, so what is equal here is equal always."""

    def __init__(self, seed: int, values: Mapping[Expr, int]) -> None:
        self.seed, self._values = seed, dict(values)

    def __call__(self, formulas: Sequence[Expr]) -> list[int]:
        for node in walk(formulas, self._values):
            if node not in self._values:
                self._values[node] = self._value(node) % WIDE_PRIME
        return [self._values[formula] for formula in formulas]

    def _value(self, node: Expr) -> int:
        charge(10_000)
        args = [self._values[arg] for arg in node.args]
        if node.op == "number":
            return residue(node.value, WIDE_PRIME)
        if node.op == "add":
            return sum(args)
        if node.op == "mul":
            return prod(args)
        if is_rational_step(node):
            power = int(node.args[1].value)
            return pow(
                args[0] if power > 0 else inverse(args[0], WIDE_PRIME), abs(power), WIDE_PRIME
            )
        if found := kink(node):
            size = self._random("abs", self([found[0] ** 2]))
            return (args[0] + args[2]) * inverse(2, WIDE_PRIME) + residue(
                found[1], WIDE_PRIME
            ) * size
        return self._random(node.op, args or node.value)

    def _random(self, *key: object) -> int:
        return Random(f"{self.seed} {key}").getrandbits(600)
