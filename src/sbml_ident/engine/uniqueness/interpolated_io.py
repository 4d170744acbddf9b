"""Equations for the parameters, from input-output equations that are too large to write down.

With numbers for the parameters, elimination is quick. Near a corner of the equation's Newton
polytope, the ratio of two coefficients is often a short Laurent polynomial in the parameters.
Sparse interpolation finds its monomials modulo a large prime; its coefficients are then fitted,
and checked at further points, modulo the fibre's prime.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from heapq import nlargest
from itertools import islice
from math import prod
from operator import mul, sub

from flint import nmod_mat

from ...algebra.interpolation import first_primes, monomials
from ...algebra.primes import inverse, random_prime
from ...algebra.rational import Polynomial, Ring
from ...algebra.series import PRIME_BITS
from ...model.expr import Expr
from ..effort import Effort
from .elimination import Elimination, Hidden, Plan
from .fibre import Fibre
from .symbolic_io import Consequences, Seen
from .wronskian import Monomial, wronskian_kernel

#: How many values to try; a ratio may have a little under half as many terms.
_VALUES = (8, 18, 40, 90)
_CORNERS, _NEIGHBOURS = 150, 14
_CHECKS = 2

Pair = tuple[Monomial, Monomial]
Support = list[tuple[int, ...]]


def interpolated_consequences(
    system: Hidden, fibre: Fibre, ring: Ring, plan: Plan, effort: Effort, seen: Seen
) -> Iterator[Consequences]:
    """`ring` has a variable for each of the system's parameters. Raises TooLarge."""
    first = Elimination(system, fibre.prime, fibre.value, (), plan, effort)
    for position, relation in enumerate(first.relations_without_states()):
        if len(relation) > plan.monomials:
            continue
        support = frozenset(monomial[: len(system.data)] for monomial in relation.monoms())
        if (system.index, support) in seen:
            continue
        seen.add((system.index, support))

        def at(prime: int, value: Callable[[Expr], int], position: int = position) -> Polynomial:
            again = Elimination(system, prime, value, (), plan, effort, first.script)
            return next(islice(again.relations_without_states(), position, None))

        yield from _Interpolation(system, fibre, relation, at, effort).consequences(ring)


class _Interpolation:
    def __init__(
        self,
        system: Hidden,
        fibre: Fibre,
        relation: Polynomial,
        at: Callable[[int, Callable[[Expr], int]], Polynomial],
        effort: Effort,
    ) -> None:
        self.system, self.fibre, self.at, self.effort = system, fibre, at, effort
        self.support = [tuple(map(int, monomial)) for monomial in relation.monoms()]
        self.prime = random_prime(effort.rng, PRIME_BITS)
        self.shift = {x: effort.rng.randrange(1, self.prime) for x in system.constants}
        self.bases = dict(zip(system.parameters, first_primes(len(system.parameters)), strict=True))
        self.along: list[Polynomial] = []
        self.fitted: list[tuple[list[int], Polynomial]] = [
            ([*map(fibre.value, self.bases)], relation)
        ]
        self.kernel: dict[Monomial, list[int]] = {}

    def consequences(self, ring: Ring) -> Iterator[Consequences]:
        pairs = self._pairs()
        for count in _VALUES:
            while len(self.along) < count:
                self.along.append(self._along(len(self.along)))
            found = self._sparse_ratios(pairs)
            pairs = [pair for pair in pairs if pair not in found]
            useful = {
                tuple(sorted(s)): pair
                for pair, s in found.items()
                if any(map(any, s)) and self._is_given(pair)
            }
            shortest = sorted(useful, key=len)[: 12 * len(self.bases)]
            equations = [
                self._equation(useful[support], list(support), ring) for support in shortest
            ]
            if equations := [equation for equation in equations if equation is not None]:
                yield sorted(equations, key=lambda p: (p.total_degree(), len(p))), []
            if len(pairs) <= len(found) // 10:
                return

    def _along(self, k: int) -> Polynomial:
        def value(x: Expr) -> int:
            return self.shift[x] * pow(self.bases.get(x, 1), k, self.prime) % self.prime

        return self.at(self.prime, value)

    def _pairs(self) -> list[Pair]:
        """(numerator, denominator): a corner's coefficient, and those of the monomials near it."""
        rng, found = self.effort.rng, dict[Pair, None]()
        used = [i for i, column in enumerate(zip(*self.support, strict=True)) if any(column)]
        short = {tuple(m[i] for i in used): m for m in self.support}
        for _ in range(min(_CORNERS, 20 + 300_000 // len(short))):
            self.effort.check()
            weights = [rng.gauss(0, 1) for _ in used]
            heights = ((sum(map(mul, m, weights)), m) for m in short)
            corner, *near = (m for _, m in nlargest(_NEIGHBOURS, heights))
            found |= {(short[m], short[corner]): None for m in near}
        return list(found)

    def _sparse_ratios(self, pairs: list[Pair]) -> dict[Pair, Support]:
        prime, found = self.prime, {}
        values = {m: [int(p[m]) for p in self.along] for m in {m for pair in pairs for m in pair}}
        inverses = {m: [inverse(v, prime) for v in values[m]] for m in {pair[1] for pair in pairs}}
        for top, bottom in pairs:
            ratios = [a * b % prime for a, b in zip(values[top], inverses[bottom], strict=True)]
            if (support := monomials(ratios, list(self.bases.values()), prime)) is not None:
                found[top, bottom] = support
        return found

    def _is_given(self, pair: Pair) -> bool:
        """Whether one experiment determines the ratio."""
        if not self.kernel:
            width = len(self.system.data)
            vectors = wronskian_kernel(
                self.system, [m[:width] for m in self.support], self.fibre, self.effort
            )
            self.kernel = dict(
                zip(self.support, map(list, zip(*vectors, strict=True)), strict=True)
            )
        return bool(nmod_mat([self.kernel[m] for m in pair], self.fibre.prime).rank() == 1)

    def _equation(self, pair: Pair, support: Support, ring: Ring) -> Polynomial | None:
        prime = self.fibre.prime
        while len(self.fitted) < len(support) + _CHECKS:
            point = {x: self.effort.rng.randrange(1, prime) for x in self.bases}
            constants = {x: self.fibre.value(x) for x in self.system.constants}
            relation = self.at(prime, (constants | point).__getitem__)
            self.fitted.append((list(point.values()), relation))
        rows = [
            [
                *(
                    prod(pow(v, e, prime) for v, e in zip(point, exponents, strict=True)) % prime
                    for exponents in support
                ),
                int(relation[pair[0]]) * inverse(int(relation[pair[1]]), prime) % prime,
            ]
            for point, relation in self.fitted[: len(support) + _CHECKS]
        ]
        reduced, rank = nmod_mat(rows, prime).rref()
        if rank != len(support) or reduced[rank - 1, rank - 1] == 0:
            return None
        lowest = [min(0, *column) for column in zip(*support, strict=True)]
        terms = {
            tuple(map(sub, exponents, lowest)): reduced[i, rank]
            for i, exponents in enumerate(support)
        }
        return ring.from_dict(terms) - ring.from_dict({tuple(-e for e in lowest): rows[0][-1]})
