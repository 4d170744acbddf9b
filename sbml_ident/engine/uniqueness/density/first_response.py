"""The limit of a run whose constants are only just moved from values at which it rests.

With the constants moved by e, each state moves by e^w times a course of its own, and higher powers.
Those courses solve a cascade of linear systems, each driven by products of the earlier ones.
"""

from __future__ import annotations

from math import factorial, inf

from flint import fmpz_mod_poly_ctx, nmod_poly

from sbml_ident.algebra.series import (
    CHAIN,
    CONSTANT,
    INVERSE,
    PRODUCT,
    STATE,
    SUM,
    Program,
    Solution,
)
from sbml_ident.model.expr import ZERO, Expr, add, number, symbol
from sbml_ident.runtime.effort import Effort

#: The number of exponentials multiplies along a cascade, and each needs two terms of the series.
_MOST_TERMS = 1300
#: A recurrence that holds for so many more terms than it takes to find is the real one.
_SPARE_TERMS = 24

#: The power of e with which a node first moves, and the coefficient of that power.
_Lead = tuple[float, Expr]


class FirstResponse:
    """`solution` is of a run at rest. A lead may cancel to zero, which only loses modes."""

    def __init__(self, solution: Solution, effort: Effort) -> None:
        self._program, self._prime, self._effort = solution.program, solution.prime, effort
        nodes = range(len(self._program.instructions))
        self._values = [solution.expansion.coefficients(at, 1)[0] for at in nodes]
        self._at_rest = [symbol(f"rest {at}") if self._values[at] else ZERO for at in nodes]
        self._moves = [symbol(f"move {at}") for at in nodes]
        states = {
            at: (a, b) for at, (op, a, b) in enumerate(self._program.instructions) if op == STATE
        }
        self._leads: list[_Lead] = [(inf, ZERO)] * len(nodes)
        self._weights, before = dict.fromkeys(states, inf), None
        while before != (before := self._weights):
            effort.check()
            for at in nodes:
                self._leads[at] = self._lead(at)
            self._weights = {at: min(self._leads[x][0] for x in states[at]) for at in states}
        self._starts, self._rates = (
            {
                self._moves[at]: self._term(pair[side], self._weights[at])
                for at, pair in states.items()
            }
            for side in (0, 1)
        )

    def _term(self, at: int, weight: float) -> Expr:
        return self._leads[at][1] if self._leads[at][0] == weight < inf else ZERO

    def _lead(self, at: int) -> _Lead:
        (op, a, b), leads, at_rest = self._program.instructions[at], self._leads, self._at_rest
        if op == STATE:
            return self._weights[at], self._moves[at]
        if op == CONSTANT:
            return (1, self._moves[at]) if self._program.given[at].op == "symbol" else (inf, ZERO)
        if op in (INVERSE, CHAIN):
            return leads[a][0], leads[a][1] * (at_rest[b] if op == CHAIN else -(at_rest[at] ** 2))
        if op == PRODUCT:
            parts = [(leads[a][0] + leads[b][0], leads[a][1] * leads[b][1])]
            pairs = ((x, at_rest[y]) for x, y in ((a, b), (b, a)) if self._values[y])
        else:
            assert op == SUM
            parts, pairs = [], ((x, number(share)) for x, share in self._program.terms[a:b])
        parts += [(leads[x][0], share * leads[x][1]) for x, share in pairs]
        least = min(weight for weight, _ in parts)
        return least, add(*(term for weight, term in parts if weight == least < inf))

    def modes(self) -> nmod_poly | None:
        """The least polynomial in d/dt that annihilates all the courses. None if it is too long."""
        prime, rng = self._prime, self._effort.rng
        mixture = add(*(symbol(f"share {i}") * x for i, x in enumerate(self._rates)))
        values = dict(zip(self._at_rest, self._values, strict=True))
        program = Program([mixture], self._rates, self._starts)
        solution = program.solve(prime, lambda x: values.get(x) or rng.randrange(1, prime), 0)
        count = 2 * len(self._rates) + 2 * _SPARE_TERMS
        while count <= _MOST_TERMS:
            self._effort.check()
            solution.charge_rows(1, count, 0)
            slopes = [c * factorial(k) for k, c in enumerate(solution.series(mixture, count))]
            found = fmpz_mod_poly_ctx(prime).minpoly(slopes)
            if 2 * found.degree() + _SPARE_TERMS <= count:
                return nmod_poly([*map(int, found.coeffs())], prime)
            count *= 3
        return None
