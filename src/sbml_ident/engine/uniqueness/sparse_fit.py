"""Short formulas for quantities that the data give, and that can be computed at any parameters.

Sparse interpolation finds a formula's monomials modulo a large prime. Its coefficients are then
fitted, and checked at further points, modulo the fibre's prime.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from math import prod
from operator import sub
from typing import Generic, TypeVar

from flint import nmod_mat

from ...algebra.interpolation import first_primes, monomials
from ...algebra.points import Point
from ...algebra.primes import random_prime
from ...algebra.rational import Polynomial, Ring
from ...algebra.series import PRIME_BITS
from ...model.expr import Expr
from ..effort import Effort
from .fibre import Fibre
from .symbolic_io import Consequences

#: How many values to try; a formula may have a little under half as many terms.
_VALUES = (8, 18, 40, 90)
_CHECKS = 2

Key = TypeVar("Key", bound=Hashable)
Support = tuple[tuple[int, ...], ...]
Values = Callable[[Expr], int]


class SparseFit(Generic[Key]):
    """`probe(prime, values)` gives a function that reads each quantity at those constants."""

    def __init__(
        self,
        probe: Callable[[int, Values], Callable[[Key], int]],
        sampled: Callable[[Key], int],
        parameters: Sequence[Expr],
        fibre: Fibre,
        effort: Effort,
    ) -> None:
        self.probe, self.fibre, self.effort = probe, fibre, effort
        self.prime = random_prime(effort.rng, PRIME_BITS)
        self._shift = Point(self.prime, effort.rng)
        self._bases = dict(zip(parameters, first_primes(len(parameters)), strict=True))
        self._along: list[Callable[[Key], int]] = []
        self._fitted = [([*map(fibre.value, parameters)], sampled)]

    def consequences(
        self, keys: Sequence[Key], is_given: Callable[[Key], bool], ring: Ring, most: int
    ) -> Iterator[Consequences]:
        """Ever longer equations, each of which says that a quantity has its sampled value.

        The longest are those that `most` values can show.
        """
        for count in [count for count in _VALUES if count <= most]:
            found = self._supports(keys, count)
            keys = [key for key in keys if key not in found]
            chosen: dict[Support, Key] = {}
            for key, support in sorted(found.items(), key=lambda item: len(item[1])):
                self.effort.check()
                is_new = any(map(any, support)) and support not in chosen
                if is_new and len(chosen) < 12 * len(self._bases) and is_given(key):
                    chosen[support] = key
            fits = [self._equation(key, support, ring) for support, key in chosen.items()]
            if equations := [equation for equation in fits if equation is not None]:
                yield sorted(equations, key=lambda p: (p.total_degree(), len(p))), []
            if len(keys) <= len(found) // 10:
                return

    def _supports(self, keys: Sequence[Key], count: int) -> dict[Key, Support]:
        while len(self._along) < count:
            self._along.append(self._probe_along(len(self._along)))
        found = {}
        for key in keys:
            self.effort.check()
            values = [read(key) for read in self._along]
            if (support := monomials(values, list(self._bases.values()), self.prime)) is not None:
                found[key] = tuple(sorted(support))
        return found

    def _probe_along(self, k: int) -> Callable[[Key], int]:
        def value(x: Expr) -> int:
            return self._shift(x) * pow(self._bases.get(x, 1), k, self.prime) % self.prime

        return self.probe(self.prime, value)

    def _probe_anywhere(self) -> tuple[list[int], Callable[[Key], int]]:
        fibre = self.fibre
        point = {x: self.effort.rng.randrange(1, fibre.prime) for x in self._bases}
        return [*point.values()], self.probe(fibre.prime, lambda x: point.get(x) or fibre.value(x))

    def _equation(self, key: Key, support: Support, ring: Ring) -> Polynomial | None:
        prime = self.fibre.prime
        while len(self._fitted) < len(support) + _CHECKS:
            self._fitted.append(self._probe_anywhere())
        rows = [
            [
                *(
                    prod(pow(v, e, prime) for v, e in zip(point, exponents, strict=True)) % prime
                    for exponents in support
                ),
                read(key),
            ]
            for point, read in self._fitted[: len(support) + _CHECKS]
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
