"""The formulas of some dynamics as fractions of one ring, and as formulas in new quantities."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from sbml_ident.advice.terms import Expander, Product, Writer
from sbml_ident.advice.vocabulary import Vocabulary
from sbml_ident.algebra.rational import (
    Ratio,
    TooLarge,
    is_rational_step,
    leaves_of,
    non_rational,
    polynomial_ring,
    to_ratios,
)
from sbml_ident.algebra.subfields.rewriting import Rewriting
from sbml_ident.model import expr
from sbml_ident.model.calculus import derivatives
from sbml_ident.model.expr import ONE, TIME, ZERO, Expr, add, rebuild, walk
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.log import log_caught

from .dynamics import Dynamics, leaves_in


class FunctionField:
    """Each non-rational term is a variable of its own."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics, self.words = dynamics, Vocabulary(dynamics.question)
        nodes = walk([*dynamics.equations, *dynamics.starts.values()])
        self.terms = non_rational(nodes)
        self.leaves = list(
            dict.fromkeys([*dynamics.unknowns, *dynamics.known, *dynamics.rates, *self.terms])
        )
        signals = {TIME, *dynamics.inputs}
        #: The terms that change with time or with an input, and not with a state.
        self.forcing = [
            x for x in self.terms if signals & self.words.leaves(x) and not self.moves(x)
        ]
        self._ring = polynomial_ring(len(self.leaves))
        self._variables = dict(zip(self.leaves, self._ring.gens(), strict=False))

    def positions(self, leaves: Iterable[Expr]) -> list[int]:
        return [self.leaves.index(x) for x in leaves]

    def fractions(self, formulas: Iterable[Expr]) -> list[Ratio]:
        """Raises TooLarge, or ZeroDivisionError."""
        return to_ratios(formulas, self._variables, self._ring)

    def formula(self, fraction: Ratio) -> Expr:
        return self.words.written(fraction, self.leaves)

    def rate_of(self, formula: Expr) -> Expr:
        """The Lie derivative of a rational function of the states, the constants and time."""
        rates = {**self.dynamics.rates, TIME: ONE}
        moving = [x for x in leaves_in([formula]) if x in rates]
        return add(*(derivatives([formula], {x: ONE})[0] * rates[x] for x in moving))

    def moves(self, formula: Expr) -> bool:
        return not self.words.leaves(formula).isdisjoint(self.dynamics.rates)


class Substitution:
    """Writes formulas in new quantities, each of which stands for one of some independent ones."""

    def __init__(self, field: FunctionField, images: Mapping[Expr, Expr], effort: Effort) -> None:
        self._field, self._images, self._effort = field, dict(images), effort
        self._writer = Writer(list(images.values()))
        # A non-rational term can be written if its arguments can. The inner ones come first.
        for term in field.terms:
            if None not in (args := list(map(self, term.args))):
                self._images[term] = rebuild(term.op, [arg for arg in args if arg])

    def __call__(self, formula: Expr) -> Expr | None:
        """None if it is no function of them. Fractions stay apart where each can be written."""
        if all(x in self._images for x in leaves_of([formula])):
            return expr.replace([formula], {x: y for x, y in self._images.items() if _is_leaf(x)})[
                0
            ]
        parts = self._parts(formula)
        written = {part: self._whole(part) for part in parts}
        rest = [part for part in parts if written[part] is None]
        together = [self._whole(add(*rest)) if rest[1:] else None] if rest else []
        terms = [*filter(None, written.values()), *together]
        return None if None in terms else add(*filter(None, terms))

    def stubborn(self, formula: Expr) -> Expr | None:
        """The innermost of its non-rational terms that cannot be written, if there is one."""
        terms = (node for node in walk([formula]) if node in self._field.terms)
        return next((term for term in terms if term not in self._images), None)

    def _parts(self, formula: Expr) -> list[Expr]:
        """The sums of the terms that have the same denominator and non-rational factors."""
        try:
            terms = Expander()(formula)
        except TooLarge:
            log_caught()
            return [formula]
        groups: dict[Product, list[Expr]] = {}
        for product, coefficient in terms.items():
            key = frozenset((x, e) for x, e in product if x.args and (e < 0 or _is_leaf(x)))
            groups.setdefault(key, []).append(self._field.words.product(product, coefficient))
        return [add(*group) for group in groups.values()]

    def _whole(self, formula: Expr) -> Expr | None:
        field = self._field
        *generators, fraction = field.fractions([*self._images, formula])
        states = field.positions(field.dynamics.rates)
        found = Rewriting(generators, states, self._effort)(fraction)
        if found is None:
            return None
        return self._writer.written(found, list(self._images.values())) if found.num else ZERO


def _is_leaf(node: Expr) -> bool:
    return not is_rational_step(node)
