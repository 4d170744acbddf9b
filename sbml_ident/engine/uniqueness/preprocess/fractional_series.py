"""The coefficients of a run's solution in the powers t^(i + a), as formulas in the unknowns.

Here i is a whole number, and the fraction a is a sum of multiples of generic exponents. If x is
c*t^k + ..., then x^n is c^n*t^(k*n) times such a series that begins with one. The recurrences are
those of power series, with t*d/dt in place of the derivative.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from itertools import combinations_with_replacement

from sbml_ident.algebra.series import CHAIN, CONSTANT, INVERSE, PRODUCT, STATE, SUM, Program
from sbml_ident.engine.problem import Run
from sbml_ident.model import expr
from sbml_ident.model.expr import ONE, ZERO, Expr, add, mul, number, symbol
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.work import charge

#: How often it has each exponent.
Fraction = tuple[int, ...]
#: A fraction and a whole number.
Order = tuple[Fraction, int]
#: Without the coefficients that are plainly zero.
_Series = dict[Order, Expr]

#: The work grows with the square of their number.
_MOST_FRACTIONS = 10


class FractionalSeries:
    """`orders` has each power whose base starts at zero, and the k of that base."""

    def __init__(self, run: Run, orders: Mapping[Expr, int], exponents: Sequence[Expr]) -> None:
        """Powers with other exponents are left out. They reach only other fractions."""
        self.exponents, self._run = exponents, run
        names = {power: symbol(f"power {i}") for i, power in enumerate(orders)}
        run = run.replaced(names)
        kept = {p: k for p, k in orders.items() if p.args[1] in exponents}
        bases = dict(zip(kept, expr.replace((p.args[0] for p in kept), names), strict=True))
        self._program = program = Program([*run.outputs, *bases.values()], run.rates, run.starts)
        self._outputs = [program.index[y] for y in run.outputs]
        self._names = {program.index[x] for x in names.values() if x in program.index}
        #: For each power's node: its base's node, that base's k, its exponent and its fraction.
        self._powers = {
            program.index[names[p]]: (
                program.index[bases[p]],
                k,
                p.args[1],
                tuple(k * (n is p.args[1]) for n in exponents),
            )
            for p, k in kept.items()
            if names[p] in program.index
        }
        self._starts = {**run.starts, **dict.fromkeys(names.values(), ZERO)}
        self._zero: Fraction = (0,) * len(exponents)
        self._series: list[_Series] = [{} for _ in program.instructions]
        #: Each power over its first term.
        self._units: dict[int, _Series] = {at: {(self._zero, 0): ONE} for at in self._powers}

    def _fractions(self, degree: int) -> list[Fraction]:
        """Those of the products of so many powers, and all that these are made of."""
        first = {self._zero, *(fraction for *_, fraction in self._powers.values())}
        top = {reduce(_plus, each) for each in combinations_with_replacement(first, degree)}
        found, more = set[Fraction](), top
        while more:
            found |= more
            sums = {_plus(a, b) for a in more for b in first} - found
            more = {a for a in sums if any(min(_minus(b, a)) >= 0 for b in top)}
        return sorted(found, key=lambda a: (sum(a), a))[:_MOST_FRACTIONS]

    def coefficients(self, count: int, degree: int, effort: Effort) -> Iterator[list[Expr]]:
        """For each fraction but zero and each output, those of the first so many whole numbers."""
        if not self._powers:
            return
        fractions = self._fractions(degree)
        # A power's base is needed k orders further, in each smaller fraction.
        ahead = max(k for _, k, _, _ in self._powers.values())
        steps = dict.fromkeys(fractions, 0)
        for a in reversed(fractions):
            for b in filter(steps.__contains__, (_minus(a, p[3]) for p in self._powers.values())):
                steps[b] = max(steps[b], steps[a] + 1)
        for fraction in fractions:
            for i in range(count + ahead * steps[fraction]):
                effort.check()
                for at, series in enumerate(self._series):
                    if (found := self._next(at, (fraction, i))) is not ZERO:
                        series[fraction, i] = found
            for y in self._outputs if any(fraction) else ():
                yield [self._series[y].get((fraction, i), ZERO) for i in range(count)]

    def _next(self, at: int, order: Order) -> Expr:
        (op, a, b), series = self._program.instructions[at], self._series
        fraction, i = order
        if at in self._powers:
            return self._power(at, order)
        if op == SUM:
            terms = self._program.terms[a:b]
            return add(*(number(c) * series[x][order] for x, c in terms if order in series[x]))
        if op == PRODUCT:
            return _convolved(series[a], series[b], order)
        if order == (self._zero, 0) and at not in self._names:
            if op in (CONSTANT, CHAIN):
                return expr.replace([self._program.given[at]], self._starts)[0]
            return series[a].get(order, ZERO) ** (-1 if op == INVERSE else 1)
        if op == STATE and i:
            return series[b].get((fraction, i - 1), ZERO) / self._size(order)
        if op == INVERSE:
            return -series[at][self._zero, 0] * _convolved(series[a], series[at], order)
        if op == CHAIN:
            return _convolved(self._slopes(series[a]), series[b], order) / self._size(order)
        return ZERO

    def _power(self, at: int, order: Order) -> Expr:
        """With u for the base over t^k, and w for the power of u/c: u*t*w' = n*w*t*u'."""
        base, k, exponent, own = self._powers[at]
        if min(fraction := _minus(order[0], own)) < 0:
            return ZERO
        order, unit = (fraction, order[1]), self._units[at]
        shifted = {(a, i - k): c for (a, i), c in self._series[base].items() if i >= k}
        first = shifted[self._zero, 0]
        if order not in unit:
            gain = exponent * _convolved(self._slopes(shifted), unit, order)
            loss = _convolved(shifted, self._slopes(unit), order)
            unit[order] = (gain - loss) / (first * self._size(order))
        return first**exponent * unit[order]

    def _size(self, order: Order) -> Expr:
        return add(*map(mul, map(number, order[0]), self.exponents), number(order[1]))

    def _slopes(self, series: _Series) -> _Series:
        return {order: self._size(order) * c for order, c in series.items()}


def _plus(a: Fraction, b: Fraction) -> Fraction:
    return tuple(x + y for x, y in zip(a, b, strict=True))


@lru_cache(maxsize=1024)
def _minus(a: Fraction, b: Fraction) -> Fraction:
    return tuple(x - y for x, y in zip(a, b, strict=True))


def _convolved(first: _Series, second: _Series, order: Order) -> Expr:
    """One coefficient of their product, from the terms that they have so far."""
    fraction, last = order
    charge(300 * len(first))
    rests = (((_minus(fraction, a), last - i), c) for (a, i), c in first.items() if i <= last)
    return add(*(c * second[rest] for rest, c in rests if rest in second))
