"""Formulas of the lowest degree that give target quantities in terms of observed ones.

This is Algorithm 1 of Hollering, Misra and Sturma, "Efficient symbolic computations for
identifying causal effects" (2026), for any rational parametrisation.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from random import Random
from typing import NamedTuple

from .fibres import echelon_rows
from .groebner import Basis
from .modular import BASIS_BITS, CHECK_BITS, at_random_point, lift, value_at
from .rational import Polynomial, Ratio, variables_of
from .tags import TagIdeal

__all__ = ["Formula", "find_formulas"]


@dataclass(frozen=True)
class Formula:
    """`targets[target]` equals `value`, whose variables stand for `[*observed, *targets]`."""

    target: int
    value: Ratio

    @property
    def degree(self) -> int:
        """The total degree of the identifying polynomial, target * denominator - numerator."""
        return int(max(self.value.num.total_degree(), self.value.den.total_degree() + 1))


def find_formulas(
    observed: Sequence[Ratio | Polynomial],
    targets: Sequence[Ratio | Polynomial],
    *,
    max_degree: int | None = None,
    deadline: float | None = None,
    seed: int | None = None,
) -> Iterator[Formula]:
    """Yield a formula for each target that has one, in the observed and the earlier targets.

    All are fractions over the rationals in the same variables. Each formula has been checked by
    substitution. Each has the lowest degree that any remaining target allows, where an
    observed quantity weighs as much as its own degree. (That is proved for polynomials and targets
    of degree 1; otherwise it is the first formula that the basis shows, degree by degree.)
    The search ends at the weighted degree that a formula of total degree `max_degree` can have.

    Raises TimeoutError at the deadline, a value of `time.monotonic()`, and MemoryError at 2 GiB.
    A target without a formula makes the search long: leave out what `RationalMap.contains` denies.
    """
    if not targets:
        return
    ideal = TagIdeal([*map(as_fraction, observed)], [*map(as_fraction, targets)])
    search = _Search(ideal, max_degree, deadline, Random(seed))
    while search.open and (hits := search.lowest_hits()):
        # The best one may simplify the others, unless they are as simple as can be.
        for hit in [hit for hit in hits if hit.total_degree <= 2] or hits[:1]:
            if hit.tag in search.open:
                yield Formula(hit.tag - ideal.tags[len(observed)], search.accept(hit))


def as_fraction(quantity: Ratio | Polynomial) -> Ratio:
    return quantity if isinstance(quantity, Ratio) else Ratio.of(quantity)


class _Hit(NamedTuple):
    """An identifying polynomial modulo a prime, and the truncated basis that has it."""

    tag: int
    polynomial: Polynomial
    total_degree: int
    first_block: list[int]
    truncation: int


class _Search:
    def __init__(
        self,
        ideal: TagIdeal,
        max_degree: int | None,
        deadline: float | None,
        rng: Random,
    ) -> None:
        self.ideal, self.deadline, self.rng = ideal, deadline, rng
        self.open = list(ideal.tags[-ideal.target_count :])
        self.bound = None if max_degree is None else max_degree * ideal.highest_degree
        self.point, self.prime = self._sample(BASIS_BITS)

    def _sample(self, bits: int) -> tuple[list[int], int]:
        def above(source: list[int], prime: int) -> tuple[list[int], int]:
            return self.ideal.point_above(source, prime), prime

        return at_random_point(self.ideal.source_size, bits, self.rng, above)

    @cached_property
    def _check(self) -> tuple[list[int], int]:
        return self._sample(CHECK_BITS)

    def lowest_hits(self) -> list[_Hit]:
        """Identifying polynomials of the lowest weighted degree, the simplest first."""
        block = [*range(self.ideal.tags.start), *self.open]
        basis = self.ideal.eliminate(block, 1, self.prime, self.deadline)
        for degree in count(1) if self.bound is None else range(1, self.bound + 1):
            basis.deepen(degree, self.deadline).unless_stopped()
            if hits := self._hits_at(basis, block, degree):
                return sorted(hits, key=lambda hit: (hit.total_degree, len(hit.polynomial)))
            if basis.status == "complete":
                break
        return []

    def _hits_at(self, basis: Basis, block: list[int], degree: int) -> list[_Hit]:
        """Where the paper tries an order for each target, the linear elements say which can work.

        An identifying polynomial is a combination of them, so they must fix its target at a point.
        """
        linear = [(p, self._slopes(p, block)) for p in basis.low_degree(1, block)]
        if hits := [hit for p, _ in linear if (hit := self._as_hit(p, block, degree))]:
            return hits
        rows = echelon_rows([slopes for _, slopes in linear], self.prime)
        for tag in (block[i] for i, row in rows.items() if sum(row) == 1):
            if tag in self.open:
                reordered = [*(i for i in block if i != tag), tag]
                other = self.ideal.eliminate(reordered, degree, self.prime, self.deadline)
                elements = other.low_degree(0, reordered[:-1])
                hits += [hit for p in elements if (hit := self._as_hit(p, reordered, degree))]
        return hits

    def _slopes(self, polynomial: Polynomial, block: list[int]) -> list[int]:
        present = variables_of(polynomial)
        return [int(polynomial.derivative(i)(*self.point)) if i in present else 0 for i in block]

    def _as_hit(self, polynomial: Polynomial, block: list[int], degree: int) -> _Hit | None:
        degrees = polynomial.degrees()
        tag, *others = [i for i in block if degrees[i]] or [-1]
        if others or tag not in self.open or degrees[tag] > 1:
            return None
        if not polynomial.derivative(tag)(*self.point):  # the denominator is zero on the image
            return None
        total_degree = int(polynomial.subs({self.ideal.homogenizer: 1}).total_degree())
        return _Hit(tag, polynomial, total_degree, block, degree)

    def accept(self, hit: _Hit) -> Ratio:
        """The formula over the rationals. Its target counts as known from now on."""

        def image_modulo(prime: int) -> Polynomial:
            basis = self.ideal.eliminate(hit.first_block, hit.truncation, prime, self.deadline)
            support = hit.polynomial.monoms()
            same = (p for p in basis.low_degree(1, hit.first_block) if p.monoms() == support)
            return next(same, self.ideal.ring(prime).constant(0))

        def is_right(candidate: Polynomial) -> bool:
            point, prime = self._check
            tags = [point[i] for i in self.ideal.tags]
            try:
                return value_at(self._solve(candidate, hit.tag), tags, prime) == point[hit.tag]
            except ZeroDivisionError:
                return False

        self.open.remove(hit.tag)
        return self._solve(lift(hit.polynomial, image_modulo, self.rng, is_right), hit.tag)

    def _solve(self, polynomial: Polynomial, tag: int) -> Ratio:
        affine, variable = self.ideal.only_tags(polynomial), self.ideal.tags.index(tag)
        return Ratio.reduced(-affine.subs({variable: 0}), affine.derivative(variable))
