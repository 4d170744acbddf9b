"""Equations from starts near the real one, for a run whose trajectory is dense.

The derivatives of the outputs, over all starts, fill a variety. One dense trajectory determines it,
so every other solution has the same one. Near the real start, any relation between the changes of
our derivatives then holds for theirs too. Those relations begin once the derivatives outnumber the
states, long before they outnumber the unknowns, and each gives an equation for every state.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations_with_replacement
from math import comb, inf

from flint import nmod_mat

from sbml_ident.algebra.linear import reduced_rows
from sbml_ident.engine.problem import Problem
from sbml_ident.engine.uniqueness.density.trajectory import is_dense
from sbml_ident.engine.uniqueness.io_equations.wronskian import Consequences
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.log import log

from .equations import RunEquations
from .fractions import Coefficient, Fraction, Fractions
from .jets import Jet, Jets, Monomial
from .parameters import MOST_TERMS

#: Of the orders that have relations, the later ones have only longer equations.
_MOST_ORDERS = 3
#: To which a start is moved. No model was seen to need more.
MOST_DEGREE = 4


class NearbyStarts:
    """Those of one run, with what is known of whether they are worth the work."""

    def __init__(self, problem: Problem, index: int, system: RunEquations) -> None:
        self._system, self._run = system, problem.runs[index].origin or problem.runs[index]
        # Rest ties the constants together, and the proof of density needs them free.
        self._is_dense = None if set(problem.solved_for).isdisjoint(self._run.nodes) else False
        #: The degrees and limits that gave equations.
        self._fruitful: set[tuple[int, int]] = set()

    def are_promising(self, degree: int, most_terms: int) -> bool:
        """The relations need a matrix with a row and a column for each monomial in the moves."""
        monomials = comb(len(self._system.run.rates) + degree, degree)
        is_next = (degree - 1, most_terms) in self._fruitful and monomials**2 <= 20 * most_terms
        return (
            bool(self._system.hidden) and self._is_dense is not False and (degree == 1 or is_next)
        )

    def equations(self, degree: int, most_terms: int, effort: Effort) -> Iterator[Consequences]:
        """Those of each order in time, from the moves of the start up to that degree."""
        if self._is_dense is None:
            self._is_dense = is_dense(self._run, effort)
            log.info("a trajectory is %s to be dense", "proved" if self._is_dense else "not shown")
        for found in _equations(self._system, degree, most_terms, effort) if self._is_dense else ():
            self._fruitful |= {(degree, most_terms)} if found[0] else set()
            yield found


def _equations(
    system: RunEquations, degree: int, most_terms: int, effort: Effort
) -> Iterator[Consequences]:
    fractions = Fractions(system.parameters, most_terms)
    theirs, ours = (Jets(system, fractions, degree, is_ours) for is_ours in (False, True))
    rows: list[tuple[Jet, Jet]] = []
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
            products: dict[Monomial, tuple[Jet, Jet]] = {(i,): rows[i] for i in independent}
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


def _independent(jets: list[Jet], prime: int) -> list[int]:
    """The first ones whose linear parts span those of all."""
    moves = {word for jet in jets for word in jet if len(word) == 1}
    return list(reduced_rows([[_number(jet, word) for jet in jets] for word in moves], prime))


def _number(jet: Jet, word: Monomial) -> int:
    value = jet.get(word, 0)
    assert isinstance(value, int)
    return value


def _length(coefficient: Coefficient) -> float:
    return len(coefficient.top) if isinstance(coefficient, Fraction) else inf


def _shortest(
    rows: list[tuple[Jet, Jet]], fractions: Fractions, prime: int, effort: Effort
) -> Iterator[Fraction]:
    """Each monomial's coefficients obey our relations. The longest are eliminated first."""
    words = sorted({word for pair in rows for jet in pair for word in jet})
    matrix = [[_number(jet, word) for _, jet in rows] for word in words]
    if not matrix:
        return
    kernel, count = nmod_mat(matrix, prime).nullspace()
    relations = [[*map(int, row)] for row in kernel.transpose().tolist()[:count]]
    for word in words:
        effort.check()
        entries = {i: jet.get(word, 0) for i, (jet, _) in enumerate(rows)}
        varying = [i for i, c in entries.items() if not isinstance(c, int)]
        varying.sort(key=lambda i: -_length(entries[i]))
        for row in reduced_rows([[each[i] for i in varying] for each in relations], prime).values():
            shares = [(i, share) for i, share in zip(varying, row, strict=True) if share]
            ours = sum(share * _number(rows[i][1], word) for i, share in shares)
            gap = fractions.dot([(share, entries[i]) for i, share in shares], -ours)
            if isinstance(gap, Fraction) and len(gap.top) <= MOST_TERMS:
                yield gap
