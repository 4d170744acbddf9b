"""The second method: Ollivier's symmetric-variables test on input-output coefficients.

What it finds are consequences of the data. SIAN's system, with them added, has the last word.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import nmod_mpoly_ctx

from ...algebra.groebner import Basis, groebner
from ...algebra.rational import Polynomial, Ring, TooLarge, irreducible_factors, variables_of
from ..effort import Effort, OutOfTime
from .elimination import Hidden, Plan
from .fibre import Fibre
from .interpolated_io import interpolated_consequences
from .jets import unknown_name
from .sian import MEMORY, Counts, Unlucky
from .symbolic_io import symbolic_consequences

_FEWEST_EQUATIONS = 4
#: Longer elements of the basis would only weigh on SIAN's system.
_MAX_LEMMA_TERMS = 400


class ParameterIdeal:
    """Polynomials in the free parameters that vanish on the fibre."""

    def __init__(self, fibre: Fibre, effort: Effort) -> None:
        self.fibre, self.effort = fibre, effort
        self.names = [unknown_name(fibre, x) for x in fibre.free]
        self.ring = self._ring(self.names)
        self.lemmas: list[Polynomial] = []
        self.unique: Counts = {}
        #: Whether the lemmas leave each parameter finitely many values.
        self.finite = False
        self._nonzero: list[Polynomial] = []

    def gather(self, plan: Plan) -> None:
        """Stops at the first parameters that are settled, since the rest is then cheaper.

        Raises OutOfTime.
        """
        method = interpolated_consequences if plan.interpolate else symbolic_consequences
        systems = [Hidden(self.fibre, index) for index in range(len(self.fibre.problem.runs))]
        parameters = {self.fibre.free.index(x) for system in systems for x in system.parameters}
        for system in [system for system in systems if system.parameters and system.outputs]:
            ring = self._ring([unknown_name(self.fibre, x) for x in system.parameters])
            try:
                for equations, nonzero in method(system, self.fibre, ring, plan, self.effort):
                    self._add(equations, nonzero, parameters)
                    if self.unique:
                        return
            except TooLarge:
                continue

    def _ring(self, names: Sequence[str]) -> Ring:
        return nmod_mpoly_ctx.get(tuple(names), modulus=self.fibre.prime, ordering="degrevlex")

    def _add(
        self, equations: list[Polynomial], nonzero: list[Polynomial], parameters: set[int]
    ) -> None:
        """The simplest equations go in first, and usually leave little of the others."""
        nonzero = [*self._nonzero, *(p.project_to_context(self.ring) for p in nonzero)]
        self._nonzero = [factor for factor in irreducible_factors(nonzero) if len(factor) > 1]
        skip = len(self._nonzero)
        ring = self._ring([*(f"w{i}" for i in range(skip)), *self.names])
        known = [p.project_to_context(ring) for p in self.lemmas]
        known += [ring.gen(i) * p.project_to_context(ring) - 1 for i, p in enumerate(self._nonzero)]
        waiting = [p.project_to_context(ring) for p in equations]
        count = max(2 * len(set().union(*map(variables_of, waiting))), _FEWEST_EQUATIONS)
        while waiting and len(self.unique) < len(parameters):
            basis = self._basis([*known, *waiting[:count]], skip)
            known, waiting = basis.polynomials, waiting[count:]
            forms = basis.normal_forms(waiting)
            waiting = [p for p, form in zip(waiting, forms, strict=True) if not form.is_zero()]
        if skip and not self.unique:
            known = self._basis(known, skip, [skip, len(self.names)]).polynomials
        kept = [p for p in known if not any(p.degrees()[:skip])]
        self.lemmas = [p.project_to_context(self.ring) for p in kept if len(p) <= _MAX_LEMMA_TERMS]
        powers = [variables_of(self.ring.term(1, p.monomial(0))) for p in self.lemmas]
        self.finite = all({i} in powers for i in parameters)

    def _basis(
        self, polynomials: list[Polynomial], skip: int, blocks: list[int] | None = None
    ) -> Basis:
        point = [self.fibre.value(x) for x in self.fibre.free]
        nonzero = [skip + i for i, value in enumerate(point) if value]
        basis = groebner(
            polynomials,
            blocks=blocks,
            nonzero=nonzero,
            deadline=self.effort.deadline,
            memory=MEMORY,
        )
        if basis.status != "complete":
            raise {"interrupted": KeyboardInterrupt, "memory": TooLarge}.get(
                basis.status, OutOfTime
            )
        constants = {i - skip: value for i, value in basis.constants.items() if i >= skip}
        if any(point[i] != value for i, value in constants.items()):
            raise Unlucky
        self.unique = {self.fibre.free[i]: 1 for i in constants}
        return basis
