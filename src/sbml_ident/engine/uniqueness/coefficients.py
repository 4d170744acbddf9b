"""The second method: Ollivier's symmetric-variables test on input-output coefficients.

What it finds are consequences of the data. SIAN's system, with them added, has the last word.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import nmod_mpoly_ctx

from ...algebra.groebner import groebner
from ...algebra.rational import Polynomial, TooLarge, irreducible_factors
from ...model.expr import Expr
from ..effort import Effort, OutOfTime
from .elimination import Elimination, Plan, Relation
from .fibre import Fibre
from .jets import Shape, unknown_name
from .sian import MEMORY, Counts, Sian, Unlucky
from .wronskian import consequences

_FEWEST_EQUATIONS = 4


def by_elimination(fibre: Fibre, plan: Plan, targets: Sequence[Expr], effort: Effort) -> Counts:
    """Stops at the first parameters that it settles, since the rest is then cheaper.

    Raises TooLarge or OutOfTime.
    """
    ideal = _ParameterIdeal(fibre, effort)
    for run in range(len(fibre.problem.runs)):
        for relation in Elimination(fibre, run, plan, effort).relations_without_states():
            try:
                ideal.add(relation, plan)
            except TooLarge:
                continue
            if unique := ideal.unique():
                return unique
    if not ideal.basis:
        raise TooLarge
    sian = Sian(fibre, Shape("level", 1, fluxes=True), targets, effort, ideal.lemmas())
    sian.advance(effort)
    return sian.counts(effort)


class _ParameterIdeal:
    def __init__(self, fibre: Fibre, effort: Effort) -> None:
        self.fibre, self.effort = fibre, effort
        self.names = tuple(unknown_name(fibre, x) for x in fibre.free)
        self.ring = self._ring(self.names)
        self.basis: list[Polynomial] = []
        self._nonzero: list[Polynomial] = []
        self._constants: dict[int, int] = {}

    def _ring(self, names: Sequence[str]) -> nmod_mpoly_ctx:
        return nmod_mpoly_ctx.get(tuple(names), modulus=self.fibre.prime, ordering="degrevlex")

    def add(self, relation: Relation, plan: Plan) -> None:
        if not relation.parameters:
            return
        ring = self._ring([unknown_name(self.fibre, x) for x in relation.parameters])
        found = consequences(relation, self.fibre, ring, plan.monomials, self.effort)
        nonzero = [p.project_to_context(self.ring) for p in found.nonzero]
        factors = irreducible_factors([*self._nonzero, *nonzero])
        self._nonzero = [factor for factor in factors if len(factor) > 1]
        self._solve([p.project_to_context(self.ring) for p in found.zero], len(relation.parameters))

    def _solve(self, equations: list[Polynomial], expected: int) -> None:
        """The simplest equations go in first, and usually leave little of the others."""
        inverses = [f"w{i}" for i in range(len(self._nonzero))]
        ring = self._ring([*inverses, *self.names])
        point = [self.fibre.value(x) for x in self.fibre.free]
        known = [p.project_to_context(ring) for p in self.basis]
        known += [ring.gen(i) * p.project_to_context(ring) - 1 for i, p in enumerate(self._nonzero)]
        waiting = [p.project_to_context(ring) for p in equations]
        count = max(2 * expected, _FEWEST_EQUATIONS)
        while waiting:
            basis = groebner(
                [*known, *waiting[:count]],
                nonzero=[len(inverses) + i for i, value in enumerate(point) if value],
                deadline=self.effort.deadline,
                memory=MEMORY,
            )
            if basis.status != "complete":
                raise {"interrupted": KeyboardInterrupt, "memory": TooLarge}.get(
                    basis.status, OutOfTime
                )
            self._constants = {
                i - len(inverses): v for i, v in basis.constants.items() if i >= len(inverses)
            }
            known, waiting = basis.polynomials, waiting[count:]
            if any(point[i] != value for i, value in self._constants.items()):
                raise Unlucky
            if len(self._constants) >= expected:
                break
            forms = basis.normal_forms(waiting)
            waiting = [p for p, form in zip(waiting, forms, strict=True) if not form.is_zero()]
        self._all, self._inverse_count = known, len(inverses)
        self.basis = [
            p.project_to_context(self.ring)
            for p in [*known, *(q.project_to_context(ring) for q in equations[: 2 * count])]
            if not any(p.degrees()[: len(inverses)])
        ]

    def unique(self) -> Counts:
        return {self.fibre.free[i]: 1 for i in self._constants}

    def lemmas(self) -> list[Polynomial]:
        if not self._inverse_count:
            return self.basis
        basis = groebner(
            self._all, blocks=[self._inverse_count, len(self.names)], deadline=self.effort.deadline
        )
        return [
            p.project_to_context(self.ring)
            for p in basis.polynomials
            if not any(p.degrees()[: self._inverse_count])
        ]
