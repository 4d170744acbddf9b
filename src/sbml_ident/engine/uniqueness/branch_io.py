"""Equations for the parameters, from input-output equations that are too large even with numbers.

The equation makes one derivative z an algebraic function of the others. Parameters that fit the
same data give the same function, so along any curve they give the same set of expansions of z.
So the norm of z, their product, is the same. And since those parameters are generic too, they have
branches of the same kinds: one that alone has its order of growth matches its like, term by term.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from random import Random

from ...algebra.branches import Branch, Function, Norm, Supports
from ...algebra.laurent import Imprecise, Laurent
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
_DIRECTIONS, _BRANCHES, _TERMS = 300, 60, 10
_NORMS, _NORM_WORK, _NORM_PRECISIONS = 30, 1200, (64, 128, 256)

#: An expansion, and a term of its series: the first, or a later one over the first.
Coefficient = tuple[Branch | Norm, int]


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
            yield from fit.consequences(
                _first_coefficients(function, supports, dice, effort), plan.values
            )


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
    return lambda c: isinstance(c[0], Norm) or c[1] < distinct(c[0])


def _coefficients(function: Function) -> Callable[[Coefficient], int]:
    series = cache(lambda expansion: _normalised(expansion.value(function)))
    return lambda coefficient: series(coefficient[0])[coefficient[1]]


def _normalised(z: Laurent) -> list[int]:
    """The first coefficient, and the others over it. Raises Imprecise."""
    later = (z.unit * inverse(z.lead, z.unit.modulus())).coeffs()[1:]
    return [z.lead, *map(int, later), *[0] * (z.precision - len(later) - 1)]


def _first_coefficients(
    function: Function, supports: Supports, dice: Random, effort: Effort
) -> list[Coefficient]:
    """Of expansions in random directions, each value once. A norm costs the degree cubed."""

    def directions() -> Iterator[list[int]]:
        for _ in range(_DIRECTIONS):
            effort.check()
            yield [dice.randint(-_SPREAD, _SPREAD) for _ in function.curve.degrees()]

    def norms() -> Iterator[Norm]:
        for power, *weights in directions():
            for precision in _NORM_PRECISIONS:
                norm = Norm(supports, weights, power, precision, effort.check)
                with suppress(Imprecise):
                    if norm.value(function).precision >= _DEPTH // 2:
                        yield norm
                        break

    def fruitful(expansions: Iterable[Branch | Norm]) -> Iterator[None]:
        for expansion in expansions:
            with suppress(Imprecise):
                values, before = _normalised(expansion.value(function)), len(found)
                for k in [k for k, value in enumerate(values) if value][:_TERMS]:
                    found.setdefault(values[k], (expansion, k))
                if len(found) > before:
                    yield

    found: dict[int, Coefficient] = {}
    degree = int(function.curve.degrees()[0])
    branches = (b for _, *weights in directions() for b in supports.branches(weights, _DEPTH))
    list(islice(fruitful(branches), _BRANCHES))
    if degree > 1:
        list(fruitful(islice(norms(), min(_NORMS, _NORM_WORK // degree**3))))
    return list(found.values())
