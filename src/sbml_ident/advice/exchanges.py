"""Formulas for a second solution, from its values at one point modulo a prime.

Most often some unknowns or combinations just swap places or signs, and their values give that
away. The generators of the identifiable field are then linear in the others, one after another.
"""

from __future__ import annotations

from collections.abc import Sequence

from ..algebra.modular import value_at
from ..algebra.points import WIDE_PRIME, Point
from ..algebra.rational import Polynomial, Ratio, polynomial_ring, to_expr, to_ratios, variables_of
from ..engine.effort import Effort
from ..model import expr
from ..model.expr import Expr
from .terms import Writer

_MAX_TERMS = 400


class Exchanges:
    """The ring has the second solution's variables, and then the first one's."""

    def __init__(
        self, leaves: Sequence[Expr], kept: Sequence[Expr], swapping: Sequence[Expr], words: Writer
    ) -> None:
        """The formulas in `kept` have the same value in every solution."""
        self.leaves, self.kept, self.words = leaves, kept, words
        self._ring = polynomial_ring(2 * len(leaves))
        self._swapping = list(dict.fromkeys([*leaves, *swapping]))
        halves = (self._ring.gens()[: len(leaves)], self._ring.gens()[len(leaves) :])
        formulas = [*kept, *self._swapping]
        self._new, self._old = (
            dict(zip(formulas, to_ratios(formulas, variables, self._ring), strict=True))
            for variables in (dict(zip(leaves, half, strict=True)) for half in halves)
        )

    def formulas(self, first: Point, second: Sequence[int], effort: Effort) -> list[Expr] | None:
        """One for each leaf, or None if the solution is of a harder kind. Raises OutOfTime."""
        prime, point = first.prime, [*second, *map(first, self.leaves)]
        images = {-first(f) % prime: -self._old[f] for f in self._swapping}
        images |= {first(f): self._old[f] for f in self._swapping}
        equations = [self._new[f] - self._old[f] for f in self.kept]
        for formula in self._swapping:
            if image := images.get(value_at(self._new[formula], point, prime)):
                equations.append(self._new[formula] - image)
        steps = self._eliminate([equation.num for equation in equations], point, prime, effort)
        if len(steps) < len(self.leaves):
            return None
        new = self._substitute_back(steps)
        fresh = Point(WIDE_PRIME, effort.rng)
        moved = expr.replace(self.kept, dict(zip(self.leaves, new, strict=True)))
        return new if list(map(fresh, moved)) == list(map(fresh, self.kept)) else None

    def _eliminate(
        self, equations: list[Polynomial], point: list[int], prime: int, effort: Effort
    ) -> dict[int, Polynomial]:
        """For as many variables as can be had, an equation of degree one in it."""

        def unsolved(equation: Polynomial) -> list[int]:
            return [i for i in variables_of(equation) if i < len(self.leaves)]

        def vanishing(equation: Polynomial) -> list[Polynomial]:
            factors = (factor for factor, _ in equation.factor()[1])
            return [f for f in factors if not value_at(Ratio.of(f), point, prime)][:1]

        steps: dict[int, Polynomial] = {}
        while linear := [(e, i) for e in equations for i in unsolved(e) if e.degrees()[i] == 1]:
            effort.check()
            pivot, i = min(linear, key=lambda item: (len(unsolved(item[0])), len(item[0])))
            steps[i] = pivot
            changed = [e.resultant(pivot, i) for e in equations if e.degrees()[i] > 0]
            equations = [e for e in equations if e.degrees()[i] <= 0]
            equations += [f for e in changed if 0 < len(e) <= _MAX_TERMS for f in vanishing(e)]
        return steps

    def _substitute_back(self, steps: dict[int, Polynomial]) -> list[Expr]:
        new: dict[int, Expr] = {}
        for i, equation in reversed(steps.items()):
            meanings = [*(new.get(j, x) for j, x in enumerate(self.leaves)), *self.leaves]
            parts = (-equation.subs({i: 0}), equation.derivative(i))
            top, bottom = (to_expr(part, meanings) for part in parts)
            new[i] = self.words.tidied(top / bottom)
        return [new[i] for i in range(len(self.leaves))]
