"""The engine's view of a question: runs of an ODE system, and the unknowns that they share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from sbml_ident.model import expr
from sbml_ident.model.expr import Expr, symbol, walk
from sbml_ident.model.ode import Event, map_event

Rewrite = Callable[[list[Expr]], list[Expr]]


class Undecidable(Exception):
    """The mathematics at hand does not carry a verdict. The message says why."""


class Sampling(NamedTuple):
    """When one output of one run is measured."""

    run: str
    output: str
    times: tuple[float, ...]


@dataclass(frozen=True)
class Run:
    """One solution of an ODE system, and what is seen of it.

    Time is a state. A key of `starts` without a rate is a signal: an input with a generic course.
    Starts mention no state or signal. Events assign states, by their symbols' names.
    """

    rates: Mapping[Expr, Expr]
    starts: Mapping[Expr, Expr]
    outputs: tuple[Expr, ...]
    events: tuple[Event, ...] = ()
    #: The last time at which the outputs are measured.
    until: float = math.inf
    #: The position of the equilibrium that it begins at.
    after: int | None = None
    #: One for each output. None if they are known at all times.
    samplings: tuple[Sampling, ...] | None = None
    #: If some states stand for independent transcendental terms: the run that has those terms.
    origin: Run | None = field(default=None, compare=False, repr=False)

    def formulas(self) -> list[Expr]:
        found = [*self.outputs, *self.rates.values(), *self.starts.values()]
        for event in self.events:
            found += [event.trigger, *event.assignments.values()]
            found += [part for part in (event.delay, event.priority) if part is not None]
        return found

    @cached_property
    def nodes(self) -> list[Expr]:
        """Those of all its formulas, arguments first."""
        return walk(self.formulas())

    @cached_property
    def operations(self) -> set[str]:
        return {node.op for node in self.nodes if node.args}

    def rewritten(self, rewrite: Rewrite) -> Run:
        formulas = self.formulas()
        images = rewrite(formulas)
        if images == formulas:
            return self
        new = dict(zip(formulas, images, strict=True))
        events = tuple(map_event(event, new.__getitem__) for event in self.events)
        return replace(
            self,
            rates={state: new[rate] for state, rate in self.rates.items()},
            starts={state: new[start] for state, start in self.starts.items()},
            outputs=tuple(new[output] for output in self.outputs),
            events=events,
        )

    def measured_until(self, ends: Sequence[float], hidden: Set[Expr]) -> list[Run]:
        """Each output up to its end: a run for each end that a switch could precede."""
        if not self.events and self.operations <= {"add", "mul", "pow", *expr.SMOOTH}:
            ends = [end and math.inf for end in ends]
        pairs = list(zip(self.outputs, ends, strict=True))
        # An unknown input must explain all that is measured at the same time.
        is_shared = not hidden.isdisjoint(self.starts)
        return [
            replace(
                self,
                outputs=tuple(y for y, end in pairs if end == until or (is_shared and end > until)),
                until=until,
                samplings=None,
            )
            for until in dict.fromkeys(ends or [math.inf])
        ]

    def replaced(self, replacements: Mapping[Expr, Expr]) -> Run:
        return self.rewritten(lambda formulas: expr.replace(formulas, replacements))

    def at_start(self, formulas: Iterable[Expr]) -> list[Expr]:
        return expr.replace(formulas, self.starts)

    @property
    def assigned(self) -> set[Expr]:
        """The states that events change."""
        return {symbol(key) for event in self.events for key in event.assignments}


@dataclass(frozen=True)
class Equilibrium:
    """Where a run comes to rest. Other runs' starts and readings mention `symbols`."""

    run: Run
    #: The symbol for each state's value at rest.
    symbols: Mapping[Expr, Expr]
    #: Whether time stands at zero while it does.
    frozen_in_time: bool = False
    #: The symbols for starts that are generic, and that nothing is asked about.
    generic: frozenset[Expr] = frozenset()
    #: The exact values of some of `symbols`.
    fixed: Mapping[Expr, Expr] = field(default_factory=dict)


