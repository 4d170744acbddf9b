"""From above: a smooth run that shows at least as much as one with switches.

In it the experimenter may switch between the modes at will, and give each dose at will, through
free inputs. A direction that this leaves unseen is a symmetry that survives every switch.
"""

from __future__ import annotations

from collections.abc import Iterable

from ..model import expr
from ..model.calculus import derivatives
from ..model.expr import ONE, TIME, ZERO, Expr, add, mul, symbol, transform, walk
from ..model.ode import Event
from .problem import Run
from .schedule import Stretch
from .simplify import simplified
from .stretches import Stretches
from .switches import gap, is_switch, switches_in

_MAX_SPLIT = 5


class Envelope:
    def __init__(self, stretches: Stretches, tag: str) -> None:
        self.stretches, self.tag = stretches, tag
        self.source, self.schedule = stretches.run, stretches.schedule
        self.signals: dict[object, Expr] = {}
        self.outputs: list[Expr] = []
        self.nuisances: list[Expr] = []
        self.terms: dict[Expr, list[Expr]] = {x: [] for x in self.source.rates}
        self._blends: dict[Expr, Expr] = {}
        schedule = self.schedule
        moved = set(schedule.on_states) - schedule.stuck.keys()
        triggers = switches_in(event.trigger for event in self.source.events)
        if schedule.finite and moved.isdisjoint(triggers):
            self._from_schedule()
        else:
            self._from_any_order()

    def run(self) -> Run:
        rates = {x: add(*terms) for x, terms in self.terms.items()}
        starts = dict(self.schedule.stretches[self.stretches.opening].starts)
        if TIME in self.source.rates:
            starts[TIME] = self.stretches.clock
        starts |= {signal: symbol(f"{signal.value}(0)") for signal in self.signals.values()}
        return simplified(Run(rates, starts, tuple(self.outputs)))

    def _signal(self, key: object) -> Expr:
        return self.signals.setdefault(key, symbol(f"switch {len(self.signals)}{self.tag}"))

    def _from_schedule(self) -> None:
        """The timed modes are all there are, and the discrete states are constants in each."""
        schedule = self.schedule
        pieces: list[Run] = []
        for position in range(self.stretches.opening, schedule.timed):
            stretch = schedule.stretches[position]
            fixed = {s: v for s, v in stretch.mode.items() if not self._may_flip(s)}
            fixed |= {x: stretch.starts[x] for x in schedule.discrete}
            pieces.append(Run(self.source.rates, {}, self.source.outputs).replaced(fixed))
            if len(pieces) == 1 or (pieces[-2] == pieces[-1] and self._is_idle(stretch)):
                continue
            delays = [event.delay or ZERO for event, _ in stretch.jumps]
            timings = [stretch.begins] if stretch.begins else [*map(gap, stretch.causes), *delays]
            self._observe(expr.replace(timings, fixed))
            for event, state in stretch.jumps:
                if state not in schedule.discrete:
                    (value,) = expr.replace([event.assignments[state.value]], self._prior(position))
                    self._jump(event, state, value)
        seen = [piece for i, piece in enumerate(pieces) if piece not in pieces[:i]]
        for i, piece in enumerate(seen):
            self._flow(piece, self._signal(i) if len(seen) > 1 else ONE)

    def _is_idle(self, stretch: Stretch) -> bool:
        """Whether its switch at most starts the delay of an event that takes its values later."""
        delayed = [event for event in self.source.events if event.delay not in (None, ZERO)]
        timed = all(each.begins for each in self.schedule.stretches[: self.schedule.timed])
        plain = timed and not self.schedule.on_states and not stretch.jumps
        return plain and not any(event.values_from_trigger_time for event in delayed)

    def _prior(self, position: int) -> dict[Expr, Expr]:
        """The discrete states that the events of this moment leave alone."""
        before, after = (s.starts for s in self.schedule.stretches[position - 1 : position + 1])
        held = {x: before[x] for x in self.schedule.discrete if before[x] is after[x]}
        for x in self.schedule.discrete - held.keys():
            held[x] = before[x] + self._signal((x, position)) * (after[x] - before[x])
        return held

    def _may_flip(self, switch: Expr) -> bool:
        moved = set(self.schedule.on_states) - self.schedule.stuck.keys()
        return not moved.isdisjoint(switches_in([switch]))

    def _from_any_order(self) -> None:
        run = self.source.replaced(self.schedule.stuck)
        self._flow(run, ONE)
        for event in run.events:
            self._watch([event.trigger])
            self._observe([event.delay or ZERO])
            for key, value in event.assignments.items():
                self._jump(event, symbol(key), value)

    def _flow(self, run: Run, weight: Expr) -> None:
        for state in self.terms:
            self.terms[state].append(weight * self._blend(run.rates[state]))
        self._observe(run.outputs)

    def _jump(self, event: Event, state: Expr, value: Expr) -> None:
        """Add a flow that can carry out the assignment."""
        (factor,) = derivatives([value], {state: ONE})
        rest = expr.replace([value], {state: ZERO})[0]
        moving = self.source.starts.keys() - self.schedule.discrete
        affine = factor.op == "number" and not switches_in([value])
        dose = self._signal((state, value))
        if affine and moving.isdisjoint(walk([rest])) and self._is_undisturbed(event, factor, rest):
            self.terms[state].append(dose * ((factor - 1) * state + rest))
        else:
            self.terms[state].append(dose)
            self._observe([state, value])

    def _is_undisturbed(self, event: Event, factor: Expr, rest: Expr) -> bool:
        """Whether the value is the same when it is assigned as when it is computed."""
        if not self.source.starts.keys().isdisjoint(walk([rest])) and event.delay is not None:
            return False
        return event.delay is None or not event.values_from_trigger_time or factor is ZERO

    def _observe(self, formulas: Iterable[Expr]) -> None:
        self.outputs += [self._blend(formula) for formula in formulas]

    def _watch(self, formulas: Iterable[Expr]) -> None:
        """A symmetry must keep each threshold, though it may rescale the distance to it."""
        for switch in switches_in(formulas):
            if switch in self.signals:
                continue
            self._signal(switch)
            distance = self._blend(gap(switch))
            if switch.op != "floor" and switch in self.schedule.on_states:
                self.nuisances.append(symbol(f"scale {len(self.signals)}{self.tag}"))
                distance = self.nuisances[-1] * distance
            self.outputs.append(distance)

    def _blend(self, root: Expr) -> Expr:
        """A mixture of the formula's branches, linear in each switch's signal where it can be."""
        if not switches_in([root]):
            return root
        self._watch([root])
        switching: set[Expr] = set()
        nodes = walk([root])
        for node in nodes:
            if is_switch(node) or not switching.isdisjoint(node.args):
                switching.add(node)
        linear = {root}
        for node in reversed(nodes):
            inner = [arg for arg in node.args if arg in switching]
            if node in linear and (node.op == "add" or (node.op == "mul" and len(inner) == 1)):
                linear.update(inner)
            elif node in linear and node not in self._blends:
                self._blends[node] = self._split(node)
        return expr.replace([root], self._blends)[0]

    def _split(self, node: Expr) -> Expr:
        switches = switches_in([node])
        tests = [switch for switch in switches if switch.op != "floor"]
        if not tests or len(tests) > _MAX_SPLIT:
            signals = {switch: self._signal(switch) for switch in switches}
            return transform(expr.replace([node], signals), _as_arithmetic)[0]
        test = tests[-1]
        on, off = (self._split(expr.replace([node], {test: v})[0]) for v in (ONE, ZERO))
        return on if on is off else self._signal(test) * on + (1 - self._signal(test)) * off


def _as_arithmetic(node: Expr) -> Expr:
    """The polynomial that agrees with a logical operation on truth values."""
    args = node.args
    if node.op == "piecewise":
        result = args[-1]
        for value, condition in reversed(list(zip(args[0::2], args[1::2], strict=False))):
            result = condition * value + (1 - condition) * result
        return result
    if node.op == "and":
        return mul(*args)
    if node.op == "or":
        return 1 - mul(*(1 - arg for arg in args))
    if node.op == "xor":
        return (1 - mul(*(1 - 2 * arg for arg in args))) / 2
    return 1 - args[0] if node.op == "not" else node
