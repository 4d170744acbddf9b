"""Equations for the parameters, from input-output equations that are too large even with numbers.

The equation makes one derivative z an algebraic function of the others. Parameters that fit the
same data give the same function, so along any curve they give the same set of expansions of z.
So the norm of z, their product, is the same. And since those parameters are generic too, they have
branches of the same kinds: one that alone has its order of growth matches its like, term by term.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import islice
from random import Random

from sbml_ident.algebra.curves.branches import Branch, Function, Norm, Supports
from sbml_ident.algebra.curves.laurent import Imprecise, Laurent
from sbml_ident.algebra.primes import inverse
from sbml_ident.algebra.rational import Ring, TooLarge
from sbml_ident.engine.local.rank import free_starts
from sbml_ident.engine.uniqueness.density.first_integrals import has_no_first_integral
from sbml_ident.engine.uniqueness.fibre import Fibre
from sbml_ident.engine.uniqueness.sian.solver import Unlucky
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.log import tolerate
from sbml_ident.runtime.work import charge

from .elimination import HiddenSystem, Plan
from .exchange import Exchange, driving_rates
from .routes import Route, cheapest_routes
from .sparse_fit import SparseFit, Values
from .symbolic import Seen
from .wronskian import Consequences

#: The equilibria need a Groebner basis, which can be as hard as the problem itself.
_PROOF_WORK = 3.0
#: The range of the weights, and the length of a series. Wider ones part more terms, and cost more.
_SPREAD, _DEPTH = 30, 48
#: Most directions repeat a branch. These leave some hundred distinct terms to interpolate.
_DIRECTIONS, _BRANCHES, _TERMS = 300, 60, 10
#: A norm costs about the cube of the degree.
_NORMS, _NORM_WORK, _NORM_PRECISIONS = 30, 2500, (64, 128, 256)

#: An expansion, and a term of its series: the first, or a later one over the first.
Coefficient = tuple[Branch | Norm, int]


def branch_consequences(
    system: HiddenSystem, fibre: Fibre, ring: Ring, plan: Plan, effort: Effort, seen: Seen
) -> Iterator[Consequences]:
    """`ring` has a variable for each of the system's parameters. The routes take turns."""
    run = fibre.problem.runs[system.index]
    if system.lacks_first_integral is None:
        system.lacks_first_integral = free_starts(
            run, fibre.problem
        ) is not None and has_no_first_integral(
            driving_rates(system, run), effort.within(_PROOF_WORK)
        )
    if not system.lacks_first_integral:
        return
    start = partial(Exchange, system, run, plan.terms, effort)
    sampled = start(fibre.prime, fibre.value)

    def along(route: Route) -> Iterator[Consequences]:
        function = route.follow(sampled)
        supports = Supports(function)

        def probe(prime: int, value: Values) -> Callable[[Coefficient], int]:
            if not supports.fits(relative := route.follow(start(prime, value))):
                raise Unlucky
            return _coefficients(relative)

        readers = probe, _coefficients(function), _given_by_the_data(function, effort)
        fit = SparseFit(*readers, system.parameters, ring, fibre, effort)
        # The dice are the plan's, so that the run that confirms this one looks the same way.
        directions = _directions(function, Random(f"{plan.turn} {route}"), effort)
        if plan.method == "norms":
            keys = _first_coefficients(_norms(function, supports, directions, effort), fit)
        else:
            branches = (b for _, *each in directions for b in supports.branches(each, _DEPTH))
            keys = _first_coefficients(branches, fit)
        yield from fit.consequences(keys, plan.values)

    routes = cheapest_routes(sampled, Random(plan.turn))
    waiting = deque(map(along, routes))
    while waiting:
        with tolerate(StopIteration, TooLarge):
            yield next(current := waiting.popleft())
            waiting.append(current)


def _given_by_the_data(function: Function, effort: Effort) -> Callable[[Coefficient], bool]:
    distinct = cache(lambda branch: branch.distinct_terms(function, effort.rng, effort.check))
    return lambda c: isinstance(c[0], Norm) or c[1] < distinct(c[0])


def _coefficients(function: Function) -> Callable[[Coefficient], int]:
    series = cache(lambda expansion: _normalised(expansion.value(function)))
    return lambda coefficient: series(coefficient[0])[coefficient[1]]


def _normalised(z: Laurent) -> list[int]:
    """The first coefficient, the others over it, and then zeros. Raises Imprecise."""
    later = (z.unit * inverse(z.lead, z.unit.modulus())).coeffs()[1:]
    return [z.lead, *map(int, later), *[0] * _DEPTH]


def _directions(function: Function, dice: Random, effort: Effort) -> Iterator[list[int]]:
    """A weight for z, and one for each variable but u."""
    for _ in range(_DIRECTIONS):
        charge(100_000 + 50 * len(function.curve))
        effort.check()
        yield [dice.randint(-_SPREAD, _SPREAD) for _ in function.curve.degrees()]


def _norms(
    function: Function, supports: Supports, directions: Iterator[list[int]], effort: Effort
) -> Iterator[Norm]:
    degree = int(function.curve.degrees()[0])
    count = min(_NORMS, _NORM_WORK // degree**3) if degree > 1 else 0
    for power, *weights in islice(directions, count):
        for precision in _NORM_PRECISIONS:
            norm = Norm(supports, weights, power, precision, effort.check)
            with tolerate(Imprecise):
                if norm.value(function).precision >= _DEPTH // 2:
                    yield norm
                    break


def _first_coefficients(
    expansions: Iterator[Branch | Norm], fit: SparseFit[Coefficient]
) -> list[Coefficient]:
    """Those that depend on the parameters, each value once."""
    found: dict[int, Coefficient] = {}
    fruitful = set()
    for expansion in expansions:
        keys = [(expansion, k) for k in range(_DEPTH)]
        with tolerate(Imprecise):
            for key in islice(filter(fit.varies, keys), _TERMS):
                fruitful.add(found.setdefault(fit.sampled(key), key)[0])
        if len(fruitful) == _BRANCHES:
            break
    return list(found.values())
