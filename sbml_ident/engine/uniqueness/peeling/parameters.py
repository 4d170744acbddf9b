"""What is known of the unknowns on the fibre: some by formulas in the others, and equations."""

from __future__ import annotations

from collections.abc import Iterable

from flint import nmod_mpoly_ctx

from sbml_ident.algebra.rational import (
    Polynomial,
    Ratio,
    TooLarge,
    leaves_of,
    to_ratios,
    variables_of,
)
from sbml_ident.algebra.resultants import without_factors
from sbml_ident.engine.local.sampling import Sample
from sbml_ident.engine.problem import Problem
from sbml_ident.engine.uniqueness.sian.solver import Unlucky
from sbml_ident.model.expr import Expr, walk
from sbml_ident.runtime.log import tolerate
from sbml_ident.runtime.work import charge

from .algebraic import AlgebraicUnknowns

#: An equation is solved for an unknown if it has so few terms. A longer formula would swell the
#: model's equations by more than one unknown less is worth.
SHORT = 4
#: Longer equations only weigh on a Groebner basis.
MOST_TERMS = 1500
#: It is quicker to derive a longer one anew than to put a solution into it.
_MOST_UPDATED = 300
#: Of the equations that wait, the shortest so many are kept.
_MOST_WAITING = 200


class Parameters:
    """The ring has a variable for each unknown. Raises Unlucky if the sample is special."""

    def __init__(self, problem: Problem, sample: Sample) -> None:
        self.unknowns, self.sample = problem.unknowns, sample
        names = tuple(f"p{i}" for i in range(len(self.unknowns)))
        self.ring = nmod_mpoly_ctx.get(names, modulus=sample.prime, ordering="degrevlex")
        self.point = [sample.point(x) for x in self.unknowns]
        self.index = {x: i for i, x in enumerate(self.unknowns)}
        self._leaves = dict(zip(self.unknowns, self.ring.gens(), strict=True))
        inside = set(walk(f for run in problem.runs for f in (*run.rates.values(), *run.outputs)))
        self._in_rates = {i for i, x in enumerate(self.unknowns) if x in inside}
        #: In the order in which they were solved for, each in those that were left then.
        self.solved: dict[int, Ratio] = {}
        self._fixed: set[int] = set()
        #: Polynomials in the others that vanish on the fibre, each with its variables.
        self.waiting: list[tuple[Polynomial, frozenset[int]]] = []
        self.algebraic = AlgebraicUnknowns(self.ring)
        #: Some that vanish nowhere on it.
        self.nonzero: list[Polynomial] = []
        #: The short ones among all that were found to vanish.
        self.short: list[Polynomial] = []

    def at_sample(self, polynomial: Polynomial) -> int:
        charge(300 * len(self.point) + 30 * len(polynomial))
        return int(polynomial(*self.point))

    def ratio(self, constant: Expr) -> Ratio:
        """In the unknowns that are not solved for. Raises TooLarge."""
        leaves = {
            x: self._leaves[x] if self.is_open(x) else self.ring.constant(self.sample.point(x))
            for x in leaves_of([constant])
        }
        return self.updated(to_ratios([constant], leaves, self.ring, MOST_TERMS)[0])

    def updated(self, ratio: Ratio) -> Ratio:
        while stale := self.solved.keys() & (variables_of(ratio.num) | variables_of(ratio.den)):
            i = next(i for i in self.solved if i in stale)
            ratio = ratio.substituted(i, self.solved[i])
            charge(20_000 + 1000 * len(self.point))
        return self.algebraic.tidied(ratio)

    def is_open(self, leaf: Expr) -> bool:
        """Whether it is an unknown, and not yet known to have its sampled value."""
        if (i := self.index.get(leaf)) is None or i in self._fixed:
            return False
        if i in self.solved:
            value = self.updated(self.solved[i])
            self._fixed |= {i} if value.num.is_constant() and value.den.is_constant() else set()
        return i not in self._fixed

    def is_unique(self, constant: Expr) -> bool:
        with tolerate(TooLarge):
            ratio = self.ratio(constant)
            rest = ratio.num - ratio.den * self.sample.point(constant)
            for equation in self.among(variables_of(rest)) if rest else ():
                rest = divmod(rest, equation)[1] if len(rest) <= _MOST_UPDATED else rest
            return bool(rest.is_zero())
        return False

    def add(self, equations: Iterable[Polynomial], nonzero: Iterable[Polynomial] = ()) -> bool:
        """Whether that solves for an unknown."""
        before = len(self.solved)
        self._note_nonzero(nonzero)
        fresh, moduli = list(equations), self.algebraic.moduli
        while fresh:
            old = dict(moduli)
            for equation in sorted(fresh, key=len):
                self._take(equation)
            changed = {*self.solved, *(i for i in moduli if moduli[i] != old.get(i))}
            fresh = [p for p, used in self.waiting if used & changed and p not in moduli.values()]
            self.waiting = [(p, used) for p, used in self.waiting if not _is_among(p, fresh)]
            fresh = [p for p in fresh if len(p) <= _MOST_UPDATED]
        self.waiting = sorted(self.waiting, key=lambda pair: len(pair[0]))[:_MOST_WAITING]
        return len(self.solved) > before

    def _note_nonzero(self, polynomials: Iterable[Polynomial]) -> None:
        for polynomial in (self.updated(Ratio.of(p)).num for p in polynomials):
            if 1 < len(polynomial) <= SHORT:
                monic = polynomial / polynomial.term_content()
                monic /= monic.leading_coefficient()
                self.nonzero += [] if monic in self.nonzero else [monic]

    def _take(self, equation: Polynomial) -> None:
        equation = self.updated(Ratio.of(equation)).num
        if equation.is_zero() or len(equation) > MOST_TERMS:
            return
        if self.at_sample(equation):
            raise Unlucky
        if self.at_sample(equation.term_content()):
            equation = without_factors(equation, self.nonzero)
        if len(used := frozenset(variables_of(equation))) == 1:
            equation = self.algebraic.narrowed(min(used), equation)
        equation /= equation.leading_coefficient()
        if any(used == others and equation == p for p, others in self.waiting):
            return
        if len(equation) <= SHORT:
            self.short.append(equation)
        if self.algebraic.length(equation) > SHORT or not self._solve(equation, used):
            self.waiting.append((equation, used))

    def _solve(self, equation: Polynomial, used: frozenset[int]) -> bool:
        """A start is solved for first, and never enters the rates. An algebraic unknown is last."""
        degrees, used = equation.degrees(), used.difference(self.algebraic.moduli) or used
        slopes = {
            i: equation.derivative(i) for i in used - self._in_rates or used if degrees[i] == 1
        }
        for i in sorted(slopes, key=lambda i: (len(slopes[i]), slopes[i].total_degree(), i)):
            if self.at_sample(slope := slopes[i]):
                self.algebraic.moduli.pop(i, None)
                value = Ratio.reduced(slope * self.ring.gen(i) - equation, slope)
                self.solved[i] = value = self.algebraic.tidied(value)
                nonzero, self.nonzero = [*self.nonzero, slope], []
                self._note_nonzero([*nonzero, value.num] if self.point[i] else nonzero)
                return True
        return False

    def learn(self, constants: Iterable[Expr]) -> None:
        """These have one value on the fibre."""
        equations = []
        for constant in constants:
            with tolerate(TooLarge):
                ratio = self.ratio(constant)
                equations.append(ratio.num - ratio.den * self.sample.point(constant))
        self.add(equations)

    def among(self, unknowns: set[int]) -> list[Polynomial]:
        return [p for p, used in self.waiting if used <= unknowns]


def _is_among(polynomial: Polynomial, others: list[Polynomial]) -> bool:
    return any(polynomial is other for other in others)
