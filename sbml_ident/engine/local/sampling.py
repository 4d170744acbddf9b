"""Random points modulo a prime, at which related terms have related values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import gcd, lcm, prod
from random import Random

from flint import fmpz

from sbml_ident.algebra.isolation import at, magnitudes
from sbml_ident.algebra.points import NoRoot, Point
from sbml_ident.algebra.primes import random_prime
from sbml_ident.algebra.rational import (
    TooLarge,
    leaves_of,
    non_rational,
    polynomial_ring,
    to_ratios,
)
from sbml_ident.algebra.series import PRIME_BITS, Program, Solution
from sbml_ident.engine.problem import Problem, Run, Undecidable
from sbml_ident.engine.simplify import is_defined
from sbml_ident.model import expr
from sbml_ident.model.expr import PI, ZERO, Expr, split_number, walk
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.log import log_caught, tolerate

#: A denominator that vanishes at so many random points does so everywhere.
_SINGULAR_TRIES = 3
#: Each draw gives a root with a chance of a half, and a model can have dozens.
_ROOT_TRIES = 400
#: A root of a formula in numbers alone exists at every other prime.
_PRIME_TRIES = 6
#: An equation has a root in the prime field in about two of three tries, and several must.
_REST_TRIES = 60
#: Each halves the share of the primes that will do.
_MAX_CONSTANT_ROOTS = 12
#: So many make the search for a prime take some milliseconds.
_FEW_FACTORS = 6
#: The angle pi/n needs one prime in about n. A finer one has so high a degree that it is generic.
_FINEST_ANGLE = 2000
#: More than floats lose, even in a formula of a million operations.
_ROUNDING = 1e-9


class SingularStart(Undecidable):
    """The solution is not a power series at the start."""


class TooManyRoots(Undecidable):
    """It would take too long to find a prime at which all the roots of numbers exist."""


def are_zero(formulas: Sequence[Expr], problem: Problem, effort: Effort) -> list[bool]:
    """Whether constant formulas vanish wherever the constraints do. If in doubt, they do not."""
    doubtful = [f for f in formulas if f.op in ("add", "mul", "ln", "sin", "cos") and is_defined(f)]
    zero, nodes = {ZERO}, walk(doubtful)
    if set(nodes).isdisjoint(problem.solved_for):
        problem = replace(problem, constraints=(), solved_for=())
        if non_rational(nodes):
            doubtful = _small_in_floats(doubtful, problem.declared)
    probe = replace(problem, runs=(), functions=(), readings=tuple(doubtful), presets={})
    with tolerate(Undecidable):
        for solution in Sampler(probe).draw(effort, PRIME_BITS).solutions if doubtful else ():
            zero.update(f for f in doubtful if not solution.series(f, 1)[0])
    return [formula in zero for formula in formulas]


def _small_in_floats(formulas: list[Expr], declared: Mapping[str, float]) -> list[Expr]:
    """Relating non-rational terms is slow, and floats show most formulas not to vanish."""
    rng = Random(0)
    symbols = (x for x in walk(formulas) if x.op == "symbol")
    values = {x: (declared.get(x.value) or 1) * rng.uniform(1, 1.01) for x in symbols}
    numbers = at([*formulas, *magnitudes(formulas)], values)
    pairs = zip(formulas, numbers, numbers[len(formulas) :], strict=False)
    return [formula for formula, value, size in pairs if not abs(value) > _ROUNDING * size]


class Sample:
    """One point, and each run's solution from there."""

    def __init__(self, point: Point, solutions: list[Solution]) -> None:
        self.point, self.solutions = point, solutions
        self.prime = point.prime


