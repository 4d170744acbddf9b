"""How the Taylor coefficients of a run change when its start is moved by symbols."""

from __future__ import annotations

from collections import defaultdict

from sbml_ident.algebra.primes import inverse, residue
from sbml_ident.algebra.series import CONSTANT, INVERSE, PRODUCT, STATE, SUM
from sbml_ident.engine.conservation import conservation_laws
from sbml_ident.engine.uniqueness.density.trajectory import without_sinks
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.work import charge

from .equations import RunEquations
from .fractions import Coefficient, Fractions

#: A product of the moves of the start, sorted.
Monomial = tuple[int, ...]
#: A polynomial in those moves.
Jet = dict[Monomial, Coefficient]


def _seen_and_moved(system: RunEquations) -> tuple[list[int], dict[int, dict[int, int]]]:
    """The nodes that are known up to a factor, and how each state's start moves.

    Sinks are left out, and no move changes a conserved total.
    """
    index, prime = system.solution.program.index, system.solution.prime
    run = without_sinks(system.run)
    known = (system.nodes[i] for i in system.factors() if system.nodes[i] in run.rates)
    moves = {index[x]: {index[x]: 1} for x in run.rates}
    for x, law in conservation_laws(run.rates).items():
        moves[index[x]] = {index[y]: residue(-w, prime) for y, w in law.items() if y is not x}
    return [index[y] for y in dict.fromkeys([*run.outputs, *known])], moves


class Jets:
    """In the open unknowns, or at the sample if it `is_ours`. Higher degrees are cut off."""

    def __init__(
        self, system: RunEquations, fractions: Fractions, degree: int, is_ours: bool
    ) -> None:
        self._solution, self._prime = system.solution, system.solution.prime
        self._dot, self._fractions, self._degree = fractions.dot, fractions, degree
        self._program = program = system.solution.program
        parameters, factors = system.parameters, system.factors()
        #: The multiple of its sampled course that each known state is.
        self._scales: dict[int, Coefficient] = {}
        self._given: dict[int, Coefficient] = {}
        for at, leaf in () if is_ours else program.given.items():
            if parameters.is_open(leaf):
                self._given[at] = fractions.of(parameters.ratio(leaf))
        for i, factor in factors.items():
            if (x := system.nodes[i]) in system.run.rates:
                self._scales[program.index[x]] = 1 if is_ours else fractions.of(factor)
        self._outputs, self._moves = _seen_and_moved(system)
        self._series: dict[int, list[Jet]] = {at: [] for at in self._needed()}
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

    def advance(self, effort: Effort) -> list[Jet]:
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

    def _next(self, at: int, order: int) -> Jet:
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

    def _reciprocal(self, jet: Jet) -> Jet:
        """By the geometric series."""
        first: Jet = {(): self._fractions.inverse(jet[()])}
        ratio = self.times(
            self.times({(): self._prime - 1}, first), {w: c for w, c in jet.items() if w}
        )
        found = first
        for _ in range(self._degree):
            found = first | self.times(ratio, found)
        return found

    def times(self, a: Jet, b: Jet) -> Jet:
        return self._sum([(a, b)])

    def _sum(self, products: list[tuple[Jet, Jet]]) -> Jet:
        pairs: dict[Monomial, list[tuple[Coefficient, Coefficient]]] = defaultdict(list)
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
