"""The smooth stretches that a run goes through, and the switches between them.

Timed switches come in the order that the declared values give. Then each condition on the states
is flipped, if some state can flip it. Floats only choose this order; they enter no verdict.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from random import Random

from ..model import expr
from ..model.calculus import derivatives
from ..model.expr import INFINITY, NAN, ONE, TIME, ZERO, Expr, number, symbol, walk
from ..model.numeric import Evaluator
from ..model.ode import Event
from .effort import Effort
from .problem import Problem, Run, Undecidable
from .simplify import inserted
from .switches import DeclaredValues, Mode, as_mode_value, gap, is_switch, switches_in

MAX_TIMED_SWITCHES = 400
MAX_PERIODIC_SWITCHES = 24
_MAX_CASCADE = 200
_LATER = [10 ** (k / 6) for k in range(-30, 55)]
_SCALES = sorted((10 ** (k / 4) for k in range(-60, 61)), key=lambda s: abs(math.log(s)))


@dataclass(frozen=True)
class Stretch:
    mode: Mode
    #: Each state, if the earlier stretches took no time.
    starts: dict[Expr, Expr]
    #: The formula for the moment when it begins, if that is known.
    begins: Expr | None = None
    #: The conditions whose flips begin it.
    causes: tuple[Expr, ...] = ()
    #: The events at its beginning, with each state that they assign.
    jumps: tuple[tuple[Event, Expr], ...] = ()


@dataclass
class Schedule:
    stretches: list[Stretch] = field(default_factory=list)
    #: States that have no rate, and that events set from nothing that has one.
    discrete: set[Expr] = field(default_factory=set)
    #: Conditions on what the rates move, and those of them that no state was found to flip.
    on_states: list[Expr] = field(default_factory=list)
    stuck: dict[Expr, Expr] = field(default_factory=dict)
    #: How many of the stretches come from the clock alone, and whether those are all that do.
    timed: int = 1
    finite: bool = True
    last_time: float = 0.0
    #: The outputs at time zero itself, if events change them right after.
    seen_at_zero: list[Expr] = field(default_factory=list)
    #: Equalities between constants that were found to hold.
    equalities: dict[Expr, Expr] = field(default_factory=dict)


def plan(run: Run, problem: Problem, effort: Effort) -> Schedule:
    return _Planner(run, problem, effort).schedule()


class _Planner:
    def __init__(self, run: Run, problem: Problem, effort: Effort) -> None:
        self.run, self.problem, self.effort = run, problem, effort
        self.switches = switches_in(run.formulas())
        self.result = Schedule(discrete=_discrete_states(run))
        moved = _above(run.starts.keys() - self.result.discrete - {TIME}, run.formulas())
        clocked = _above({TIME}, run.formulas())
        self.result.on_states = [s for s in self.switches if s in moved]
        self.timed = [s for s in self.switches if s in clocked and s not in moved]
        self.read = Evaluator(self.switches)
        self.read_timed = Evaluator(self.timed)
        self.starts = dict(run.starts)
        self.values = self._first_values()
        self.time = 0.0
        self.armed = {event.id: not event.initially_true for event in run.events}
        self.pending: list[tuple[float, Expr | None, Event, dict[Expr, Expr]]] = []

    def _first_values(self) -> DeclaredValues:
        values = DeclaredValues(self.problem.declared)
        # Unknown times are generic, so two that are declared equal do not coincide.
        in_times = set(walk(self.timed))
        compared = set(
            walk(s for s in self.switches if s.op in ("eq", "neq") and s not in in_times)
        )
        jitter = Random(0)
        for x in self.problem.unknowns:
            if x in in_times and x not in compared:
                values[x.value] = values.get(x.value) * (1 + 1e-4 * jitter.uniform(0.2, 1))
        states = [x for x in self.starts if x is not TIME]
        for x, value in zip(states, Evaluator(self.starts[x] for x in states)(values), strict=True):
            moves = x not in self.result.discrete
            values[x.value] = value if value or not moves else 1e-30 * jitter.uniform(1, 2)
        return values

    def schedule(self) -> Schedule:
        jumps = self._fire(ZERO, at_instant=True)
        outputs = inserted(expr.replace(self.run.outputs, self._mode(at_instant=True)), self.starts)
        if just_after := self._fire(ZERO):
            jumps += just_after
            self.result.seen_at_zero = [y for y in outputs if {NAN, INFINITY}.isdisjoint(walk([y]))]
        self.result.stretches.append(Stretch(self._mode(), dict(self.starts), ZERO, (), jumps))
        self._follow_clock()
        self.result.timed, self.result.last_time = len(self.result.stretches), self.time
        for switch in self.result.on_states:
            self._flip(switch)
        seen = [stretch.mode for stretch in self.result.stretches]
        self.result.stuck = {
            s: seen[0][s] for s in self.result.stuck if all(m[s] is seen[0][s] for m in seen)
        }
        return self.result

    def _just_after(self) -> float:
        return self.time + 1e-9 * (abs(self.time) or 1e-3)

    def _mode(self, at_instant: bool = False) -> dict[Expr, Expr]:
        time = self.time if at_instant else self._just_after()
        values = map(as_mode_value, self.read(self.values, time))
        mode = dict(zip(self.switches, values, strict=True))
        for switch, value in mode.items():
            if switch.op in ("eq", "neq") and switch not in self.result.on_states:
                self.result.equalities[self._in_constants(switch, {})] = value
        return mode

    def _in_constants(self, formula: Expr, mode: Mode) -> Expr:
        held = {x: self.starts[x] for x in self.result.discrete}
        return expr.replace([formula], {**mode, **held})[0]

    def _follow_clock(self, most: int = MAX_TIMED_SWITCHES) -> None:
        seen: set[tuple[object, ...]] = set()
        repeats = 0
        for _ in range(most):
            self.effort.check()
            before = self._mode()
            crossings: list[tuple[float, Expr | None, tuple[Expr, ...]]]
            crossings = [(*self._next_crossing(s, before), (s,)) for s in self.timed]
            crossings += [(time, moment, ()) for time, moment, _, _ in self.pending]
            soonest = min((time for time, _, _ in crossings), default=math.inf)
            if soonest == math.inf:
                return
            now = [c for c in crossings if c[0] <= soonest + 1e-10 * abs(soonest)]
            causes = tuple(s for _, _, switches in now for s in switches)
            self.time, moment = soonest, now[0][1]
            instant = {s: number(s.op == "eq") for s in causes if s.op in ("eq", "neq")}
            jumps = self._fire(moment, forced=instant) if instant else ()
            jumps += self._fire(moment)
            mode = self._mode()
            self.result.stretches.append(Stretch(mode, dict(self.starts), moment, causes, jumps))
            pattern = (*causes, *(v for s, v in mode.items() if s.op != "floor"), len(jumps))
            repeats += pattern in seen
            seen.add(pattern)
            if repeats > MAX_PERIODIC_SWITCHES:
                break
        self.result.finite = False

    def _next_crossing(self, switch: Expr, mode: Mode) -> tuple[float, Expr | None]:
        """When it next flips if nothing else does first, and the formula for that."""
        inner = {s: mode[s] for s in switches_in(switch.args)}
        distance = self._in_constants(gap(switch), inner)
        (speed,) = derivatives([distance], {TIME: ONE})
        if TIME in walk([speed]):
            return self._scan(switch), None
        rate = Evaluator([speed])(self.values)[0]
        if speed is ZERO or not rate:
            return math.inf, None
        level = mode[switch] + int(rate > 0) if switch.op == "floor" else ZERO
        moment = (level - expr.replace([distance], {TIME: ZERO})[0]) / speed
        time = Evaluator([moment])(self.values)[0]
        return (time if time > self._just_after() else math.inf), moment

    def _scan(self, switch: Expr) -> float:
        read = Evaluator([switch])
        low = self._just_after()
        first = read(self.values, low)
        for step in _LATER:
            high = self.time + step
            if high > low and read(self.values, high) != first:
                for _ in range(60):
                    middle = (low + high) / 2
                    low, high = (
                        (middle, high) if read(self.values, middle) == first else (low, middle)
                    )
                return high
            low = max(low, high)
        return math.inf

    def _fire(
        self, moment: Expr | None, at_instant: bool = False, forced: Mode | None = None
    ) -> tuple[tuple[Event, Expr], ...]:
        """Trigger and carry out events until none is due."""
        jumps: list[tuple[Event, Expr]] = []
        moment_or_any = moment or symbol(f"time of switch {len(self.result.stretches)}")
        self.values.setdefault(str(moment_or_any.value), self.time)
        for _ in range(_MAX_CASCADE + 2 * len(self.run.events)):
            mode = {**self._mode(at_instant), **(forced or {})}
            self._trigger(mode, moment, moment_or_any)
            due = [p for p in self.pending if p[0] <= self._just_after()]
            if not due:
                return tuple(jumps)
            chosen = max(due, key=lambda p: self._number(p[2].priority))
            self.pending.remove(chosen)
            _, _, event, values = chosen
            if not event.values_from_trigger_time:
                values = self._assigned(event, mode, moment_or_any)
            for state, value in values.items():
                jumps.append((event, state))
                if state in self.result.discrete:
                    self.values[state.value] = Evaluator([value])(self.values)[0]
            self.starts.update(values)
        raise Undecidable("events trigger one another without end")

    def _trigger(self, mode: Mode, moment: Expr | None, moment_or_any: Expr) -> None:
        triggers = expr.replace([event.trigger for event in self.run.events], mode)
        for event, trigger in zip(self.run.events, triggers, strict=True):
            if trigger is not ZERO and self.armed[event.id]:
                delay = self._in_constants(event.delay or ZERO, mode)
                timed = moment is not None and self.run.starts.keys().isdisjoint(walk([delay]))
                values = self._assigned(event, mode, moment_or_any)
                due = self.time + max(self._number(delay), 0.0)
                self.pending.append((due, moment_or_any + delay if timed else None, event, values))
            elif trigger is ZERO and not event.persistent:
                self.pending = [p for p in self.pending if p[2] is not event]
            self.armed[event.id] = trigger is ZERO

    def _number(self, formula: Expr | None) -> float:
        return 0.0 if formula is None else Evaluator([formula])(self.values, self.time)[0]

    def _assigned(self, event: Event, mode: Mode, moment: Expr) -> dict[Expr, Expr]:
        values = expr.replace(event.assignments.values(), mode)
        values = inserted(values, {**self.starts, TIME: moment})
        return dict(zip(map(symbol, event.assignments), values, strict=True))

    def _flip(self, switch: Expr) -> None:
        """There, and back unless it has been seen both ways."""
        self.effort.check()
        for _ in range(2):
            if len({stretch.mode[switch] for stretch in self.result.stretches}) > 1:
                triggers = switches_in(event.trigger for event in self.run.events)
                if switch not in triggers or self._has_risen_and_fallen(switch):
                    return
            witness = next(self._witnesses(switch), None)
            if witness is None:
                self.result.stuck[switch] = ZERO
                return
            before = self._mode()
            self.values.update([witness])
            causes = tuple(s for s, v in self._mode().items() if v is not before[s])
            jumps = self._fire(None)
            self.result.stretches.append(
                Stretch(self._mode(), dict(self.starts), None, causes, jumps)
            )
            if jumps or self.pending:
                self._follow_clock(most=4)

    def _has_risen_and_fallen(self, switch: Expr) -> bool:
        values = [stretch.mode[switch] for stretch in self.result.stretches]
        return sum(a is not b for a, b in pairwise(values)) > 1

    def _witnesses(self, switch: Expr) -> Iterator[tuple[str, float]]:
        """Values of one state that flip the switch, the nearest first."""
        if switch.op in ("eq", "neq"):
            return
        read, time = Evaluator([switch, gap(switch)]), self._just_after()
        now = read(self.values, time)[0]
        states = [x for x in walk([switch]) if x in self.starts and x not in self.result.discrete]
        states = [x for x in states if x is not TIME]
        trial = DeclaredValues(self.values)
        for scale in _SCALES:
            for state in states:
                value = self.values.get(state.value)
                signed = state not in self.problem.nonnegative or value < 0
                for sign in (1, -1) if signed else (1,):
                    trial[state.value] = sign * scale * (value if abs(value) > 1e-20 else 1.0)
                    outcome, distance = read(trial, time)
                    if outcome != now and math.isfinite(distance) and distance:
                        yield state.value, trial[state.value]
                trial[state.value] = value


def _discrete_states(run: Run) -> set[Expr]:
    discrete = {state for state, rate in run.rates.items() if rate is ZERO}
    sources = [
        (symbol(key), set(walk([value])))
        for event in run.events
        for key, value in event.assignments.items()
    ]
    while True:
        moving = run.starts.keys() - discrete - {TIME}
        lost = {state for state, used in sources if state in discrete and used & moving}
        if not lost:
            return discrete
        discrete -= lost


def _above(leaves: set[Expr], formulas: list[Expr]) -> set[Expr]:
    """The nodes that change smoothly with these leaves: a switch passes no change upward."""
    found = set(leaves)
    for node in walk(formulas):
        if any(arg in found and not is_switch(arg) for arg in node.args):
            found.add(node)
    return found
