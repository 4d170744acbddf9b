"""Integrates an OdeModel with scipy, with events as SBML Level 3 defines them."""

import math
import random
from dataclasses import dataclass

import numpy as np
from scipy.integrate import LSODA

from sbml_ident.model.expr import ZERO, symbol, symbols_in
from sbml_ident.model.numeric import Evaluator, evaluate


def initial_values(model, overrides=None):
    """Every state and constant at time zero; NaN where there is no value."""
    values = dict(overrides or {})
    pending = {k: q.value for k, q in model.quantities.items() if q.value and k not in values}
    while pending:
        ready = [k for k, v in pending.items() if pending.keys().isdisjoint(symbols_in([v]))]
        assert ready, "circular values"
        values |= {key: evaluate(pending.pop(key), values) for key in ready}
    return {key: values.get(key, math.nan) for key in model.quantities}


def course(model, keys, times):
    """The values of the quantities, a row for each time."""
    run = Run(model, initial_values(model))
    formulas = Evaluator(model.definitions.get(key) or symbol(key) for key in keys)
    return np.array([formulas(run.advance(time), time) for time in times])


@dataclass(eq=False)
class Scheduled:
    index: int
    due: float
    values: list[float] | None


class Run:
    def __init__(self, model, values, events=(), max_step=math.inf, on=()):
        """`on` says which triggers already hold, when the run follows another."""
        self.states, self.events = list(model.rates), [*model.events, *events]
        self.values, self.time, self.max_step = dict(values), 0.0, max_step
        self.rates = Evaluator(model.rates.values())
        self.triggers = Evaluator(event.trigger for event in self.events)
        self.effects = [Evaluator(event.assignments.values()) for event in self.events]
        self.on = [*on, *(event.initially_true for event in self.events[len(on) :])]
        self.queue, self.solver, self.random = [], None, random.Random(0)
        self.settle()

    def at(self, y):
        return self.values | dict(zip(self.states, y.tolist(), strict=False))

    def truths(self, values, time):
        return [bool(value) for value in self.triggers(values, time)]

    def advance(self, end):
        """The values at a later time, after any events that are due then."""
        while self.time < end:
            self.integrate(min([end, *(item.due for item in self.queue)]))
            self.settle()
        return self.values

    def integrate(self, end):
        """Goes on until `end`, or until a trigger changes."""
        if end - self.time < 1e-13 * max(end, 1):
            self.time = end
            return
        if self.solver is None:
            start = np.array([self.values[key] for key in self.states] or [0.0])
            self.solver = LSODA(
                lambda t, y: self.rates(self.at(y), t) or [0.0],
                self.time,
                start,
                math.inf,
                first_step=1e-9 * max(self.time, 1e-3) if self.states else min(self.max_step, 1),
                max_step=self.max_step,
                rtol=1e-9,
                atol=1e-14 * min(1, np.nanmax(np.abs([*start, 0])) or 1),
            )
        while self.time < end:
            if self.solver.t <= self.time:
                assert self.solver.step() is None, "the integration failed"
                self.path = self.solver.dense_output()
            self.move(min(end, self.solver.t))
            if self.truths(self.values, self.time) != self.on:
                return

    def move(self, late):
        early = self.time
        if self.truths(self.at(self.path(late)), late) != self.on:
            while early < (middle := (early + late) / 2) < late:
                if self.truths(self.at(self.path(middle)), middle) == self.on:
                    early = middle
                else:
                    late = middle
        self.values, self.time = self.at(self.path(late)), late

    def settle(self):
        """Executes what is due, one event at a time, by priority."""
        self.check_triggers()
        while due := [item for item in self.queue if item.due <= self.time]:
            self.random.shuffle(due)  # SBML breaks ties at random
            item = max(due, key=lambda item: self.value(self.events[item.index].priority))
            self.queue.remove(item)
            new = item.values or self.effects[item.index](self.values, self.time)
            targets = self.events[item.index].assignments
            self.values = self.values | dict(zip(targets, new, strict=True))
            self.solver = None
            self.check_triggers()

    def value(self, formula):
        return evaluate(formula or ZERO, self.values, self.time)

    def check_triggers(self):
        now = self.truths(self.values, self.time)
        for index, event in enumerate(self.events):
            if now[index] and not self.on[index]:
                effect = self.effects[index]
                early = effect(self.values, self.time) if event.values_from_trigger_time else None
                self.queue.append(Scheduled(index, self.time + self.value(event.delay), early))
            if not now[index] and not event.persistent:
                self.queue = [item for item in self.queue if item.index != index]
        self.on = now
