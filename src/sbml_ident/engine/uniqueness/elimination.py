"""Input-output equations, by eliminating the states with resultants.

The scheme is that of Dong, Goodbrake, Harrington and Pogudin (2023): differentiate an output's
relation, trade one state for the new derivative, and keep only the factor that vanishes on the
sampled solution.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from flint import nmod_mpoly_ctx, nmod_poly

from ...algebra.rational import Polynomial, Ratio, irreducible_factors, variables_of
from ...algebra.resultants import Resultants, coefficients_by, quotient
from ...model.expr import Expr, walk
from ..effort import Effort
from .fibre import Fibre


@dataclass(frozen=True)
class Plan:
    #: Give up past this many terms in a polynomial, or monomials in a Wronskian.
    terms: int
    monomials: int
    #: Picks among orders of elimination that look equally good.
    turn: int = 0

    @property
    def is_small(self) -> bool:
        """Whether every step is over in a moment."""
        return self.terms <= SMALL.terms


SMALL = Plan(30_000, 700)
LARGE = Plan(8_000_000, 6000)


@dataclass(frozen=True)
class Relation:
    """A polynomial in known series and in free parameters that vanishes on the whole fibre."""

    polynomial: Polynomial
    #: The first variables are derivatives of known series: (node, order).
    data: list[tuple[Expr, int]]
    #: The last ones are these.
    parameters: list[Expr]
    run: int


def derivative_series(fibre: Fibre, run: int, node: Expr, order: int, count: int) -> nmod_poly:
    series = nmod_poly(fibre.series(run, node, count + order), fibre.prime)
    for _ in range(order):
        series = series.derivative()
    return series


class Elimination:
    def __init__(self, fibre: Fibre, index: int, plan: Plan, effort: Effort) -> None:
        self.fibre, self.index, self.effort, self.turn = fibre, index, effort, plan.turn
        self.algebra = Resultants(plan.terms)
        run = fibre.problem.runs[index]
        known = fibre.known_series(run)
        hidden = [x for x in run.rates if x not in known]
        inside = set(walk([*run.outputs, *(run.rates[x] for x in hidden)]))
        self.parameters = [x for x in fibre.free if x in inside]
        seen = list(dict.fromkeys([*run.outputs, *(x for x in run.starts if x in known & inside)]))
        depth = len(hidden) + 2
        self.data = [(node, order) for order in reversed(range(depth)) for node in seen]
        jets = [node if order == 0 and node in known else None for node, order in self.data]
        variables = [*jets, *hidden, *self.parameters]
        self.ring = nmod_mpoly_ctx.get(("e", len(variables)), modulus=fibre.prime, ordering="lex")
        gens = self.ring.gens()
        #: How fast each variable changes.
        self.flow = {i: Ratio.of(gens[i - len(seen)]) for i in range(len(seen), len(self.data))}
        self.hidden = set(range(len(jets), len(jets) + len(hidden)))
        rates = fibre.ratios([run.rates[x] for x in hidden], variables, self.ring)
        self.flow |= dict(zip(sorted(self.hidden), rates, strict=True))
        values = fibre.ratios(run.outputs, variables, self.ring)
        self.relations = [
            gens[self.data.index((output, 0))] * y.den - y.num
            for output, y in zip(run.outputs, values, strict=True)
            if output not in known
        ]
        self.point = [
            *(int(derivative_series(fibre, index, x, k, 1)[0]) for x, k in self.data),
            *(fibre.series(index, x, 1)[0] for x in hidden),
            *map(fibre.value, self.parameters),
        ]
        #: Each eliminated state with the relation that removes it, where that is not linear.
        self.tower: list[tuple[int, Polynomial]] = []
        self.nonzero = irreducible_factors(ratio.den for ratio in [*rates, *values])

    def relations_without_states(self) -> Iterator[Relation]:
        """Raises TooLarge."""
        while self.relations:
            self.effort.check()
            for relation in [r for r in self.relations if self.hidden.isdisjoint(variables_of(r))]:
                self.relations.remove(relation)
                yield Relation(relation, self.data, self.parameters, self.index)
            if self.relations:
                self._step(*self._choice())

    def _choice(self) -> tuple[int, int]:
        options = []
        for position, relation in enumerate(self.relations):
            degrees = relation.degrees()
            for state in self.hidden & variables_of(relation):
                lead = coefficients_by(relation, state)[-1]
                tangled = len(self.hidden & variables_of(lead))
                count = len(self.hidden & variables_of(relation))
                uses = sum(
                    self.flow[x].num.degrees()[state] + self.flow[x].den.degrees()[state]
                    for x in self.hidden
                )
                keys = [
                    (degrees[state], tangled, len(relation), len(lead), uses),
                    (degrees[state], count, len(relation), tangled, -uses),
                    (degrees[state], len(relation), uses, tangled),
                ]
                options.append((keys[self.turn % len(keys)], position, state))
        return min(options)[1:]

    def _step(self, position: int, state: int) -> None:
        pivot = self.relations.pop(position)
        coefficients = coefficients_by(pivot, state)
        self.nonzero += [
            f for f in irreducible_factors([coefficients[-1]]) if f not in self.nonzero
        ]
        later = self._derivative(pivot)
        for variable, relation in self.tower:
            later = self._eliminate(later, relation, variable)
        self.relations.append(later)
        self.relations.sort(key=len)
        self.relations = [self._eliminate(r, pivot, state) for r in self.relations]
        self.relations = [r for r in self.relations if not r.is_zero()]
        self.hidden.remove(state)
        self.tower.append((state, pivot))

    def _derivative(self, relation: Polynomial) -> Polynomial:
        groups: list[list[Polynomial]] = []
        for variable in variables_of(relation) & self.flow.keys():
            rate = self.flow[variable]
            part = self.algebra.times(relation.derivative(variable), rate.num)
            same = next((group for group in groups if group[1] == rate.den), None)
            if same:
                same[0] += part
            else:
                groups.append([part, rate.den])
        top, bottom = groups[0]
        for part, below in groups[1:]:
            common = bottom.gcd(below)
            top = self.algebra.times(top, below / common) + self.algebra.times(
                part, bottom / common
            )
            bottom *= below / common
        return top

    def _eliminate(self, relation: Polynomial, pivot: Polynomial, variable: int) -> Polynomial:
        self.effort.check()
        if relation.is_zero() or relation.degrees()[variable] <= 0:
            return relation
        return self._essential(self.algebra.resultant(relation, pivot, variable))

    def _essential(self, relation: Polynomial) -> Polynomial:
        """Without the factors that are not zero at the sampled point."""
        if relation.is_zero():
            return relation
        relation /= relation.term_content() if relation.term_content()(*self.point) else 1
        for factor in self.nonzero:
            while len(factor) > 1 and factor(*self.point) and (q := quotient(relation, factor)):
                relation = q
        factors = [f for f, _ in relation.factor()[1] if f(*self.point) == 0]
        product = factors[0]
        for factor in factors[1:]:
            product *= factor
        return product
