"""Equations for the parameters, from input-output equations that are too large even with numbers.

The equation makes one derivative z an algebraic function of the others. Parameters that fit the
same data give the same function, so along any curve they give the same set of expansions of z.
Those parameters are generic too, so they have branches of the same kinds. A branch that alone has
its order of growth must therefore match its like, term by term.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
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
from .exchange import Exchange, Route, felt_rates
from .fibre import Fibre
from .sian import Unlucky
from .sparse_fit import SparseFit, Values
from .symbolic_io import Consequences, Seen

_DENSITY_SECONDS = 3.0
_SPREAD, _DEPTH = 30, 48
_DIRECTIONS, _BRANCHES, _TERMS = 300, 80, 10

#: A branch, and a term of its series: the first, or a later one over the first.
Term = tuple[Branch, int]


def branch_consequences(
    system: Hidden, fibre: Fibre, ring: Ring, plan: Plan, effort: Effort, seen: Seen
) -> Iterator[Consequences]:
    """`ring` has a variable for each of the system's parameters. Raises TooLarge."""
    run = fibre.problem.runs[system.index]
    if system.is_dense is None:
        system.is_dense = free_starts(run, fibre.problem) is not None and has_no_first_integral(
            felt_rates(system, run), effort.within(_DENSITY_SECONDS)
        )
    if not system.is_dense:
        return

    def probe(route: Route, supports: Supports, prime: int, value: Values) -> Callable[[Term], int]:
        again = Exchange(system, run, prime, value, plan.terms, effort)
        for step in route.steps:
            again.trade(*step)
        if not supports.fits(function := again.function(route)):
            raise Unlucky
        return _terms(function)

    first = Exchange(system, run, fibre.prime, fibre.value, plan.terms, effort)
    for route in first.routes(Random(plan.turn) if plan.turn else None):
        function = first.function(route)
        if sum(map(len, function.polynomials)) > plan.terms:
            raise TooLarge
        supports = Supports(function)
        readers = partial(probe, route, supports), _terms(function)
        is_given = _given_by_the_data(function, effort)
        fit = SparseFit(*readers, is_given, system.parameters, ring, fibre, effort)
        terms = _first_terms(function, supports, Random(plan.turn), effort)
        yield from fit.consequences(terms, plan.values)


def _given_by_the_data(function: Function, effort: Effort) -> Callable[[Term], bool]:
    distinct = cache(lambda branch: branch.distinct_terms(function, effort.rng))
    return lambda term: term[1] < distinct(term[0])


def _terms(function: Function) -> Callable[[Term], int]:
    prime = function.curve.context().modulus()

    @cache
    def series(branch: Branch) -> list[int]:
        z = branch.value(function)
        return [z.lead, *map(int, (z.unit * inverse(z.lead, prime)).coeffs()[1:]), *[0] * _DEPTH]

    return lambda term: series(term[0])[term[1]]


def _first_terms(
    function: Function, supports: Supports, dice: Random, effort: Effort
) -> list[Term]:
    """Of branches in random directions, each value once."""
    found: dict[int, Term] = {}
    branches: set[Branch] = set()
    read, count = _terms(function), function.curve.context().nvars() - 1
    for _ in range(_DIRECTIONS):
        effort.check()
        weights = [dice.randint(-_SPREAD, _SPREAD) for _ in range(count)]
        for branch in supports.branches(weights, _DEPTH):
            with suppress(Imprecise):
                known = [(branch, k) for k in range(branch.value(function).precision)]
                for term in [term for term in known if read(term)][:_TERMS]:
                    if found.setdefault(read(term), term) is term:
                        branches.add(branch)
        if len(branches) >= _BRANCHES:
            break
    return list(found.values())
