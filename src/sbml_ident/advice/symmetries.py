"""Why unknowns are not identifiable: families of changes that leave the data as they are."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import count

from ..algebra._series import Echelon
from ..algebra.primes import residue
from ..algebra.rational import TooLarge
from ..model import expr
from ..model.expr import Expr, add, mul, symbol
from ..model.homogeneity import Homogeneity
from ..result import Symmetry
from .freedom import Block, Vector, constants
from .terms import is_linear_in, is_rational, whole_numbers
from .vocabulary import Vocabulary

Weights = Mapping[int, Fraction]
#: A direction, and how to write the family that starts out along it.
_Option = tuple[Vector, Callable[[], Symmetry | None]]

_MAX_SIZE = 40


class Symmetries:
    def __init__(self, words: Vocabulary) -> None:
        self.words = words
        names = (f"c{i or ''}" for i in count())
        self.variable = next(c for c in names if c not in words.question.model.quantities)

    def of(self, block: Block, combinations: Sequence[Expr] = ()) -> list[Symmetry]:
        """Independent ones, the simplest first. Any `combinations` account for the block's rank."""
        if block.weights:
            return [self.scaling(weights) for weights in block.weights.values()]
        span, found = Echelon(block.prime, len(block.members)), []
        for direction, build in self._candidates(block, combinations):
            if span.rank == len(block.directions):
                break
            trial = Echelon(block.prime, span.width)
            row = [direction.get(j, 0) % block.prime for j in block.members]
            if trial.absorb([*span.rows(span.width), row])[-1] and (symmetry := build()):
                span.absorb([row])
                found.append(symmetry)
        return found

    def _candidates(self, block: Block, combinations: Sequence[Expr]) -> Iterator[_Option]:
        for pivot, direction in block.directions.items():
            if weights := block.as_scaling(direction, pivot):
                yield direction, partial(self.scaling, weights)
            elif steps := constants(direction, block.prime):
                yield direction, partial(self._shift, steps)
        if not combinations or not all(map(is_rational, combinations)):
            return
        for powers in self._scalings_keeping(block, combinations):
            direction = {j: residue(w, block.prime) * block.values[j] for j, w in powers.items()}
            yield direction, partial(self.scaling, powers)
        for pivot, direction in block.directions.items():
            yield direction, partial(self._following, pivot, direction, combinations)

    def _scalings_keeping(self, block: Block, combinations: Sequence[Expr]) -> list[Weights]:
        members = {self.words.unknowns[j]: j for j in block.members}
        others = (x for c in combinations for x in self.words.leaves(c) if x not in members)
        system = Homogeneity({x: {} for x in others})
        for combination in combinations:
            system.require(combination, {})
        scalings: dict[object, dict[int, Fraction]] = {}
        for x, j in members.items():
            for free, weight in system.reduced({x: 1}).items():
                scalings.setdefault(free, {})[j] = Fraction(weight)
        return list(scalings.values())

    def scaling(self, weights: Weights) -> Symmetry:
        c, names = self.variable, self._by_amount(weights)
        factors = {w: c if abs(w) == 1 else f"{c}^{abs(w)}" for w in names}
        changes = {
            name: f"{factors[w]}*{name}" if w > 0 else f"{name}/{factors[w]}"
            for w in names
            for name in names[w]
        }
        clauses = [
            f"{'multiply' if w > 0 else 'divide'} {_listed(names[w])} by {factors[w]}"
            for w in names
        ]
        return Symmetry(changes, c, f"{_listed(clauses, ', and ')}, for any number {c}")

    def _shift(self, steps: Weights) -> Symmetry:
        c, names = self.variable, self._by_amount(steps)
        amounts = {w: c if abs(w) == 1 else f"{abs(w)}*{c}" for w in names}
        changes = {
            name: f"{name} {'+' if w > 0 else '-'} {amounts[w]}" for w in names for name in names[w]
        }
        clauses = [
            ("add {} to {}" if w > 0 else "subtract {} from {}").format(
                amounts[w], _listed(names[w])
            )
            for w in names
        ]
        return Symmetry(changes, c, f"{_listed(clauses, ', and ')}, for any number {c}")

    def _by_amount(self, weights: Weights) -> dict[int, list[str]]:
        """The names with each whole weight. Most weights are positive, and those come first."""
        whole = dict(zip(weights, whole_numbers(weights.values()), strict=True))
        sign = -1 if 2 * sum(w < 0 for w in whole.values()) > len(whole) else 1
        names: dict[int, list[str]] = {}
        for j in sorted(whole, key=lambda j: (sign * whole[j] < 0, abs(whole[j]), j)):
            names.setdefault(sign * whole[j], []).append(self.words.unknowns[j].value)
        return names

    def _following(
        self, pivot: int, direction: Vector, combinations: Sequence[Expr]
    ) -> Symmetry | None:
        """Change the pivot, and let the others follow so that no combination changes."""
        words, c = self.words, symbol(self.variable)
        leader = words.unknowns[pivot]
        in_sums = all(f.op == "add" for f in combinations if leader in words.leaves(f))
        new = {leader: leader + c if in_sums else leader * c}
        unsolved = {words.unknowns[j] for j in direction} - {leader}
        while unsolved:
            ready = (
                (combination, x)
                for combination in combinations
                if len(left := unsolved & words.leaves(combination)) == 1
                for x in left
                if is_linear_in(combination, x)
            )
            combination, x = next(ready, (None, leader))
            if combination is None:
                return None
            try:
                new[x] = words.tidied(self._solved(combination, x, new))
            except (TooLarge, ZeroDivisionError):
                return None
            if words.facts(new[x]).size > _MAX_SIZE:
                return None
            unsolved.remove(x)
        changes = {x.value: str(formula) for x, formula in new.items()}
        clauses = [f"{name} by {text}" for name, text in changes.items()]
        return Symmetry(changes, c.value, f"replace {_listed(clauses)}, for any number {c.value}")

    def _solved(self, combination: Expr, x: Expr, new: Mapping[Expr, Expr]) -> Expr:
        """The x that gives the combination its old value, by undoing each step that leads to it."""
        node = value = combination
        while node is not x:
            inner = next(arg for arg in node.args if x in self.words.leaves(arg))
            others = expr.replace([arg for arg in node.args if arg is not inner], new)
            if node.op == "pow":
                value = 1 / value
            else:
                value = value - add(*others) if node.op == "add" else value / mul(*others)
            node = inner
        return value


def _listed(items: Sequence[str], last: str = " and ") -> str:
    return items[0] if len(items) == 1 else ", ".join(items[:-1]) + last + items[-1]
