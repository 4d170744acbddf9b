"""The second method: Ollivier's symmetric-variables test on input-output coefficients.

What it finds are consequences of the data. SIAN's system, with them added, has the last word.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from flint import nmod_mpoly_ctx

from sbml_ident.algebra.groebner import Basis, groebner
from sbml_ident.algebra.rational import (
    Polynomial,
    Ring,
    TooLarge,
    irreducible_factors,
    variables_of,
)
from sbml_ident.engine.uniqueness.constant_formulas import MAX_TERMS, constant_formulas
from sbml_ident.engine.uniqueness.fibre import Fibre
from sbml_ident.engine.uniqueness.sian.solver import MEMORY, Counts, Unlucky
from sbml_ident.engine.uniqueness.sian.system import unknown_name
from sbml_ident.model.expr import walk
from sbml_ident.runtime.effort import Effort, OutOfTime
from sbml_ident.runtime.log import explain, log, tolerate
from sbml_ident.runtime.work import Stopwatch

from .elimination import HiddenSystem, Plan
from .interpolated import interpolated_consequences
from .symbolic import Seen, symbolic_consequences
from .transfer_function import transfer_consequences
from .wronskian import Consequences

#: A basis has a fixed cost, which single equations would pay over and over.
_FEWEST_EQUATIONS = 4
#: The saturation is optional, and pays only when it ends at once.
_BRIEFLY = 0.08
#: Longer elements of the basis would only weigh on SIAN's system.
_MAX_CONSTRAINT_TERMS = 400


class _Enough(Exception):
    """Ends a method between two of its steps."""


def _method(plan: Plan) -> Callable[..., Iterator[Consequences]]:
    if plan.method in ("branches", "norms"):
        from .at_infinity import branch_consequences  # NumPy is slow to import

        return branch_consequences
    return {
        "symbolic": symbolic_consequences,
        "interpolated": interpolated_consequences,
        "transfer function": transfer_consequences,
    }[plan.method]


class ParameterIdeal:
    """Polynomials in the free parameters that vanish on the fibre."""

    def __init__(self, fibre: Fibre, effort: Effort) -> None:
        self.fibre, self.effort = fibre, effort
        self.names = [unknown_name(fibre, x) for x in fibre.free]
        self.ring = self._ring(self.names)
        self.constraints: list[Polynomial] = []
        self.unique: Counts = {}
        #: Whether the constraints leave each parameter finitely many values.
        self.finite = False
        self._systems = [HiddenSystem(fibre, index) for index in range(len(fibre.problem.runs))]
        self.parameters = {x for system in self._systems for x in system.parameters}
        self._settled = 0
        self._seen: Seen = set()
        self._nonzero: list[Polynomial] = []

    def gather(self, plan: Plan, is_enough: Callable[[Counts], object], more: float = 0) -> None:
        """Once enough is settled the rest is cheaper, so it goes on only for a part of its time.

        That part is `more` times the share of the parameters that are open. Raises OutOfTime.
        """
        stopwatch, allowed = Stopwatch(), math.inf

        def pause() -> None:
            self.effort.pause()
            if stopwatch.work > allowed:
                raise _Enough

        with tolerate(_Enough):
            for _ in self._batches(plan, replace(self.effort, pause=pause)):
                if self.unique.keys() >= self.parameters:
                    return
                if allowed == math.inf and is_enough(self.unique):
                    left = len(self.parameters - self.unique.keys()) / len(self.parameters)
                    allowed = (1 + more * left) * stopwatch.work

    def _batches(self, plan: Plan, effort: Effort) -> Iterator[None]:
        method = _method(plan)
        parameters = {self.fibre.free.index(x) for x in self.parameters}
        for system in [each for each in self._systems if each.parameters and each.outputs]:
            # One output has one relation, whatever the order of elimination.
            if len(system.outputs) == 1 and any(run == system.index for run, _ in self._seen):
                continue
            ring = self._ring([unknown_name(self.fibre, x) for x in system.parameters])
            try:
                for equations, nonzero in method(
                    system, self.fibre, ring, plan, effort, self._seen
                ):
                    if equations:
                        self._add(equations, nonzero, parameters)
                        yield
            except TooLarge as error:
                log.info("input-output equations (%s) gave up: %s", plan.method, explain(error))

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
        known = [p.project_to_context(ring) for p in (*self.constraints, *self._given)]
        known += [ring.gen(i) * p.project_to_context(ring) - 1 for i, p in enumerate(self._nonzero)]
        waiting = [p.project_to_context(ring) for p in equations]
        count = max(2 * len(set().union(*map(variables_of, waiting))), _FEWEST_EQUATIONS)
        while waiting and self._settled < len(parameters):
            basis = self._basis([*known, *waiting[:count]], skip)
            known, waiting = basis.polynomials, waiting[count:]
            forms = basis.normal_forms(waiting)
            waiting = [p for p, form in zip(waiting, forms, strict=True) if not form.is_zero()]
        is_open = known and self._settled < len(parameters)
        if is_open and (more := self._off_the_axes(known, skip)):
            known = self._basis([*known, *more], skip).polynomials
        if skip and not self._settled:
            known = self._basis(known, skip, [skip, len(self.names)]).polynomials
        kept = [p for p in known if not any(p.degrees()[:skip])]
        self.constraints = [
            p.project_to_context(self.ring) for p in kept if len(p) <= _MAX_CONSTRAINT_TERMS
        ]
        powers = [variables_of(self.ring.term(1, p.monomial(0))) for p in self.constraints]
        self.finite = all({i} in powers for i in parameters)

    def _off_the_axes(self, known: list[Polynomial], skip: int) -> list[Polynomial]:
        """What else a brief run finds, given that no parameter is zero."""
        ring, fibre = known[0].context(), self.fibre
        tangled = set().union(*(variables_of(p) for p in known if p.total_degree() > 1))
        nonzero = [i for i in sorted(tangled) if i >= skip and fibre.value(fibre.free[i - skip])]
        larger, count = ring.append_gens(*(f"v{i}" for i in nonzero)), ring.nvars()
        inverses = [larger.gen(count + j) * larger.gen(i) - 1 for j, i in enumerate(nonzero)]
        basis = groebner(
            [*(p.project_to_context(larger) for p in known), *inverses],
            weights=[1] * count + [3] * len(nonzero),
            deadline=self.effort.within(_BRIEFLY).deadline,
            memory=MEMORY,
        ).unless_interrupted()
        found = basis.low_degree(0, range(count, larger.nvars()), _MAX_CONSTRAINT_TERMS)
        return [q for p in found if (q := p.project_to_context(ring)) not in known]

    @cached_property
    def _given(self) -> list[Polynomial]:
        """What is known already of the parameters."""
        fibre = self.fibre
        starts = set(fibre.free) - self.parameters
        readings = [x for x in fibre.problem.readings if starts.isdisjoint(walk([x]))]
        pairs = zip(readings, fibre.ratios(readings, fibre.free, self.ring), strict=True)
        return [ratio.num - ratio.den * fibre.value(x) for x, ratio in pairs]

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
        meaning = dict(enumerate(self.fibre.free, skip))
        found = [
            *(self.fibre.free[i] for i in constants),
            *constant_formulas([*polynomials, *basis.low_degree(4, terms=MAX_TERMS)], meaning),
        ]
        self.unique |= dict.fromkeys(found, 1)
        self._settled = len(constants)
        return basis
