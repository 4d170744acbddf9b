"""Equations for the parameters, from input-output equations that are too large even with numbers.

The equation makes one derivative z an algebraic function of the others. Parameters that fit the
same data give the same function, so along any curve they give the same set of expansions of z.
Those parameters are generic too, so they have branches of the same kinds. A branch that alone has
its order of growth must therefore match its like, term by term.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from random import Random

from ...algebra.branches import Branch, Function, Supports
from ...algebra.laurent import Imprecise
from ...algebra.primes import inverse
from ...algebra.rational import Ring, TooLarge
from ..effort import Effort
from ..rank import free_starts
from .density import has_no_first_integral
from .elimination import Hidden, Plan
from .exchange import Ending, Exchange, Step, felt_rates
from .fibre import Fibre
from .sian import Unlucky
from .sparse_fit import SparseFit, Values
from .symbolic_io import Consequences, Seen

_DENSITY_SECONDS = 3.0
_WALKS, _ROUTES = 6, 6
_SPREAD, _DEPTH = 30, 48
_DIRECTIONS, _BRANCHES, _TERMS = 300, 80, 10

#: A branch, and a term of its series: the first, or a later one over the first.
Coefficient = tuple[Branch, int]
Start = Callable[[int, Values], Exchange]


@dataclass(frozen=True)
class Route:
    steps: tuple[Step, ...]
    ending: Ending

    def follow(self, exchange: Exchange) -> Function:
        for step in self.steps:
            exchange.trade(*step)
        return exchange.function(self.ending)


def branch_consequences(
    system: Hidden, fibre: Fibre, ring: Ring, plan: Plan, effort: Effort, seen: Seen
) -> Iterator[Consequences]:
    """`ring` has a variable for each of the system's parameters."""
    run = fibre.problem.runs[system.index]
    if system.is_dense is None:
        system.is_dense = free_starts(run, fibre.problem) is not None and has_no_first_integral(
            felt_rates(system, run), effort.within(_DENSITY_SECONDS)
        )
    if not system.is_dense:
        return
    start = partial(Exchange, system, run, plan.terms, effort)

    def probe(
        route: Route, supports: Supports, prime: int, value: Values
    ) -> Callable[[Coefficient], int]:
        if not supports.fits(function := route.follow(start(prime, value))):
            raise Unlucky
        return _coefficients(function)

    dice = Random(plan.turn)
    for route in _routes(partial(start, fibre.prime, fibre.value), dice):
        with suppress(TooLarge):
            function = route.follow(start(fibre.prime, fibre.value))
            supports = Supports(function)
            readers = partial(probe, route, supports), _coefficients(function)
            is_given = _given_by_the_data(function, effort)
            fit = SparseFit(*readers, is_given, system.parameters, ring, fibre, effort)
            yield from fit.consequences(_first(function, supports, dice, effort), plan.values)


def _routes(start: Callable[[], Exchange], dice: Random) -> list[Route]:
    """The cheapest that a few walks find. Each takes the simplest steps, give or take the dice."""
    found: dict[object, tuple[float, Route]] = {}

    def note(cost: float, ending: Ending) -> None:
        key = tuple(exchange.leaders), ending
        found.setdefault(key, (cost, Route(tuple(steps), ending)))

    for walk in range(_WALKS):
        exchange, steps = start(), list[Step]()
        with suppress(TooLarge):
            while exchange.hidden:
                for ending in exchange.endings():
                    note(sum(map(len, exchange.function(ending).polynomials)), ending)
                options = [
                    (cost * dice.lognormvariate(0, walk / 2), step)
                    for cost, step in exchange.options()
                ]
                if not options or len(exchange.hidden) == 1:
                    break
                steps.append(min(options)[1])
                exchange.trade(*steps[-1])
        for cost, ending in exchange.last_resorts():
            note(cost, ending)
    return [route for _, route in sorted(found.values(), key=lambda pair: pair[0])[:_ROUTES]]


def _given_by_the_data(function: Function, effort: Effort) -> Callable[[Coefficient], bool]:
    distinct = cache(lambda branch: branch.distinct_terms(function, effort.rng, effort.check))
    return lambda coefficient: coefficient[1] < distinct(coefficient[0])


def _coefficients(function: Function) -> Callable[[Coefficient], int]:
    prime = function.curve.context().modulus()

    @cache
    def series(branch: Branch) -> list[int]:
        z = branch.value(function)
        return [z.lead, *map(int, (z.unit * inverse(z.lead, prime)).coeffs()[1:]), *[0] * _DEPTH]

    return lambda coefficient: series(coefficient[0])[coefficient[1]]


def _first(
    function: Function, supports: Supports, dice: Random, effort: Effort
) -> list[Coefficient]:
    """The first coefficients of branches in random directions, each value once."""
    found: dict[int, Coefficient] = {}
    branches: set[Branch] = set()
    count = function.curve.context().nvars() - 1
    prime = function.curve.context().modulus()
    for _ in range(_DIRECTIONS):
        effort.check()
        weights = [dice.randint(-_SPREAD, _SPREAD) for _ in range(count)]
        for branch in supports.branches(weights, _DEPTH):
            with suppress(Imprecise):
                z = branch.value(function)
                values = [z.lead, *map(int, (z.unit * inverse(z.lead, prime)).coeffs()[1:])]
                for k in [k for k, value in enumerate(values) if value][:_TERMS]:
                    if values[k] not in found:
                        found[values[k]] = branch, k
                        branches.add(branch)
        if len(branches) >= _BRANCHES:
            break
    return list(found.values())
