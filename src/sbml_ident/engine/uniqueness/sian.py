"""Step 4 of SIAN's Algorithm 1: a Groebner basis tells which targets have one value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...algebra.groebner import Basis, Trace, groebner
from ...algebra.rational import Polynomial, TooLarge
from ...model.expr import Expr
from ..effort import Effort, OutOfTime
from ..rank import MARGIN
from .counting import count_values
from .fibre import Fibre
from .jets import JetSystem, Shape

MEMORY = 1 << 30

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
        self.basis: Basis | None = None

    def advance(
        self, effort: Effort, replay: Trace | None = None, goal: Sequence[Expr] = ()
    ) -> bool:
        """Work until the deadline or until all of `goal` is constant. Says whether it is done."""
        system = self.system
        if self.basis is None:
            self.basis = groebner(
                [*system.polynomials, *self._lemmas],
                weights=system.weights,
                nonzero=[i for i, value in enumerate(system.point) if value],
                until_constant=[system.variable[target] for target in goal or self.targets],
                deadline=effort.deadline,
                memory=MEMORY,
                threads=effort.threads,
                record=replay is None,
                replay=replay,
            )
        else:
            self.basis.resume(effort.deadline)
        if self.basis.status == "interrupted":
            raise KeyboardInterrupt
        return self.basis.status != "deadline"

    def unique(self) -> Counts:
        """What is proved to have one value so far."""
        assert self.basis is not None
        constants, point = self.basis.constants, self.system.point
        if any(point[index] != value for index, value in constants.items()):
            raise Unlucky
        return {node: 1 for node, index in self.system.variable.items() if index in constants}

    def counts(self, effort: Effort) -> Counts:
        """As `unique`, and with a complete basis the other targets' numbers of values too."""
        assert self.basis is not None
        found = self.unique()
        several = [target for target in self.targets if target not in found]
        if self.basis.status != "complete" or not several:
            return found
        if not self.basis.vanishes_at(self.system.point):
            raise Unlucky
        if not self.fibre.slice.generic and self.shape.extra < self._far_enough():
            return self._deepened(effort).counts(effort)
        try:
            for target in several:
                variable = self.system.ring.gen(self.system.variable[target])
                found[target] = count_values(self.basis, variable, effort.deadline)
        except TimeoutError:
            raise OutOfTime from None
        except MemoryError:
            raise TooLarge from None
        return found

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