class Sampler:
    """Compiles a smooth problem's runs once, and solves them at any number of points.

    The last program has no states: it holds the readings, the constraints and the functions.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        constants = (*problem.readings, *problem.constraints, *problem.functions)
        self.runs = [*problem.runs, Run({}, {}, constants)]
        self.programs = [Program(run.outputs, run.rates, run.starts) for run in self.runs]
        terms = [
            [node for node in program.given.values() if node.args or node in problem.presets]
            for program in self.programs
        ]
        self._start_values: list[Mapping[Expr, Expr]] = [{} for _ in terms]
        self._constraints = list(problem.constraints)
        self._roots: list[Expr] = []
        #: The generators that stand for tan(pi/n), with their n.
        self.tangents: dict[Expr, int] = {}
        if any(terms):
            self._relate(terms)

    def _relate(self, terms: list[list[Expr]]) -> None:
        from sbml_ident.algebra.transcendental.tower import Inexpressible, independent_form

        at_start = [v for run, ts in zip(self.runs, terms, strict=True) for v in run.at_start(ts)]
        try:
            at_start = expr.replace(at_start, self.problem.presets)
            values, generators = independent_form([*at_start, *self._constraints])
        except Inexpressible as reason:
            raise Undecidable(f"the model has {reason}") from None
        except ZeroDivisionError:
            raise SingularStart("a logarithm or a power is singular at the start") from None
        self._constraints = values[len(at_start) :]
        remaining = iter(values)
        self._start_values = [dict(zip(ts, remaining, strict=False)) for ts in terms]
        self._roots = non_rational(walk(values))
        angles = {x: split_number(f.args[0]) for x, f in generators.items() if f.op == "tan"}
        self.tangents = {
            x: share.denominator
            for x, (share, unit) in angles.items()
            if unit is PI and share.numerator == 1 and share.denominator <= _FINEST_ANGLE
        }

    def draw(self, effort: Effort, bits: int) -> Sample:
        """Raises SingularStart if a denominator vanishes wherever the start may be."""
        for _ in range(_SINGULAR_TRIES):
            try:
                point = self._point(effort, bits)
                return Sample(point, self.solve(point, effort.rng.getrandbits(64)))
            except ZeroDivisionError:
                log_caught()
                effort.check()
        raise SingularStart("a formula is infinite, undefined or not smooth at the start")

    def solve(self, point: Point, seed: int) -> list[Solution]:
        def value(at_start: Mapping[Expr, Expr], node: Expr) -> int:
            return point(at_start.get(node, node))

        return [
            program.solve(point.prime, partial(value, at_start), seed)
            for program, at_start in zip(self.programs, self._start_values, strict=True)
        ]

    def _point(self, effort: Effort, bits: int) -> Point:
        for attempt in range(_REST_TRIES if self._constraints else _PRIME_TRIES):
            # A constraint may say that one symbol is the root of another.
            squares = bool(self._roots) or attempt % 4 == 3
            point = Point(self._prime(effort.rng, bits), effort.rng, squares=squares)
            point.move({x: point.tangent(parts) for x, parts in self.tangents.items()})
            if self._find_roots(point) and self._satisfy_constraints(point, effort):
                return point
            effort.check()
        if self._constraints:
            raise Undecidable("no exact point was found on the equations of the state of rest")
        raise Undecidable("the model's roots cannot all be real at the start")

    def _prime(self, rng: Random, bits: int) -> int:
        if not self._roots and not self.tangents:
            return random_prime(rng, bits)
        degrees = lcm(*(root.args[1].value.denominator for root in self._roots))
        bases = [r.args[0] for r in self._roots if r.args[1].value.denominator % 2 == 0]
        numbers = {b.value.numerator * b.value.denominator for b in bases if b.op == "number"}
        # For sqrt(49*x) to be 7*sqrt(x), and not its negative, 7 must be a square too.
        parts = (n for base in bases for n in split_number(base)[0].as_integer_ratio())
        factors = {int(p) for n in parts for p, _ in fmpz(abs(n)).factor_smooth(16)}
        squares = _square_classes(numbers | (factors if len(factors) <= _FEW_FACTORS else set()))
        if any(square < 0 for square in squares):
            raise Undecidable("the model takes the root of a negative number")
        if len(squares) > _MAX_CONSTANT_ROOTS:
            raise TooManyRoots("the model takes the roots of too many numbers")
        turn = lcm(4, *self.tangents.values())
        return random_prime(
            rng,
            bits,
            lambda p: (
                p % turn == turn - 1
                and gcd(degrees, p // 2) == 1
                and all(square.jacobi(p) == 1 for square in squares)
            ),
        )

    def _find_roots(self, point: Point) -> bool:
        """Redraw the leaves under a root that fails, and no others (Moser and Tardos)."""
        for attempt in range(_ROOT_TRIES):
            try:
                for root in self._roots:
                    point(root)
                return True
            except NoRoot as failure:
                log_caught()
                leaves = [n for n in walk([failure.base]) if n in point.leaves]
                leaves = [leaf for leaf in leaves if leaf not in self.tangents]
                if not leaves:
                    return False
                # Positive values come first; sqrt(-k) needs a negative one.
                point.squares = attempt < _ROOT_TRIES // 2
                point.move({point.rng.choice(leaves): point.draw()})
        return False

    def _satisfy_constraints(self, point: Point, effort: Effort) -> bool:
        if not self._constraints:
            return True
        from sbml_ident.algebra.roots import nonzero_roots

        solved = self.problem.solved_for
        ring = polynomial_ring(len(solved), point.prime)
        leaves = {leaf: ring.constant(point(leaf)) for leaf in leaves_of(self._constraints)}
        leaves |= dict(zip(solved, ring.gens(), strict=False))
        try:
            ratios = to_ratios(self._constraints, leaves, ring)
            for root in nonzero_roots([ratio.num for ratio in ratios], effort.check):
                point.move({x: root.get(i, 1) for i, x in enumerate(solved)})
                with tolerate(ZeroDivisionError, NoRoot):
                    for radical in self._roots:
                        point(radical)
                    if not any(map(point, self._constraints)):
                        return True
        except TooLarge:
            raise Undecidable("the equations of the steady state are too hard to solve") from None
        return False


def _square_classes(numbers: Iterable[int]) -> list[fmpz]:
    """Numbers that are all squares just when the given ones are, and no more than needed."""
    basis: dict[int, frozenset[int]] = {}
    for value in numbers:
        factors = fmpz(abs(value)).factor_smooth(16)
        odd = frozenset(int(p) for p, e in factors if e % 2) | ({-1} if value < 0 else set())
        while odd and max(odd) in basis:
            odd ^= basis[max(odd)]
        if odd:
            basis[max(odd)] = odd
    return [fmpz(prod(primes)) for primes in basis.values()]
