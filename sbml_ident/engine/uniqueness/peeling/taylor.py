"""Equations from the Taylor coefficients at the start, for as long as those are short formulas.

From a known start the first ones are often triangular in the unknowns. With few unknowns left they
are short to a high order, however many states there are.
"""

from __future__ import annotations

from collections.abc import Iterator

from sbml_ident.algebra.primes import inverse, residue
from sbml_ident.algebra.series import CONSTANT, INVERSE, PRODUCT, STATE, SUM
from sbml_ident.engine.uniqueness.io_equations.wronskian import Consequences
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.work import charge

from .equations import RunEquations
from .fractions import Coefficient, Fraction, Fractions
from .parameters import MOST_TERMS


class TaylorCoefficients:
    """Follows the run's program. A node that nothing open reaches has its sampled series."""

    def __init__(self, system: RunEquations, most_terms: int) -> None:
        self.system, self._fractions = system, Fractions(system.parameters, most_terms)
        self._solution, self._prime = system.solution, system.solution.prime
        self._program = program = system.solution.program
        position = {x: i for i, x in enumerate(system.nodes)}
        self._hidden = {program.index[x] for x in system.run.starts if position[x] in system.hidden}
        #: Constants that are formulas, and the factors on states that are known up to one.
        self._scales: dict[int, Coefficient] = {}
        for at, leaf in program.given.items():
            if system.parameters.is_open(leaf):
                self._scales[at] = self._fractions.of(system.parameters.ratio(leaf))
        for i, factor in system.factors().items():
            self._scales[program.index[system.nodes[i]]] = self._fractions.of(factor)
        self._open = self._hidden | {
            at for at, each in self._scales.items() if not isinstance(each, int)
        }
        self._constant = set(program.given)
        for at in range(len(program.instructions)):
            if arguments := self._arguments(at):
                self._open |= set() if self._open.isdisjoint(arguments) else {at}
                self._constant |= {at} if self._constant.issuperset(arguments) else set()
        self._series: dict[int, list[Coefficient]] = {}
        #: Each node's series at the sample, and the orders at which it may have other values.
        self._sampled: dict[int, list[int]] = {}
        self._varying: dict[int, list[int]] = {}

    def _arguments(self, at: int) -> list[int]:
        op, a, b = self._program.instructions[at]
        if op == SUM:
            return [term for term, _ in self._program.terms[a:b]]
        return {PRODUCT: [a, b], INVERSE: [a]}.get(op, [])

    def equations(self, effort: Effort) -> Iterator[Consequences]:
        """Those of each order, with the denominators that are new."""
        program, run = self._program, self.system.run
        # Each is a node, and the known state whose rate it is or None for an output.
        checks: list[tuple[int, int | None]] = [(program.index[y], None) for y in run.outputs]
        for at in (program.index[x] for x in run.rates):
            checks += [] if at in self._hidden else [(program.instructions[at][2], at)]
        checks = [(node, state) for node, state in checks if node in self._open]
        # Along a chain, a signal takes one order for each step there and one for each step back.
        orders = 2 * len(self._hidden) + 4 + self.system.latest_order
        nodes = self._needed(
            [node for check in checks for node in check if node is not None], orders
        )
        for order in range(orders):
            effort.check()
            for at in nodes:
                series = self._series[at]
                is_lost = order and series[-1] is None
                series.append(None if is_lost else self._next(at, order, effort))
                if not isinstance(series[-1], int):
                    self._varying[at].append(order)
            gaps = [self._gap(node, state, order) for node, state in checks]
            checks = [check for check, gap in zip(checks, gaps, strict=True) if gap is not None]
            if not checks:
                return
            short = (
                gap for gap in gaps if isinstance(gap, Fraction) and len(gap.top) <= MOST_TERMS
            )
            yield [*map(self._fractions.numerator, short)], self._fractions.new_denominators()

    def _needed(self, roots: list[int], orders: int) -> list[int]:
        """The nodes to follow, in order. The others get their series here."""
        followed = set()
        while roots:
            if (at := roots.pop()) in self._series:
                continue
            op, start, rate = self._program.instructions[at]
            self._sampled[at] = sampled = self._solution.expansion.coefficients(at, orders + 1)
            charge(5000 + 100 * orders)
            series: list[Coefficient] = []
            if at in self._hidden or (at in self._open and at not in self._scales):
                followed.add(at)
                roots += [start, rate] if op == STATE else self._arguments(at)
            elif op == CONSTANT and at in self._scales:
                series = [self._scales[at], *[0] * orders]
            elif at in self._open:
                series = [self._fractions.dot([(self._scales[at], n)]) for n in sampled]
            else:
                series = [*sampled]
            self._series[at] = series
            self._varying[at] = [k for k, each in enumerate(series) if not isinstance(each, int)]
        return sorted(followed)

    def _gap(self, node: int, state: int | None, order: int) -> Coefficient:
        ours = (1, self._sampled[node][order])
        share, known = ours if state is None else (order + 1, self._series[state][order + 1])
        return self._fractions.dot([(1, self._series[node][order]), (self._prime - share, known)])

    def _next(self, at: int, order: int, effort: Effort) -> Coefficient:
        (op, a, b), series, dot = self._program.instructions[at], self._series, self._fractions.dot
        charge(1500)
        if order and at in self._constant:
            return 0
        if op == STATE:
            return (
                dot([(inverse(order, self._prime), series[b][order - 1])])
                if order
                else series[a][0]
            )
        if op == SUM:
            terms = self._program.terms[a:b]
            if all(isinstance(series[i][order], int) for i, _ in terms):
                return self._sampled[at][order]
            return dot([(residue(c, self._prime), series[i][order]) for i, c in terms])
        if op == PRODUCT:
            return self._product(at, a, b, order, effort)
        if op == INVERSE and order:
            total = dot([(series[a][k], series[at][order - k]) for k in range(1, order + 1)])
            return dot([(dot([(self._prime - 1, series[at][0])]), total)])
        return self._fractions.inverse(series[a][0]) if op == INVERSE else None  # an unknown input

    def _product(self, at: int, a: int, b: int, order: int, effort: Effort) -> Coefficient:
        """A coefficient that is a number has its sampled value, so only the others count."""
        varying = {k for k in self._varying[a] if k <= order}
        varying.update(order - k for k in self._varying[b] if k <= order)
        if not varying:
            return self._sampled[at][order]
        effort.check()
        charge(400 * len(varying))
        ours = sum(self._sampled[a][k] * self._sampled[b][order - k] for k in varying)
        pairs = [(self._series[a][k], self._series[b][order - k]) for k in varying]
        return self._fractions.dot(pairs, self._sampled[at][order] - ours)
