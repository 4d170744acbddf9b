"""The state at the end of a smooth stretch, which is had in three ways:

- by formula, which is exact;
- in the limit of a stretch of no length, where the rank is no higher than at other lengths;
- as new symbols, if the path obeys no relation that generic values would break.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from sbml_ident.algebra.isolation import root_of, vanishing_factor
from sbml_ident.algebra.rational import TooLarge, is_rational_step
from sbml_ident.engine.conservation import conservation_laws
from sbml_ident.engine.problem import Run
from sbml_ident.engine.simplify import inserted, pruned
from sbml_ident.model import expr
from sbml_ident.model.expr import TIME, ZERO, Expr, add, linear_terms, symbol, walk
from sbml_ident.runtime.log import tolerate

from .closed_forms import linear_courses, resting
from .extension import UNSEEN, Extension, Progress
from .first_integrals import linear_first_integrals
from .germs import fills_space
from .trajectory import Stretch

_NOW = symbol("time of the switch")

#: Formulas nest, and each stretch brings new exponentials.
_MOST_BY_FORMULA = 8
#: Each costs a search for relations, and up to a column for each state.
MOST_BY_SYMBOLS = 24


@dataclass(frozen=True)
class End:
    """The state at the end of a stretch, with time and the signals."""

    state: dict[Expr, Expr]
    is_limit: bool = False
    #: The new symbols, with the states that they stand for.
    fresh: dict[Expr, Expr] = field(default_factory=dict)


class Flow:
    """One stretch, from its start to the switch that ends it."""

    def __init__(
        self,
        run: Run,
        following: Stretch,
        due: Mapping[Expr, Expr],
        progress: Progress,
        extension: Extension,
    ) -> None:
        self.run, self.following, self.progress, self.extension = (
            run,
            following,
            progress,
            extension,
        )
        self.starts = dict(self.run.starts)
        self.still = resting(self.run, self.extension.problem, self.extension.effort)
        self.moving = [x for x in self.run.rates if x not in self.still and x is not TIME]
        self.solved = self.still | {TIME: _NOW}
        if progress.by_formula < _MOST_BY_FORMULA:
            self.solved |= linear_courses(self.run, self.still, _NOW - self.starts[TIME])
        assert following.cause is not None
        self.guard = vanishing_factor(following.cause, following.values)
        (self.guard,) = expr.replace([self.guard], due)
        self.near = {**following.values, _NOW: following.values[TIME]}

    @cached_property
    def moment(self) -> Expr | None:
        """The time of the switch, if it has a formula."""
        (guard,) = expr.replace([self.guard], self.solved)
        if not self.starts.keys().isdisjoint(walk([guard])):
            return None
        moment = root_of(guard, _NOW, self.near)
        return (
            self.extension.fresh() if moment is None and self.extension.is_known(guard) else moment
        )

    @cached_property
    def signals(self) -> dict[Expr, Expr]:
        """New symbols for their values."""
        hidden, fresh = self.extension.problem.hidden, self.extension.fresh
        return {u: fresh([UNSEEN] * (u in hidden)) for u in self.starts if u not in self.run.rates}

    def _at(self, moment: Expr, states: Iterable[Expr]) -> dict[Expr, Expr]:
        return {x: expr.replace([self.solved[x]], {_NOW: moment})[0] for x in states}

    def by_formula(self) -> End | None:
        if self.solved.keys() < self.run.rates.keys() or self.moment is None:
            return None
        if self.moving and not self.extension.may_follow:
            return None
        return End(self._at(self.moment, self.solved) | self.signals)

    def by_standstill(self) -> End | None:
        return None if self.moving else self.by_formula()

    def by_rational_formula(self) -> End | None:
        end = None if self.extension.problem.hidden & self.starts.keys() else self.by_formula()
        old = set(walk(self.starts.values()))
        if end and all(is_rational_step(x) for x in walk(end.state.values(), old) if x.args):
            return end
        return None

    def by_limit(self) -> End | None:
        """An unknown input can do anything in no time. A clock's reading may be special."""
        courses = [self.solved[x] for x in self.moving if x in self.solved]
        has_clock = (courses and TIME in self.progress.outside_conditions) or any(
            {n for n in walk([each]) if n.op in ("symbol", "exp")} == {_NOW} for each in courses
        )
        is_hidden = not self.extension.problem.hidden.isdisjoint(self.starts)
        if has_clock or is_hidden or not self.extension.may_shrink:
            return None
        state = self.starts | self.signals
        if self.moment is not None:
            return End(state | {TIME: self.moment}, is_limit=True)
        # The start must lie on the threshold, by the choice of a value that is free.
        free = [*self.signals.values(), *self.progress.free_symbols(self.extension.problem)]
        return End(state, is_limit=True) if self._meet_guard(state, free, {}) else None

    def stretched(self, state: dict[Expr, Expr]) -> dict[Expr, Expr]:
        """The end of a stretch of no length, to first order in how its two ends may move."""
        extension, end = self.extension, self.moment
        if end is None:
            extension.preset(length := extension.fresh([UNSEEN]), ZERO)
            end = self.starts[TIME] + length
        early, late = extension.shift(self.starts[TIME]), extension.shift(end)
        rates = [self.run.rates[x] for x in self.moving]
        speeds = zip(self.moving, inserted(rates, self.starts), inserted(rates, state), strict=True)
        moved = {x: state[x] + last * late - first * early for x, first, last in speeds}
        moved |= {u: state[u] + extension.fresh() * late for u in self.signals}
        return state | moved | {TIME: end}

    def _meet_guard(
        self, state: dict[Expr, Expr], candidates: list[Expr], near: dict[Expr, float]
    ) -> bool:
        (guard,) = expr.replace(inserted([self.guard], state), self.extension.problem.presets)
        inside = set(walk([guard]))
        for x in (x for x in candidates if x in inside):
            # The floats cannot say which of two roots is meant in a limit.
            is_plain = self.extension.is_limit and self.extension.problem.presets
            if (root := root_of(guard, x, None if is_plain else self.near | near)) is not None:
                self.extension.preset(x, root)
                return True
        return False

    def by_symbols(self) -> End | None:
        extension, watched = self.extension, set(walk([self.guard]))
        if not extension.may_follow or self.progress.by_symbols >= MOST_BY_SYMBOLS:
            return None
        solved = [x for x in self.solved if self.moment or x not in watched or x in self.still]
        solved = list(dict.fromkeys([*solved, TIME]))
        loose = sorted(
            (x for x in self.run.rates if x not in solved), key=lambda x: x not in watched
        )
        moving = [x for x in (*solved, *loose) if x not in self.still]
        rates = inserted([self.run.rates[x] for x in moving], self.still)
        if (laws := self._all_laws(dict(zip(moving, rates, strict=True)), loose, solved)) is None:
            return None
        free = [x for x in loose if x not in laws]
        fresh = {x: extension.fresh(self._cone(x)) for x in free}
        if self.moment is None:
            fresh[TIME] = extension.fresh(self._cone(self.guard, TIME))
        state = self._at(self.moment or fresh[TIME], solved) | fresh | self.signals
        for x in (x for x in loose if x in laws):
            shifts = (w * (self.starts[y] - state[y]) for y, w in laws[x].items() if y is not x)
            state[x] = add(self.starts[x], *shifts)
        new = self.signals | fresh
        near = {new[x]: self.following.values[x] for x in new}
        if self.moment is None and not self._meet_guard(state, list(new.values()), near):
            return None
        return End(state, fresh=fresh)

    def _all_laws(
        self, rates: dict[Expr, Expr], loose: list[Expr], solved: list[Expr]
    ) -> Mapping[Expr, Mapping[Expr, Expr | Fraction]] | None:
        """Linear ones that leave the other loose states independent, if there are such."""
        plain = conservation_laws(rates)
        if self._are_independent([x for x in loose if x not in plain], solved):
            return plain
        with tolerate(TooLarge):
            laws = linear_first_integrals(rates, self.signals)
            free = [x for x in loose if x not in laws]
            if len(laws) > len(plain) and self._are_independent(free, solved):
                return laws
        return None

    @property
    def _ends_at_its_own_time(self) -> bool:
        """Whether that time is generic, whatever all the stretches so far and their ends are."""
        extension = self.extension
        paths = [self.run, *(path for each in extension.progress for path in each.paths)]
        taken = {*extension.moments, *extension.problem.presets, *extension.sources}
        taken.update(walk([*extension.problem.constraints, *extension.problem.presets.values()]))
        taken.update(node for path in paths for node in path.nodes)
        parts = linear_terms(self.moment or ZERO)
        others = {x: walk(term for term in parts if term is not x) for x in parts}
        return any(x.op == "symbol" and x not in taken and x not in others[x] for x in parts)

    def _are_independent(self, free: list[Expr], solved: list[Expr]) -> bool:
        extension = self.extension
        # A state that has forgotten all earlier new symbols may repeat an earlier stretch.
        sampled = self.run.replaced({**extension.problem.presets, **self.still})
        cones = (pruned(replace(sampled, outputs=(x,))).nodes for x in free)
        is_anew = any(map(extension.sources.keys().isdisjoint, cones))
        runs = [each for each in extension.progress if is_anew or each is not self.progress]
        others = [] if self._ends_at_its_own_time else [p for each in runs for p in each.paths]
        seen = tuple(x for x in (*solved, *self.signals) if x not in self.still)
        return fills_space(
            replace(self.run, outputs=seen), free, others, extension.problem, extension.effort
        )

    def record(self, end: End) -> None:
        self.progress.by_formula += len(self.solved) > len(self.still) + 1
        self.progress.by_symbols += bool(end.fresh)
        self.extension.is_limit |= end.is_limit
        self.extension.moments.update(walk([end.state[TIME], self.guard]))
        if self.moving and not end.is_limit:
            self.progress.paths.append(replace(self.run, outputs=tuple(self.moving)))

    def _cone(self, *formulas: Expr) -> set[Expr]:
        """The symbols that decide how the formulas change in this stretch."""
        run = pruned(replace(self.run, outputs=formulas).replaced(self.still))
        is_hidden = not self.extension.problem.hidden.isdisjoint(run.starts)
        return {x for x in run.nodes if x.op == "symbol"} | ({UNSEEN} if is_hidden else set())


Way = Callable[[Flow], End | None]
RATIONAL: Sequence[Way] = (Flow.by_rational_formula,)
EXACT: Sequence[Way] = (Flow.by_formula,)
SYMBOLS_ONLY: Sequence[Way] = (Flow.by_formula, Flow.by_symbols)
LIMITS_FIRST: Sequence[Way] = (Flow.by_standstill, Flow.by_limit, *SYMBOLS_ONLY)
SYMBOLS_FIRST: Sequence[Way] = (*SYMBOLS_ONLY, Flow.by_limit)