@dataclass(frozen=True)
class Problem:
    """A symbol that is neither an unknown nor a nuisance is known, at a generic value."""

    runs: tuple[Run, ...]
    unknowns: tuple[Expr, ...]
    #: Functions of the unknowns to give verdicts on.
    functions: tuple[Expr, ...] = ()
    #: Constant quantities that the data give.
    readings: tuple[Expr, ...] = ()
    #: Unknown, but of no interest.
    nuisances: tuple[Expr, ...] = ()
    #: The signals that are not known.
    hidden: frozenset[Expr] = frozenset()
    equilibria: tuple[Equilibrium, ...] = ()
    #: These vanish at every admissible point, and sampling solves them for `solved_for`.
    constraints: tuple[Expr, ...] = ()
    solved_for: tuple[Expr, ...] = ()
    #: Whether the constraints may have further components, besides the one that is meant.
    has_rivals: bool = False
    #: Symbols that are sampled at the values of these formulas in the others.
    presets: Mapping[Expr, Expr] = field(default_factory=dict)
    #: Declared values by symbol name. They only choose between branches.
    declared: Mapping[str, float] = field(default_factory=dict)
    #: Starts that may have either sign if they are declared as zero, unlike those of species.
    signed: frozenset[Expr] = frozenset()
    #: Whether a branch was chosen that other values of the unknowns would not take.
    branched: bool = False
    #: The symbols whose declared values chose branches, and which a witness must leave as they are.
    selectors: frozenset[Expr] = frozenset()
    assumptions: tuple[str, ...] = ()

    @property
    def targets(self) -> tuple[Expr, ...]:
        return (*self.unknowns, *self.functions)

    @property
    def is_sampled(self) -> bool:
        return any(run.samplings is not None for run in self.runs)

    def with_whole_curves(self) -> Problem:
        """With each output known from the start to its last measurement."""
        runs: list[Run] = []
        for run in self.runs:
            ends = [each.times[-1] for each in run.samplings or ()]
            runs += [run] if run.samplings is None else run.measured_until(ends, self.hidden)
        return replace(self, runs=tuple(runs))

    def formulas(self) -> list[Expr]:
        """Everything that the data depend on."""
        runs = [*self.runs, *(equilibrium.run for equilibrium in self.equilibria)]
        return [*(f for run in runs for f in run.formulas()), *self.readings, *self.constraints]

    @property
    def is_arithmetic(self) -> bool:
        """Whether its formulas and functions have only sums, products and powers."""
        runs = [*self.runs, *(equilibrium.run for equilibrium in self.equilibria)]
        others = walk([*self.readings, *self.constraints, *self.functions])
        operations = {node.op for node in others if node.args}
        return operations.union(*(run.operations for run in runs)) <= {"add", "mul", "pow"}

    def rewritten(self, rewrite: Rewrite) -> Problem:
        """Functions keep their places, so verdicts carry back by position."""
        return replace(
            self,
            runs=tuple(run.rewritten(rewrite) for run in self.runs),
            equilibria=tuple(replace(e, run=e.run.rewritten(rewrite)) for e in self.equilibria),
            functions=tuple(rewrite(list(self.functions))),
            readings=tuple(rewrite(list(self.readings))),
            constraints=tuple(rewrite(list(self.constraints))),
            presets=dict(zip(self.presets, rewrite(list(self.presets.values())), strict=True)),
        )

    def replaced(self, replacements: Mapping[Expr, Expr]) -> Problem:
        if not replacements:
            return self
        return self.rewritten(lambda formulas: expr.replace(formulas, replacements))

    def settled(self, values: Mapping[Expr, Expr]) -> Problem:
        """With these unknowns known to have exactly these values."""
        problem = self.replaced(values)
        return replace(problem, readings=(*problem.readings, *values))

    def assuming(self, *assumptions: str) -> Problem:
        return replace(self, assumptions=tuple(dict.fromkeys([*self.assumptions, *assumptions])))
