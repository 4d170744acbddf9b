"""Where peeling ends in equations with a few roots, each root is tried on the model itself."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from random import Random

from sbml_ident.algebra.finite_zeros import parametrised
from sbml_ident.algebra.points import Point
from sbml_ident.algebra.primes import inverse
from sbml_ident.algebra.rational import TooLarge, variables_of
from sbml_ident.engine.local.rank import MARGIN
from sbml_ident.engine.local.sampling import Sampler
from sbml_ident.engine.local.truncation import settled_truncation_order
from sbml_ident.engine.uniqueness.sian.solver import SEVERAL, Counts
from sbml_ident.model.expr import Expr
from sbml_ident.runtime.effort import Effort, OutOfTime
from sbml_ident.runtime.log import tolerate
from sbml_ident.runtime.work import charge

from .parameters import Parameters
from .tangles import Tangle, tangles

#: Each costs a series of the whole model.
_MOST_ROOTS = 12
#: Equations that peeling has left at their end have a basis at once.
_BASIS_WORK = 0.05


def counts_by_roots(
    parameters: Parameters, sampler: Sampler, targets: Sequence[Expr], effort: Effort
) -> Counts:
    """Only of targets with several values. A count needs every root to be a solution."""
    found: Counts = {}
    for unknowns in tangles(parameters, whole=True):
        with tolerate(TooLarge, OutOfTime, ArithmeticError):
            size, roots = _roots(parameters, unknowns, effort.within(_BASIS_WORK))
            points = [_completed(parameters, root) for root in roots if size > 1]
            points = list(_fitting(points, parameters, sampler, effort))
            for target in targets if len(points) > 1 else ():
                if (count := len({point(target) for point in points})) > 1:
                    ratio = parameters.ratio(target)
                    is_all = variables_of(ratio.num) | variables_of(ratio.den) <= {*unknowns}
                    found[target] = count if is_all and len(points) == size else SEVERAL
    effort.check()
    return found


def _roots(
    parameters: Parameters, unknowns: Sequence[int], effort: Effort
) -> tuple[int, list[dict[int, int]]]:
    """How many there are, and those that lie in the prime field."""
    tangle = Tangle(parameters, {*unknowns})
    basis, variables = tangle.basis(effort)
    if basis.status != "complete" or not basis.is_finite or basis.size > _MOST_ROOTS:
        raise TooLarge
    label = sum(effort.rng.getrandbits(30) * x for x in variables)
    modulus, values = parametrised(basis, label, variables, effort.deadline)
    pairs = list(zip(tangle.used, values, strict=True))
    return basis.size, [{i: int(f(root)) for i, f in pairs} for root, _ in modulus.roots()]


def _completed(parameters: Parameters, root: dict[int, int]) -> Point:
    """Those that were solved for follow, and the others stay."""
    values = [root.get(i, value) for i, value in enumerate(parameters.point)]
    prime = parameters.sample.prime
    for i, ratio in reversed(parameters.solved.items()):
        charge(600 * len(values))
        values[i] = int(ratio.num(*values)) * inverse(int(ratio.den(*values)), prime) % prime
    point = Point(prime, Random(0))
    point.move(parameters.sample.point.leaves | dict(zip(parameters.unknowns, values, strict=True)))
    return point


def _fitting(
    points: Sequence[Point], parameters: Parameters, sampler: Sampler, effort: Effort
) -> Iterator[Point]:
    """Those with the sample's data, to an order that is enough from a generic start, and on."""
    seed = effort.rng.getrandbits(64)
    free = sum(len({point(x) for point in points}) > 1 for x in parameters.unknowns)
    free += len(parameters.unknowns) - len(parameters.solved)
    ours = sampler.solve(parameters.sample.point, seed) if points else []
    orders = [
        len(run.rates) + free + settled_truncation_order(solution, run.outputs, MARGIN) + MARGIN
        for run, solution in zip(sampler.runs, ours, strict=False)
    ]
    for point in points:
        effort.check()
        with tolerate(ZeroDivisionError):
            quadruples = list(
                zip(sampler.runs, ours, sampler.solve(point, seed), orders, strict=True)
            )
            charge(
                sum(len(a.program.instructions) * order**2 for _, a, _, order in quadruples) // 2
            )
            if all(
                a.series(y, n) == b.series(y, n) for run, a, b, n in quadruples for y in run.outputs
            ):
                yield point
