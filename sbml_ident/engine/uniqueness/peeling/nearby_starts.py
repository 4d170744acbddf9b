"""Equations from starts near the real one, for a run whose trajectory is dense.

The derivatives of the outputs, over all starts, fill a variety. One dense trajectory determines it,
so every other solution has the same one. Near the real start, any relation between the changes of
our derivatives then holds for theirs too. Those relations begin once the derivatives outnumber the
states, long before they outnumber the unknowns, and each gives an equation for every state.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations_with_replacement

from flint import nmod_mat

from sbml_ident.algebra.linear import reduced_rows
from sbml_ident.algebra.primes import inverse, residue
from sbml_ident.algebra.series import CONSTANT, INVERSE, PRODUCT, STATE, SUM
from sbml_ident.engine.uniqueness.io_equations.wronskian import Consequences
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.work import charge

from .equations import RunEquations
from .fractions import Coefficient, Fraction, Fractions
from .parameters import MOST_TERMS

#: A product of the moves of the start, sorted.
_Monomial = tuple[int, ...]
#: A polynomial in those moves.
_Jet = dict[_Monomial, Coefficient]

#: Of the orders that have relations, the later ones have only longer equations.
_MOST_ORDERS = 3


def equations_nearby(
    system: RunEquations, degree: int, most_terms: int, effort: Effort
) -> Iterator[Consequences]:
    """Those of each order in time, from the moves of the start up to that degree."""
    fractions = Fractions(system.parameters, most_terms)
    theirs, ours = (_Expansion(system, fractions, degree, is_ours) for is_ours in (False, True))
    rows: list[tuple[_Jet, _Jet]] = []
    idle, rank = 0, 0
    while idle < _MOST_ORDERS:
        new = list(zip(theirs.advance(effort), ours.advance(effort), strict=True))
        entries = [c for jet, _ in new for c in jet.values() if not isinstance(c, int)]
        if entries and not any(entries):
            return
        rows += new
        independent = _independent([jet for _, jet in rows], system.solution.prime)
        idle += len(independent) == rank
        is_related, rank = len(independent) < rank + len(new), len(independent)
        if is_related:
            products: dict[_Monomial, tuple[_Jet, _Jet]] = {(i,): rows[i] for i in independent}
            for size in range(2, degree + 1):
                for *first, last in combinations_with_replacement(independent, size):
                    effort.check()
                    a, b = products[(*first,)], rows[last]
                    products[(*first, last)] = theirs.times(a[0], b[0]), ours.times(a[1], b[1])
            higher = [pair for word, pair in products.items() if len(word) > 1]
            found = [*_shortest([*rows, *higher], fractions, system.solution.prime, effort)]
            if not found and None in entries:
                return
            yield [*map(fractions.numerator, found)], fractions.new_denominators()


def _independent(jets: list[_Jet], prime: int) -> list[int]:
    """The first ones whose linear parts span those of all."""
    moves = {word for jet in jets for word in jet if len(word) == 1}
    return list(reduced_rows([[_number(jet, word) for jet in jets] for word in moves], prime))


def _number(jet: _Jet, word: _Monomial) -> int:
    value = jet.get(word, 0)
    assert isinstance(value, int)
    return value


def _shortest(
    rows: list[tuple[_Jet, _Jet]], fractions: Fractions, prime: int, effort: Effort
) -> Iterator[Fraction]:
    """Each monomial's coefficients obey our relations. The longest are eliminated first."""
    words = sorted({word for pair in rows for jet in pair for word in jet})
    matrix = [[_number(jet, word) for _, jet in rows] for word in words]
    kernel, count = nmod_mat(matrix, prime).nullspace() if matrix else (None, 0)
    relations = [[*map(int, row)] for row in kernel.transpose().tolist()[:count]] if kernel else []
    for word in words:
        effort.check()
        entries = {i: jet.get(word, 0) for i, (jet, _) in enumerate(rows)}
        varying = [i for i, c in entries.items() if not isinstance(c, int)]
        varying.sort(
            key=lambda i: -len(c.top) if isinstance(c := entries[i], Fraction) else -(1 << 30)
        )
        for row in reduced_rows([[each[i] for i in varying] for each in relations], prime).values():
            shares = [(i, share) for i, share in zip(varying, row, strict=True) if share]
            ours = sum(share * _number(rows[i][1], word) for i, share in shares)
            gap = fractions.dot([(share, entries[i]) for i, share in shares], -ours)
            if isinstance(gap, Fraction) and len(gap.top) <= MOST_TERMS:
                yield gap


