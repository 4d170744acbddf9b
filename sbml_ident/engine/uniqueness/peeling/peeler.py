"""Takes the cheapest step that solves for anything, puts that in everywhere, and looks again.

All that it finds holds on the whole fibre. So it can prove a value unique, but never several.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Literal

from sbml_ident.algebra.modular import BASIS_BITS
from sbml_ident.algebra.rational import TooLarge
from sbml_ident.engine.local.sampling import Sampler
from sbml_ident.model.expr import Expr
from sbml_ident.runtime.effort import Effort, OutOfTime
from sbml_ident.runtime.log import log, tolerate
from sbml_ident.runtime.work import Stopwatch

from .blocks import blocks_by_size
from .elimination import BlockElimination
from .equations import RunEquations
from .known_states import reveal_states
from .nearby_starts import MOST_DEGREE, NearbyStarts
from .parameters import Parameters
from .tangles import Tangle, tangles
from .taylor import TaylorCoefficients

#: The most hidden states in a block, and the most terms in a polynomial, in each round. A failure
#: costs about as much as its limit, so all small things are tried before any large one.
_ROUNDS = ((2, 100), (5, 400), (7, 3000), (8, 25_000))
#: The Wronskian costs the cube of this.
_MOST_MONOMIALS = 2500
#: The most work that a step may take: the first, and the second for each term that it allows.
_LEAST_WORK, WORK_PER_TERM = 0.05, 1e-4
#: A Groebner basis gets this much work for each term that its round allows.
_BASIS_WORK = 3e-5
#: From this round on, a basis is worth loading NumPy for, to choose its coordinates.
_HARD = 3000
#: One coefficient of a series may have so many times fewer terms than its round allows.
_SERIES_SHARE = 10


@dataclass(frozen=True)
class Step:
    kind: Literal[
        "block", "Taylor coefficients", "nearby starts", "basis", "long formulas", "given"
    ]
    most_terms: int = 0
    run: int = 0
    #: The keys of a block's equations, or the unknowns of a basis.
    members: tuple[int, ...] = ()
    given: tuple[Expr, ...] = ()
    #: To which the start is moved.
    degree: int = 0


class Peeler:
    """Works at one point, modulo one prime. Raises Unlucky or OutOfTime."""

    def __init__(self, sampler: Sampler, effort: Effort) -> None:
        self.sampler, problem = sampler, sampler.problem
        self.parameters = Parameters(problem, sampler.draw(effort, BASIS_BITS))
        self.systems = []
        for index in range(len(problem.runs)):
            effort.check()
            self.systems.append(RunEquations(problem, index, self.parameters))
        #: The steps that were of any use, which is all that another peeler must repeat.
        self.script: list[Step] = []
        self._nearby = [NearbyStarts(problem, i, each) for i, each in enumerate(self.systems)]
        self._tried: dict[Hashable, float] = {}
        self._steps = self._candidates()
        self._take(Step("given", given=(*problem.readings, *problem.constraints)), effort)
        self._propagate(effort)

    def learn(self, constants: Iterable[Expr], effort: Effort) -> None:
        """These have one value on the fibre."""
        self.repeat([*self.script, Step("given", given=tuple(constants))], effort)

    def repeat(self, script: Sequence[Step], effort: Effort) -> None:
        """The part of it that is new."""
        for step in script[len(self.script) :]:
            self._take(step, effort)
            self.script.append(step)

    @cached_property
    def next_step(self) -> Step | None:
        return next(self._steps, None)

    def advance(self, effort: Effort) -> None:
        """Take the next step."""
        step = self.next_step
        assert step is not None
        del self.next_step
        self._tried[self._key(step)] = step.most_terms
        before = self.progress, list(self.parameters.waiting)
        self._take(step, effort)
        if before != (self.progress, self.parameters.waiting):
            self.script.append(step)
        if before[0] != self.progress:
            log.debug("peeling: after %s, its progress is %s", step, self.progress)

    @property
    def progress(self) -> tuple[int, ...]:
        """How many unknowns are solved for or algebraic, states hidden and formulas too long."""
        return (
            len(self.parameters.solved),
            len(self.parameters.algebraic.moduli),
            sum(len(each.hidden) for each in self.systems),
            sum(len(each.too_long) for each in self.systems),
        )

    def _take(self, step: Step, effort: Effort) -> None:
        before, parameters = self.progress, self.parameters
        whole, effort = effort, effort.within(_LEAST_WORK + WORK_PER_TERM * step.most_terms)
        with tolerate(TooLarge, OutOfTime):
            if step.kind == "given":
                parameters.learn(step.given)
            elif step.kind == "basis":
                tangle = Tangle(parameters, {*step.members})
                tangle.combine(
                    effort.within(_BASIS_WORK * step.most_terms), step.most_terms >= _HARD
                )
            elif step.kind == "long formulas":
                self.systems[step.run].expand_long_formulas(step.most_terms)
            elif step.kind == "block":
                self._solve_block(self.systems[step.run], step, effort)
            else:
                self._expand(self.systems[step.run], step, effort)
        whole.check()
        if self.progress != before:
            self._propagate(whole)

    def _propagate(self, effort: Effort) -> None:
        before = None
        while before != (before := self.progress):
            for system in self.systems:
                effort.check()
                system.catch_up()
                while reveal_states(system):
                    effort.check()
                    system.catch_up()
        self._steps = self._candidates()
        vars(self).pop("next_step", None)

    def _expand(self, system: RunEquations, step: Step, effort: Effort) -> None:
        """A fresh start has shorter formulas, so after a success it goes on only as long again."""
        stopwatch, allowed, most_terms = Stopwatch(), inf, step.most_terms // _SERIES_SHARE
        if step.kind == "nearby starts":
            found = self._nearby[step.run].equations(step.degree, most_terms, effort)
        else:
            found = TaylorCoefficients(system, most_terms).equations(effort)
        for consequences in found:
            if self.parameters.add(*consequences):
                allowed = min(allowed, 2 * stopwatch.work)
            if stopwatch.work > allowed:
                return

    def _solve_block(self, system: RunEquations, step: Step, effort: Effort) -> None:
        equations = [system.equations[key] for key in step.members if key in system.equations]
        if not equations:
            return None
        key = self._key(step)
        block = BlockElimination(system, equations, step.most_terms, effort)
        for equation in block.consequences():
            if block.hidden_in(equation):
                if found := block.factor_on_state(equation):
                    return system.reveal(*found)
                continue
            consequences = block.on_unknowns(equation, min(step.most_terms, _MOST_MONOMIALS))
            work = _BASIS_WORK * max(step.most_terms, 1000)
            if self.parameters.add(*consequences) or (
                consequences[0]
                and Tangle(self.parameters, {*block.unknowns}).combine(effort.within(work))
            ):
                return None
        self._tried[key] = inf
        return None

    def _candidates(self) -> Iterator[Step]:
        """Those that were not tried on the same equations with as many terms."""
        searches = [_Blocks(system) for system in self.systems]
        for most_hidden, most_terms in _ROUNDS:
            for step in self._round(searches, most_hidden, most_terms):
                if self._tried.get(self._key(step), 0) < most_terms:
                    yield step

    def _round(self, searches: list[_Blocks], most_hidden: int, most_terms: int) -> Iterator[Step]:
        for run, system in enumerate(self.systems):
            yield from [Step("long formulas", most_terms, run)] * bool(system.too_long)
        for size in range(most_hidden + 1):
            for run, search in enumerate(searches):
                yield from (Step("block", most_terms, run, each) for each in search.of_size(size))
            if size == 1:
                yield from (
                    Step("Taylor coefficients", most_terms, run) for run in range(len(searches))
                )
            if size in (1, most_hidden):
                yield from self._bases(most_terms, whole=size == most_hidden)
        # The first round would mostly pay for the proof of density in vain.
        for degree in range(1, MOST_DEGREE + 1) if most_terms > _ROUNDS[0][1] else ():
            for run, nearby in enumerate(self._nearby):
                if nearby.are_promising(degree, most_terms // _SERIES_SHARE):
                    yield Step("nearby starts", most_terms, run, degree=degree)
            yield from self._bases(most_terms, whole=False)
            yield from self._bases(most_terms, whole=True)

    def _bases(self, most_terms: int, whole: bool) -> Iterator[Step]:
        return (Step("basis", most_terms, members=each) for each in tangles(self.parameters, whole))

    def _key(self, step: Step) -> Hashable:
        if step.kind == "basis":
            return step.members, sum(map(len, self.parameters.among(set(step.members))))
        system = self.systems[step.run]
        if step.kind == "long formulas":
            return step.kind, step.run, len(self.parameters.solved), len(system.hidden)
        equations = [
            system.equations[key]
            for key in step.members or system.equations
            if key in system.equations
        ]
        shapes = [(e.size, e.unknowns, e.series & system.hidden) for e in equations]
        return replace(step, most_terms=0), len(self.parameters.algebraic.moduli), *shapes


class _Blocks:
    """One run's, found as they are asked for, and the shortest first."""

    def __init__(self, system: RunEquations) -> None:
        self._equations = equations = dict(system.open_equations())
        hidden = {key: each.series & system.hidden for key, each in equations.items()}
        plain = {key for key, each in equations.items() if not each.unknowns}
        self._search = blocks_by_size(hidden, plain)
        self._found: list[list[tuple[int, ...]]] = []

    def of_size(self, size: int) -> list[tuple[int, ...]]:
        while len(self._found) <= size:
            blocks = next(self._search, [])
            self._found.append(
                sorted(blocks, key=lambda b: sum(self._equations[k].size for k in b))
            )
        return self._found[size]
