"""Step 4 of SIAN's Algorithm 1: a Groebner basis tells which targets have one value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sbml_ident.algebra.finite_zeros import count_by_sizes, count_values
from sbml_ident.algebra.groebner import Basis, Trace, groebner
from sbml_ident.algebra.rational import Polynomial
from sbml_ident.engine.uniqueness.constant_formulas import MAX_TERMS, constant_formulas
from sbml_ident.engine.uniqueness.fibre import Fibre
from sbml_ident.model.expr import Expr, walk
from sbml_ident.runtime.effort import Effort, OutOfTime

from .prolongation import Variant
from .system import SianSystem

#: For one basis. Several are alive at once.
MEMORY = 1 << 30
#: Past this, a further basis for each target is quicker than its minimal polynomial.
_FEW_SOLUTIONS = 12

#: The number of values of each target or unknown that is settled.
Counts = dict[Expr, int]
#: In place of a number, where only a second value is shown.
SEVERAL = 0


class Unlucky(Exception):
    """The sampled point or prime is special."""


class SianSolver:
    """One run, which can be paused. `constraints` are more polynomials that vanish on the fibre."""

    def __init__(
        self,
        fibre: Fibre,
        variant: Variant,
        targets: Sequence[Expr],
        effort: Effort,
        constraints: Sequence[Polynomial] = (),
    ) -> None:
        self.fibre, self.variant, self.targets = fibre, variant, list(targets)
        self.system = SianSystem(fibre, variant, targets, effort)
        self._constraints = [
            constraint.project_to_context(self.system.ring) for constraint in constraints
        ]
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
                [*system.polynomials, *self._constraints],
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
        return self.basis.unless_interrupted().status != "deadline"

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
        if (
            not self.fibre.finite.generic
            and self.variant.extra < self.fibre.finite.enough_derivatives
        ):
            return self._deepened(effort).counts(effort, functions)
        return found | self._numbers_of_values(rest, effort.deadline)

    def _numbers_of_values(self, nodes: Sequence[Expr], deadline: float) -> Counts:
        basis, fibre = self.basis, self.fibre
        assert basis is not None
        pairs = zip(nodes, self.system.ratios(nodes), strict=True)
        is_generic = fibre.finite.generic and not fibre.problem.constraints
        if is_generic and basis.is_finite and basis.size > _FEW_SOLUTIONS:
            equations = {node: ratio.num - ratio.den * fibre.value(node) for node, ratio in pairs}
            return {node: count_by_sizes(basis, each, deadline) for node, each in equations.items()}
        return {node: count_values(basis, ratio, deadline) for node, ratio in pairs}

    def _deepened(self, effort: Effort) -> SianSolver:
        assert self.basis is not None
        variant = replace(self.variant, extra=self.fibre.finite.enough_derivatives)
        deeper = SianSolver(self.fibre, variant, self.targets, effort, self.basis.polynomials)
        if not deeper.advance(effort):
            raise OutOfTime
        return deeper
