"""Points on the very component of the equations that the numerical state of rest lies on.

The equations are hard in the states but mostly linear in the rate constants. If they are linear in
some symbols together, with a matrix that is regular at that state, then drawing all others and
solving for those gives the one component through it. Until they are, equations are factored and
solved one at a time.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from random import Random

from sbml_ident.algebra.isolation import Values, factors_of, nearest_to_zero, root_of
from sbml_ident.algebra.rational import non_rational
from sbml_ident.engine.problem import Undecidable
from sbml_ident.model import expr
from sbml_ident.model.expr import ZERO, Expr, linear_terms, walk
from sbml_ident.runtime.effort import Effort

from .pivoting import Jacobian, partners_in

#: Larger equations, in nodes, take too long to expand and to factor.
_MOST_FACTORED = 400
#: Random orders of pivots, after the three sensible ones. Each is a numerical elimination.
_SHUFFLES = 3


@dataclass(frozen=True)
class Component:
    #: Symbols that were solved for one at a time, in terms of the others.
    formulas: dict[Expr, Expr]
    equations: list[Expr]
    solved_for: list[Expr]
    #: Whether the equations might have another component, which sampling cannot tell from this.
    has_rivals: bool
    #: The factors of the equations that do not vanish here.
    passed_over: list[Expr]


def component(
    equations: Sequence[Expr],
    states: Collection[Expr],
    near: Values,
    effort: Effort,
    kept: Collection[Expr] = (),
    is_rational: bool = True,
) -> Component:
    """Symbols that are to be `kept` are not solved for. Raises Undecidable."""
    system = _System(equations, states, near, kept)
    # A function of the values must see the relations between them: ln(x/K) is zero where x is K.
    while not is_rational and system.eliminate(system.binomials(), states):
        effort.check()
    while (chosen := system.linear_pivots()) is None:
        effort.check()
        if system.eliminate(system.totals(), states):
            while system.eliminate(system.totals(), states):
                effort.check()
        elif not system.eliminate(system.equations, system.symbols):
            break
    solved_for = system.any_pivots() if chosen is None else chosen
    return Component(
        system.formulas, system.equations, solved_for, chosen is None, system.passed_over
    )


def buried_in(formulas: Sequence[Expr]) -> set[Expr]:
    """The nodes under non-rational functions."""
    return set(walk(non_rational(walk(formulas))))


class _System:
    def __init__(
        self,
        equations: Sequence[Expr],
        states: Collection[Expr],
        near: Values,
        kept: Collection[Expr],
    ) -> None:
        self.states, self.near, self.kept = set(states), near, kept
        self.formulas: dict[Expr, Expr] = {}
        self.passed_over: list[Expr] = []
        self._factors: dict[Expr, Expr] = {}
        # An equation that does not factor keeps its form, which is quicker to evaluate.
        self.equations = [
            self._factor(f) if _is_small(f) and len(factors_of(f)) > 1 else f for f in equations
        ]

    @property
    def symbols(self) -> list[Expr]:
        return [x for x in walk(self.equations) if x.op == "symbol" and x not in self.kept]

    def _factor(self, equation: Expr) -> Expr:
        if equation not in self._factors:
            factors = (factors_of(equation) if _is_small(equation) else []) or [equation]
            self._factors[equation] = chosen = nearest_to_zero(factors, self.near)
            self.passed_over += [factor for factor in factors if factor is not chosen]
        return self._factors[equation]

    def binomials(self) -> list[Expr]:
        return [f for f in self.equations if len(linear_terms(self._factor(f))) <= 2]

    def totals(self) -> list[Expr]:
        def is_total(terms: Collection[Expr]) -> bool:
            return all(x in self.states or self.states.isdisjoint(walk([x])) for x in terms)

        return [f for f in self.equations if is_total(linear_terms(f))]

    def eliminate(self, equations: Sequence[Expr], symbols: Collection[Expr]) -> bool:
        """Solve the shortest equation that can be. Large states go first, as they cancel least."""
        for equation in sorted(filter(_is_small, equations), key=lambda f: len(walk([f]))):
            factor = self._factor(equation)
            inside = [x for x in walk([factor]) if x in symbols and x not in self.kept]
            for x in sorted(
                inside, key=lambda x: (x not in self.states, -abs(self.near.get(x, 1)))
            ):
                if (root := root_of(factor, x)) is not None and root is not ZERO:
                    others = (f for f in self.equations if f is not equation)
                    self.equations = list(dict.fromkeys(expr.replace(others, {x: root})))
                    images = expr.replace(self.formulas.values(), {x: root})
                    self.formulas = dict(zip(self.formulas, images, strict=True)) | {x: root}
                    return True
        return False

    def linear_pivots(self) -> list[Expr] | None:
        symbols = self.symbols
        jacobian, partners = (
            Jacobian(self.equations, symbols, self.near),
            partners_in(self.equations, symbols),
        )
        orders = [
            sorted(symbols, key=lambda x: (x not in self.states, len(partners[x]))),
            sorted(symbols, key=lambda x: (x in self.states, len(partners[x]))),
            sorted(symbols, key=lambda x: len(partners[x])),
            *(Random(i).sample(symbols, len(symbols)) for i in range(_SHUFFLES)),
        ]
        found = (jacobian.pivots(order, partners) for order in orders)
        return next((chosen for chosen in found if chosen is not None), None)

    def any_pivots(self) -> list[Expr]:
        symbols, buried = self.symbols, buried_in(self.equations)
        partners = partners_in(self.equations, symbols)
        order = sorted(symbols, key=lambda x: (x in partners[x], len(partners[x])))
        jacobian = Jacobian(self.equations, symbols, self.near)
        chosen = jacobian.pivots([x for x in order if x not in buried], {})
        if chosen is None:
            raise Undecidable("the equations of the state of rest are not algebraic")
        return chosen


def _is_small(equation: Expr) -> bool:
    return len(walk([equation])) <= _MOST_FACTORED
