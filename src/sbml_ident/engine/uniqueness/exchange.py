"""Trades hidden states for derivatives of the outputs, for as long as that is birational.

When a single hidden state is left, the next derivative is an algebraic function of those before,
and is known without the last resultant, which is by far the largest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random

from flint import nmod_mpoly_ctx

from ...algebra.branches import Function
from ...algebra.rational import (
    Polynomial,
    Ratio,
    coefficients_by,
    leaves_of,
    to_ratios,
    variables_of,
)
from ...algebra.resultants import Resultants
from ...model.expr import Expr, walk
from ..effort import Effort
from ..problem import Run
from .elimination import Hidden


@dataclass(frozen=True)
class Route:
    """Outputs go by their positions, and states by their variables."""

    #: Each output whose next derivative replaced a state.
    steps: tuple[tuple[int, int], ...]
    #: The output whose next derivative makes the last state algebraic, and that state.
    last: tuple[int, int]
    #: The output whose next derivative is then the function.
    function: int


def felt_rates(system: Hidden, run: Run) -> dict[Expr, Expr]:
    """The rates of the hidden states, and of the known states that drive them."""
    rates, pending = dict(system.rates), list(system.drivers)
    while pending:
        if (state := pending.pop()) in run.rates and state not in rates:
            rates[state] = run.rates[state]
            pending += [x for x in walk([rates[state]]) if x in run.starts]
    return rates


class Exchange:
    """The ring's variables are the states, then the outputs' and the inputs' derivatives.

    Its methods raise TooLarge past `terms` terms.
    """

    def __init__(
        self,
        system: Hidden,
        run: Run,
        prime: int,
        value: Callable[[Expr], int],
        terms: int,
        effort: Effort,
    ) -> None:
        self.effort, self.algebra = effort, Resultants(terms)
        rates = felt_rates(system, run)
        formulas = [*system.outputs, *rates.values()]
        inputs = [x for x in leaves_of(formulas) if x in run.starts and x not in rates]
        width = len(system.outputs) + len(inputs)
        count = len(rates) + width * system.depth
        self.ring = ring = nmod_mpoly_ctx.get(("e", count), modulus=prime, ordering="lex")
        gens = ring.gens()
        leaves = {x: ring.constant(value(x)) for x in leaves_of(formulas) if x not in run.starts}
        leaves |= dict(zip([*rates, *inputs], gens, strict=False))
        ratios = to_ratios(formulas, leaves, ring)
        self.hidden = set(range(len(system.rates)))
        self._states, self._width = len(rates), width
        self._flow = dict(enumerate(ratios[len(system.outputs) :]))
        self._flow |= {i: Ratio.of(gens[i + width]) for i in range(len(rates), count - width)}
        #: For each output, its first derivative that is no coordinate yet, and its formula.
        self.next = [
            (len(rates) + len(inputs) + i, ratio)
            for i, ratio in enumerate(ratios[: len(system.outputs)])
        ]
        self._gone: list[tuple[int, Ratio]] = []

    def routes(self, dice: Random | None) -> Iterator[Route]:
        """Each step takes the simplest exchange, give or take the dice."""
        steps: list[tuple[int, int]] = []
        offered = set()
        while True:
            for last, function in self._endings():
                if (key := (self.next[last[0]][0], self.next[function][0])) not in offered:
                    offered.add(key)
                    yield Route(tuple(steps), last, function)
            options = [
                (cost * (dice.lognormvariate(0, 1.5) if dice else 1), step)
                for cost, step in self._options()
            ]
            if not options or len(self.hidden) == 1:
                return
            steps.append(min(options)[1])
            self.trade(*steps[-1])

    def trade(self, output: int, state: int) -> None:
        leader, formula = self.next[output]
        relation = self._relation(output)
        later = Ratio.of(self.ring.constant(0))
        for top, flow in self._changes(relation, leader):
            later += Ratio(self.algebra.times(top, flow.num), flow.den)
        rest, lead = coefficients_by(relation, state)
        solved = Ratio.reduced(-rest, lead)
        self.next[output] = leader + self._width, later / Ratio.of(-formula.den)
        self.next = [(i, self._substituted(ratio, state, solved)) for i, ratio in self.next]
        self._gone.append((state, solved))
        self.hidden.remove(state)

    def function(self, route: Route) -> Function:
        """To be called when the route's steps are made."""
        (output, state), one = route.last, self.ring.constant(1)
        leader, formula = self.next[output]
        curve = self._relation(output)
        if route.function == output:
            parts = [(top, flow.num, flow.den) for top, flow in self._changes(curve, leader)]
            divisor = -formula.den
        else:
            other = self.next[route.function][1]
            parts, divisor = [(other.num, one, one)], other.den
        used = set().union(*map(variables_of, Function(curve, parts, divisor).polynomials))
        names = self.ring.names()
        ring = nmod_mpoly_ctx.get(
            tuple(names[i] for i in [state, *sorted(used - {state})]),
            modulus=self.ring.modulus(),
            ordering="lex",
        )

        def narrow(polynomial: Polynomial) -> Polynomial:
            return polynomial.project_to_context(ring)

        narrowed = [(narrow(a), narrow(b), narrow(c)) for a, b, c in parts]
        return Function(narrow(curve), narrowed, narrow(divisor))

    def _relation(self, output: int) -> Polynomial:
        leader, formula = self.next[output]
        return self.ring.gen(leader) * formula.den - formula.num

    def _states_in(self, ratio: Ratio) -> set[int]:
        return self.hidden & (variables_of(ratio.num) | variables_of(ratio.den))

    def _changes(self, relation: Polynomial, leader: int) -> list[tuple[Polynomial, Ratio]]:
        """The relation's derivative in time, as a sum of products, but for the leader's term."""
        simple, found = self.ring.constant(0), []
        for variable in sorted(variables_of(relation) - {leader}):
            flow = self._rate(variable, leader)
            if len(flow.num) <= 1 and flow.den.is_one():
                simple += relation.derivative(variable) * flow.num
            else:
                found.append((relation.derivative(variable), flow))
        one = Ratio.of(self.ring.constant(1))
        return found if simple.is_zero() else [(simple, one), *found]

    def _rate(self, variable: int, leader: int) -> Ratio:
        """In the present coordinates, and the leader."""
        flow = self._flow[variable]
        for state, solved in self._gone:
            flow = self._substituted(flow, state, solved)
        self._flow[variable] = flow
        for other, formula in self.next:
            if variable >= self._states and variable + self._width == other != leader:
                return formula
        return flow

    def _substituted(self, ratio: Ratio, state: int, value: Ratio) -> Ratio:
        if not ratio.mentions(state):
            return ratio
        self.effort.check()
        times = self.algebra.times
        degree = max(ratio.num.degrees()[state], ratio.den.degrees()[state])
        powers = [value.den]
        while len(powers) < degree:
            powers.append(times(powers[-1], value.den))
        parts = []
        for polynomial in (ratio.num, ratio.den):
            coefficients = coefficients_by(polynomial, state)
            coefficients += [self.ring.constant(0)] * (degree + 1 - len(coefficients))
            total = coefficients.pop()
            for coefficient, power in zip(reversed(coefficients), powers, strict=True):
                total = times(total, value.num) + times(coefficient, power)
            parts.append(total)
        return Ratio.reduced(*parts)

    def _options(self) -> Iterator[tuple[float, tuple[int, int]]]:
        for output, (_, formula) in enumerate(self.next):
            relation = self._relation(output)
            for state in sorted(self._states_in(formula)):
                if relation.degrees()[state] == 1:
                    lead = coefficients_by(relation, state)[-1]
                    tangled = len(self.hidden & variables_of(lead))
                    yield len(relation) * len(lead) ** 0.5 * 8**tangled, (output, state)

    def _endings(self) -> Iterator[tuple[tuple[int, int], int]]:
        states = [self._states_in(formula) for _, formula in self.next]
        for output, inside in enumerate(states):
            if len(inside) == 1:
                others = [i for i, each in enumerate(states) if each == inside and i != output]
                if others:
                    yield (output, *inside), others[0]
                    continue
                changes = self._changes(self._relation(output), self.next[output][0])
                if all(self._states_in(flow) <= inside for _, flow in changes):
                    yield (output, *inside), output
