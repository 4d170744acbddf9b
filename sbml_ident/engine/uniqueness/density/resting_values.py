"""Special values of the constants, at which a run's start is an equilibrium."""

from __future__ import annotations

from collections.abc import Sequence, Set
from random import Random

from flint import nmod_mat

from sbml_ident.algebra.points import Point
from sbml_ident.algebra.primes import inverse
from sbml_ident.algebra.series import Solution
from sbml_ident.model.expr import Expr, linear_terms, walk
from sbml_ident.runtime.work import charge


def linear_constants(
    rates: Sequence[Expr], buried: Set[Expr], prime: int, rng: Random
) -> dict[Expr, int]:
    """Symbols in whose powers, 1 or -1, the formulas are jointly affine. It is a random choice."""
    fluxes = dict.fromkeys(flux for rate in rates for flux in linear_terms(rate))
    having: dict[Expr, list[Expr]] = {}
    for flux in fluxes:
        for x in (x for x in walk([flux]) if x.op == "symbol" and x not in buried):
            having.setdefault(x, []).append(flux)
    point, chosen = Point(prime, rng, squares=True, strict=False), dict[Expr, int]()
    lines = {x: (point.draw(), point.draw()) for x in having}

    def is_affine(formulas: list[Expr], powers: dict[Expr, int]) -> bool:
        nodes, values = walk(formulas), []
        charge(3000 * len(nodes))
        for step in range(3):
            moved = ((x, *lines[x]) for x in nodes if x in powers)
            point.move({x: pow(a + step * b, powers[x], prime) for x, a, b in moved})
            values.append([*map(point, formulas)])
        return not any((a - 2 * b + c) % prime for a, b, c in zip(*values, strict=True))

    options = [(x, power) for x in having for power in (1, -1)]
    for x, power in rng.sample(options, len(options)):
        if x not in chosen and is_affine(having[x], chosen | {x: power}):
            chosen[x] = power
    return chosen


def at_rest(
    rates: Sequence[Expr], powers: dict[Expr, int], solution: Solution, point: Point
) -> dict[Expr, int]:
    """Random values of those symbols that make the rates zero. Raises ZeroDivisionError if none."""
    prime, index = point.prime, solution.program.index
    gradients = solution.jacobian((x, 0) for x in powers).rows([(index[f], 0) for f in rates])
    scales = [1 if power > 0 else -(point(x) ** 2) for x, power in powers.items()]
    rows = [
        [*(slope * scale for slope, scale in zip(row, scales, strict=True)), *solution.series(f, 1)]
        for row, f in zip(gradients, rates, strict=True)
    ]
    kernel, _ = nmod_mat(rows, prime).nullspace()
    mixture = nmod_mat([[point.draw()] for _ in range(kernel.ncols())], prime)
    *steps, scale = map(int, (kernel * mixture).entries())
    found = {}
    for (x, power), step in zip(powers.items(), steps, strict=True):
        value = (pow(point(x), power, prime) + step * inverse(scale, prime)) % prime
        found[x] = value if power > 0 else inverse(value, prime)
    return found
