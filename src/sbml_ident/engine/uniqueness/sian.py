"""Step 4 of SIAN's Algorithm 1: a Groebner basis tells which targets have one value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...algebra.groebner import Basis, Trace, groebner
from ...algebra.rational import Polynomial
from ...model.expr import Expr, walk
from ..effort import Effort, OutOfTime
from ..rank import MARGIN
from .counting import count_by_sizes, count_values
from .fibre import Fibre
from .jets import JetSystem
from .laws import Shape
from .lifting import MAX_TERMS, constant_formulas

MEMORY = 1 << 30
_FEW_SOLUTIONS = 12

#: The number of values of each target or unknown that is settled.
Counts = dict[Expr, int]


class Unlucky(Exception):
    """The sampled point or prime is special."""


class Sian:
    """One run, which can be paused. `lemmas` are further polynomials that vanish on the fibre."""

    def __init__(
        self,
        fibre: Fibre,
        shape: Shape,
        targets: Sequence[Expr],
        effort: Effort,
        lemmas: Sequence[Polynomial] = (),
    ) -> None:
        self.fibre, self.shape, self.targets = fibre, shape, list(targets)
        self.system = JetSystem(fibre, shape, targets, effort)
        self._lemmas = [lemma.project_to_context(self.system.ring) for lemma in lemmas]
        self.memory = MEMORY
        self.basis: Basis | None = None
        self._replay: Trace | None = None
        self._goal = self.targets

    def follow(self, trace: Trace | None, goal: Sequence[Expr]) -> None:
        """Repeat another run, and stop once `goal`, if there is one, is constant."""
        self._replay, self._goal = trace, list(goal) or self._goal

    def advance(self, effort: Effort) -> bool:
        """Work until the deadline, and say whether the run is over."""
        system = self.system
        if self.basis is None:
            self.basis = groebner(
                [*system.polynomials, *self._lemmas],
                weights=system.weights,
                nonzero=[i for i, value in enumerate(system.point) if value],
                until_constant=[system.variable[target] for target in self._goal],
                deadline=effort.deadline,
                memory=self.memory,
                threads=effort.threads,
                record=self._replay is None,
                replay=self._replay,
            )
        else:
            self.basis.resume(effort.deadline)
        if self.basis.status == "interrupted":
            raise KeyboardInterrupt
        return self.basis.status != "deadline"

    def unique(self) -> Counts:
        """The variables that are proved to have one value so far."""
        assert self.basis is not None
        constants, point = self.basis.constants, self.system.point
        if any(point[index] != value for index, value in constants.items()):
            raise Unlucky
        return {node: 1 for node, index in self.system.variable.items() if index in constants}

    def counts(self, effort: Effort, functions: Sequence[Expr] = ()) -> Counts:
        """As `unique`, and with a complete basis the numbers of values of the rest too."""
        assert self.basis is not None
        found, free = self.unique(), set(self.fibre.free)
        found |= {f: 1 for f in functions if found.keys() >= free.intersection(walk([f]))}
        rest = [node for node in functions or self.targets if node not in found]
        if functions and rest and self.basis.status != "complete":
            meaning = {self.system.variable[x]: x for x in self.fibre.free}
            others = [i for i in range(self.system.ring.nvars()) if i not in meaning]
            short = self.basis.low_degree(0, others, MAX_TERMS)
            found |= dict.fromkeys(constant_formulas(short, meaning), 1)
        if self.basis.status != "complete" or not rest:
            return found
        if not self.basis.vanishes_at(self.system.point):
            raise Unlucky
        if not self.fibre.slice.generic and self.shape.extra < self._far_enough():
            return self._deepened(effort).counts(effort, functions)
        try:
            return found | self._numbers_of_values(rest, effort.deadline)
        except TimeoutError:
            raise OutOfTime from None

    def _numbers_of_values(self, nodes: Sequence[Expr], deadline: float) -> Counts:
        basis, fibre = self.basis, self.fibre
        assert basis is not None
        pairs = zip(nodes, self.system.ratios(nodes), strict=True)
        is_generic = fibre.slice.generic and not fibre.problem.constraints
        if is_generic and basis.is_finite and basis.size > _FEW_SOLUTIONS:
            equations = {node: ratio.num - ratio.den * fibre.value(node) for node, ratio in pairs}
            return {node: count_by_sizes(basis, each, deadline) for node, each in equations.items()}
        return {node: count_values(basis, ratio, deadline) for node, ratio in pairs}

    def _far_enough(self) -> int:
        """From a special start, a late derivative can still rule out a second solution."""
        return self.fibre.slice.horizon + len(self.fibre.problem.unknowns) + MARGIN

    def _deepened(self, effort: Effort) -> Sian:
        assert self.basis is not None
        shape = replace(self.shape, extra=self._far_enough())
        deeper = Sian(self.fibre, shape, self.targets, effort, self.basis.polynomials)
        if not deeper.advance(effort):
            raise OutOfTime
        return deeper
