"""Chooses what to solve a steady state's equations for, so that points on it are easy to find.

The equations are hard in the states but mostly linear in the rate constants. So the states are
drawn at random, and as many rate constants as needed are solved for.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..algebra._series import Echelon
from ..algebra.primes import random_prime
from ..algebra.rational import Polynomial, TooLarge, leaves_of, polynomial_ring, to_ratios
from ..algebra.series import PRIME_BITS
from ..model.expr import Expr, walk
from .effort import Effort
from .problem import Problem, Undecidable
from .rank import RankTest

_ATTEMPTS = 24


def with_solvable_constraints(
    problem: Problem, constraints: Sequence[Expr], resting: Sequence[Expr], effort: Effort
) -> Problem:
    """`resting` are the values at rest. Raises Undecidable."""
    if not constraints:
        return problem
    chooser = _Chooser(constraints, effort)
    present = set(walk(constraints))
    hidden = list(dict.fromkeys([*resting, *(x for x in problem.nuisances if x in present)]))
    options = [chooser.choose(hidden, attempt) for attempt in range(_ATTEMPTS)]
    failure = Undecidable("no steady state was found to expand around")
    for _, solved in sorted(dict.fromkeys(options), key=lambda option: option[0])[:6]:
        probe = Problem((), tuple(hidden), constraints=tuple(constraints), solved_for=solved)
        try:
            kernel = RankTest(probe).run(effort)
        except Undecidable as reason:
            failure = reason
            continue
        # Otherwise the point is on a branch that exists only for special parameters.
        if len(hidden) - kernel.nullity < len(solved):
            continue
        if kernel.nullity > len(hidden) - len(resting) and not set(resting) <= {*problem.unknowns}:
            raise Undecidable("where the model comes to rest depends on the way there")
        return replace(problem, constraints=probe.constraints, solved_for=solved)
    raise failure


class _Chooser:
    def __init__(self, constraints: Sequence[Expr], effort: Effort) -> None:
        self.effort = effort
        self.leaves = leaves_of(constraints)
        self.prime = random_prime(effort.rng, PRIME_BITS)
        ring = polynomial_ring(len(self.leaves), self.prime)
        try:
            ratios = to_ratios(constraints, dict(zip(self.leaves, ring.gens(), strict=False)), ring)
        except (TooLarge, ZeroDivisionError):
            raise Undecidable("the equations of the steady state are too large") from None
        buried = set(walk(leaf for leaf in self.leaves if leaf.args))
        self.usable = [i for i, x in enumerate(self.leaves) if x.op == "symbol" and x not in buried]
        point = [effort.rng.randrange(1, self.prime) for _ in range(ring.nvars())]
        self.columns = {i: [_slope(r.num, r.den, i, point) for r in ratios] for i in self.usable}
        #: The variables that each one is multiplied by.
        self.partners: dict[int, set[int]] = {i: set() for i in range(ring.nvars())}
        for monomial in (m for ratio in ratios for m in ratio.num.monoms()):
            used = {i for i, power in enumerate(monomial) if power}
            for i in used:
                self.partners[i] |= used if monomial[i] > 1 else used - {i}
        self.height = len(ratios)

    def choose(self, hidden: Sequence[Expr], attempt: int) -> tuple[int, tuple[Expr, ...]]:
        """How many products of two chosen variables there are, and the variables."""
        self.effort.check()
        rng = self.effort.rng
        bias = (-1, 1, 0.3, 0)[attempt % 4]
        order = sorted(self.usable, key=lambda i: rng.random() + bias * (self.leaves[i] in hidden))
        echelon, chosen = Echelon(self.prime, self.height), set[int]()
        states = [i for i in order if self.leaves[i] in hidden]
        for candidates, linear in ((order, True), (states, False), (order, False)):
            for i in candidates:
                clashes = i in self.partners[i] or not chosen.isdisjoint(self.partners[i])
                if not (linear and clashes) and echelon.absorb([self.columns[i]])[0]:
                    chosen.add(i)
        products = sum(len(self.partners[i] & chosen) for i in chosen)
        return products, tuple(self.leaves[i] for i in sorted(chosen))


def _slope(top: Polynomial, bottom: Polynomial, variable: int, point: list[int]) -> int:
    """Up to a factor that is the same for each variable."""
    if top.degrees()[variable] <= 0 and bottom.degrees()[variable] <= 0:
        return 0
    a, da = int(top(*point)), int(top.derivative(variable)(*point))
    b, db = int(bottom(*point)), int(bottom.derivative(variable)(*point))
    return (da * b - a * db) % int(top.context().modulus())
