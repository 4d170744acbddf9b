"""Groebner bases of the equations that wait, since none of them alone gives an unknown."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import log

from flint import nmod_mpoly_ctx

from sbml_ident.algebra.finite_zeros import parametrised
from sbml_ident.algebra.groebner import Basis, groebner
from sbml_ident.algebra.rational import Polynomial, Ratio, irreducible_factors, variables_of
from sbml_ident.engine.uniqueness.sian.solver import MEMORY
from sbml_ident.runtime.effort import Effort, OutOfTime
from sbml_ident.runtime.log import tolerate

from .algebraic import MOST_VALUES, multivariate
from .parameters import SHORT, Parameters

#: Of a basis, the elements with up to so many terms are kept.
_KEPT_TERMS = 3 * SHORT
#: Heavy inverses are eliminated first, and hold up the other variables least.
_INVERSE_WEIGHT = 3


def tangles(parameters: Parameters, whole: bool) -> list[tuple[int, ...]]:
    """Sets of unknowns with as many equations, or else the connected sets. Small ones first."""
    sets = list(dict.fromkeys(used for _, used in parameters.waiting))
    if whole:
        parts: list[frozenset[int]] = []
        for used in sets:
            parts = [
                *(p for p in parts if not p & used),
                used.union(*(p for p in parts if p & used)),
            ]
        sets = parts
    else:
        sets = [used for used in sets if len(parameters.among({*used})) >= max(len(used), 2)]
    return [tuple(sorted(used)) for used in sorted(sets, key=len)]


class Tangle:
    """The equations in some unknowns, in a ring with just those."""

    def __init__(self, parameters: Parameters, unknowns: set[int]) -> None:
        self._parameters, equations = parameters, parameters.among(unknowns)
        self.used = used = sorted(set().union(*map(variables_of, equations)))
        self._ring = self._ring_with(0)
        self._equations = [p.project_to_context(self._ring) for p in equations]
        nonzero = (p for p in parameters.nonzero if variables_of(p) <= {*used})
        self._nonzero = [p.project_to_context(self._ring) for p in irreducible_factors(nonzero)]
        self._units = [j for j, i in enumerate(used) if parameters.point[i]]

    def _ring_with(self, inverses: int) -> nmod_mpoly_ctx:
        names = (*(f"w{j}" for j in range(inverses)), *(f"p{i}" for i in self.used))
        return nmod_mpoly_ctx.get(
            names, modulus=self._parameters.sample.prime, ordering="degrevlex"
        )

    def combine(self, effort: Effort, is_hard: bool = False) -> bool:
        """Add what a basis finds within the effort, and say whether that solves for an unknown."""
        if not self._equations:
            return False
        is_torus = len(self._units) == len(self.used)
        found = (
            self._in_best_coordinates(effort) if is_hard and is_torus else self._as_it_is(effort)
        )
        return self._parameters.add(p.project_to_context(self._parameters.ring) for p in found)

    def _as_it_is(self, effort: Effort) -> list[Polynomial]:
        basis, variables = self.basis(effort)
        found = self._short_elements(basis)
        if basis.status == "complete" and basis.is_finite and 1 < basis.size <= MOST_VALUES:
            found += _in_one_unknown(basis, variables, effort)
        return found

    def _in_best_coordinates(self, effort: Effort) -> Iterator[Polynomial]:
        """Denominators such as K + 2 become variables, and then monomials do."""
        from sbml_ident.algebra.monomial_maps import MonomialMap

        equations, nonzero, shifts = _shifted(self._equations, self._nonzero, effort)
        change = MonomialMap(equations, effort.check)
        equations = [change.forth(p) for p in equations]
        # Inverses slow it down, and dividing by the variables mostly does as well.
        basis = self._basis(equations, [], effort)
        if basis.status == "complete":
            sums = (change.forth(p) for p in nonzero if len(p) > 1)
            basis = self._basis(basis.polynomials, [*self._ring.gens(), *sums], effort)
        for element in self._short_elements(basis):
            ratio = Ratio.of(change.back(element))
            for variable, factor in reversed(shifts):
                ratio = ratio.substituted(variable, Ratio.of(factor))
            yield ratio.num

    def basis(self, effort: Effort) -> tuple[Basis, list[Polynomial]]:
        """Also gives the variable of each of `used`. Those before them invert what is not zero."""
        nonzero = [*self._nonzero, *(self._ring.gen(j) for j in self._units)]
        variables = self._ring_with(len(nonzero)).gens()[len(nonzero) :]
        return self._basis(self._equations, nonzero, effort), list(variables)

    def _basis(
        self, equations: Sequence[Polynomial], nonzero: Sequence[Polynomial], effort: Effort
    ) -> Basis:
        ring, skip = self._ring_with(len(nonzero)), len(nonzero)
        inverses = [ring.gen(j) * p.project_to_context(ring) - 1 for j, p in enumerate(nonzero)]
        return groebner(
            [*(p.project_to_context(ring) for p in equations), *inverses],
            weights=[_INVERSE_WEIGHT] * skip + [1] * len(self.used),
            nonzero=[skip + j for j in self._units],
            until_constant=range(skip, ring.nvars()),
            deadline=effort.deadline,
            memory=MEMORY,
        ).unless_interrupted()

    def _short_elements(self, basis: Basis) -> list[Polynomial]:
        inverses = range(basis.ring.nvars() - len(self.used))
        found = basis.low_degree(0, inverses, _KEPT_TERMS)
        return [p.project_to_context(self._ring) for p in found]


def _shifted(
    equations: list[Polynomial], nonzero: list[Polynomial], effort: Effort
) -> tuple[list[Polynomial], list[Polynomial], list[tuple[int, Polynomial]]]:
    """Both lists anew, and each variable that now stands for a factor, with that factor."""
    shifts: list[tuple[int, Polynomial]] = []
    for factor in [factor for factor in nonzero if len(factor) > 1]:
        used = variables_of(factor)
        for i in sorted(used) if used.isdisjoint(i for i, _ in shifts) else ():
            if (slope := factor.derivative(i)).is_constant():
                effort.check()
                old = Ratio.of(2 * factor.context().gen(i) - factor / slope)
                new = [Ratio.of(p).substituted(i, old).num for p in equations]
                if sum(log(len(p)) for p in new) < sum(log(len(p)) for p in equations):
                    others = (Ratio.of(p).substituted(i, old).num for p in nonzero)
                    equations, nonzero = new, [*others, old.num]
                    shifts.append((i, factor / slope))
                    break
    return equations, nonzero, shifts


def _in_one_unknown(basis: Basis, variables: list[Polynomial], effort: Effort) -> list[Polynomial]:
    """The polynomial of one that tells the few zeros apart, and each other as a formula in it."""
    for label in variables:
        with tolerate(ArithmeticError, OutOfTime):
            modulus, values = parametrised(basis, label, variables, effort.deadline)
            formulas = (x - multivariate(f, label) for x, f in zip(variables, values, strict=True))
            return [multivariate(modulus, label), *formulas]
    return []