class _Expansion:
    """The Taylor coefficients in time, each a polynomial in the moves of the start."""

    def __init__(
        self, system: RunEquations, fractions: Fractions, degree: int, is_ours: bool
    ) -> None:
        self._solution, self._prime = system.solution, system.solution.prime
        self._dot, self._fractions, self._degree = fractions.dot, fractions, degree
        self._program = program = system.solution.program
        parameters, factors = system.parameters, system.factors()
        #: The multiple of its sampled course that an unknown or a known state is.
        self._scales: dict[int, Coefficient] = {}
        self._given: dict[int, Coefficient] = {}
        for at, leaf in () if is_ours else program.given.items():
            if parameters.is_open(leaf):
                self._given[at] = fractions.of(parameters.ratio(leaf))
        known = {
            system.nodes[i]: f for i, f in factors.items() if system.nodes[i] in system.run.rates
        }
        for x, factor in known.items():
            self._scales[program.index[x]] = 1 if is_ours else fractions.of(factor)
        self._outputs, self._moves = system.seen_nearby()
        self._series: dict[int, list[_Jet]] = {at: [] for at in self._needed()}
        self._order = 0

    def _needed(self) -> list[int]:
        found, roots = set(), list(self._outputs)
        while roots:
            if (at := roots.pop()) not in found:
                found.add(at)
                op, a, b = self._program.instructions[at]
                arguments = {PRODUCT: [a, b], STATE: [a, b], INVERSE: [a]}.get(op, [])
                roots += [x for x, _ in self._program.terms[a:b]] if op == SUM else arguments
        return sorted(found)

    def advance(self, effort: Effort) -> list[_Jet]:
        """How the next coefficient of each output changes."""
        for at, series in self._series.items():
            effort.check()
            series.append(self._next(at, self._order))
        self._order += 1
        found = []
        for at in self._outputs:
            share = self._fractions.inverse(self._scales.get(at, 1))
            jet = self._series[at][-1]
            found.append({word: self._dot([(share, c)]) for word, c in jet.items() if word})
        return found

    def _next(self, at: int, order: int) -> _Jet:
        (op, a, b), series = self._program.instructions[at], self._series
        if op == CONSTANT:
            return {} if order else {(): self._given.get(at, self._sampled(at, 0))}
        if op == SUM:
            terms = self._program.terms[a:b]
            return self._sum([({(): residue(c, self._prime)}, series[x][order]) for x, c in terms])
        if op == PRODUCT:
            return self._sum([*zip(series[a], reversed(series[b]), strict=True)])
        if op == INVERSE:
            if not order:
                return self._reciprocal(series[a][0])
            total = self._sum([*zip(series[a][1:], reversed(series[at]), strict=True)])
            return self.times(self.times({(): self._prime - 1}, series[at][0]), total)
        if order:
            found = self.times({(): inverse(order, self._prime)}, series[b][order - 1])
        else:
            found = series[a][0] | {(j,): share for j, share in self._moves[at].items()}
        if at in self._scales:
            found[()] = self._dot([(self._scales[at], self._sampled(at, order))])
        return found

    def _sampled(self, at: int, order: int) -> int:
        return self._solution.expansion.coefficients(at, order + 1)[order]

    def _reciprocal(self, jet: _Jet) -> _Jet:
        """By the geometric series."""
        first: _Jet = {(): self._fractions.inverse(jet[()])}
        ratio = self.times(
            self.times({(): self._prime - 1}, first), {w: c for w, c in jet.items() if w}
        )
        found = first
        for _ in range(self._degree):
            found = first | self.times(ratio, found)
        return found

    def times(self, a: _Jet, b: _Jet) -> _Jet:
        return self._sum([(a, b)])

    def _sum(self, products: list[tuple[_Jet, _Jet]]) -> _Jet:
        pairs: dict[_Monomial, list[tuple[Coefficient, Coefficient]]] = defaultdict(list)
        for a, b in products:
            charge(500 + 150 * len(a) * len(b))
            for first, c in a.items() if b else ():
                room = self._degree - len(first)
                for second, d in b.items() if room else [((), b[()])] if () in b else ():
                    if len(second) <= room:
                        word = (
                            tuple(sorted(first + second)) if first and second else first or second
                        )
                        pairs[word].append((c, d))
        charge(3000 * len(pairs))
        return {word: c for word, each in pairs.items() if (c := self._dot(each)) != 0}
