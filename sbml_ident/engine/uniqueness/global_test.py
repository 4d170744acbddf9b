"""The global test on what the local test leaves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from sbml_ident.algebra.rational import TooLarge, is_rational_step
from sbml_ident.engine.local.answer import LocalAnswer, Part
from sbml_ident.engine.local.rank import free_starts
from sbml_ident.engine.problem import Problem, Undecidable
from sbml_ident.model.expr import Expr, walk
from sbml_ident.runtime.effort import Effort, OutOfTime
from sbml_ident.runtime.log import log, log_caught, tolerate

from .fibre import FiniteProblem
from .portfolio.portfolio import Count, Portfolio
from .preprocess.hill_laws import has_vanishing_powers, smooth_data
from .preprocess.rationalise import freed, has_only_known_terms, is_rational, with_ramps
from .preprocess.shared_courses import with_merged_runs

_INJECTIVE = ("exp", "ln", "arctan")
#: The work for the first stretches alone. What they do not give at once, later ones give sooner.
_SMALLER_PART = 3.0
#: So many coefficients of each fractional power are tried in turn. They are shorter once the whole
#: powers have given their unknowns.
_FRACTIONAL_TERMS = 0, 3, 6, 12


class GlobalTest:
    """Counts the values of locally identifiable targets. It can be asked again, for more."""

    def __init__(
        self, local: LocalAnswer, effort: Effort, orbits: Sequence[Set[Expr]] = ()
    ) -> None:
        """`orbits` are sets of unknowns that are known to have several values."""
        self._orbits = orbits
        #: Why a target that was asked for has no count.
        self.reason = "the polynomial systems grow too large"
        #: A rational problem, and whether it has exactly the solutions of the real one.
        self.problem: Problem | None = None
        self.exact = False
        #: If it has all the data: the problem that it was made of, and what its new symbols are.
        self.real: Problem | None = None
        self.terms: dict[Expr, Expr] = {}
        self._local = local
        #: Each makes a part with more of the data, and they are tried in this order.
        self._larger_parts = [local.larger_part] if local.larger_part else []
        self._targets = list(local.part.targets) if local.part else []
        self._sources: Mapping[Expr, Set[Expr]] = {}
        self._portfolio: Portfolio | None = None
        #: What is proved to have one value, by problems that are not exact.
        self._unique: dict[Expr, Count] = {}
        self._is_freed = self._has_powers_of_zero = False
        #: As `exact`, but known terms such as ln(2) may have become symbols.
        self._counts_all = False
        with self._giving_reason("not tested"):
            if local.part is None:
                raise Undecidable("the solution is no power series at the start")
            self._prepare(Part(local.part, local.whole), effort)

    @contextmanager
    def _giving_reason(self, state: str) -> Iterator[None]:
        try:
            yield
        except Undecidable as reason:
            self.reason = f"uniqueness is {state}, as {reason}"
            log.info("%s", self.reason)
        except (TooLarge, ZeroDivisionError):
            log_caught()
            self.reason = "the polynomial systems grow too large"

    def _prepare(self, part: Part, effort: Effort) -> None:
        """Raises Undecidable, and then leaves all as it was."""
        problem, terms = part.problem, dict[Expr, Expr]()
        if problem.branched:
            raise Undecidable(
                "other values could take other branches of a condition, or rest elsewhere"
            )
        if problem.presets:
            raise Undecidable("the state at a switch is not generic")
        if has_vanishing_powers(problem, effort):
            first, *rest = (partial(self._smooth_part, part, terms) for terms in _FRACTIONAL_TERMS)
            self._prepare(first(effort), effort)
            self._larger_parts[:0], self._has_powers_of_zero = rest, True
            return
        is_whole, reason = part.is_whole and not problem.hidden, self.reason
        if not is_whole:
            data = part.has or self._local.part_has
            data = "what any unknown input leaves" if problem.hidden else data
            reason = f"uniqueness is tested only on {data}"
        # A function that is not rational is judged by its arguments, and so weakens nothing.
        problem = with_merged_runs(replace(problem, functions=()))
        is_all_known = has_only_known_terms(problem)
        if is_freed := not is_rational(problem):
            if not part.has:
                reason = "uniqueness does not follow once the non-rational terms are set free"
            ramped = with_ramps(problem)
            is_whole &= ramped is problem
            problem, terms = freed(ramped)
        self.problem, self.terms, self.reason, self._sources = problem, terms, reason, part.sources
        self.exact, self._is_freed = is_whole and not is_freed, self._is_freed or is_freed
        self._counts_all = is_whole and is_all_known
        self.real = part.problem if is_whole else None
        self._unique = {x: count for x, count in self._unique.items() if x in self._targets}

    def _smooth_part(self, part: Part, terms: int, effort: Effort) -> Part:
        problem = smooth_data(part.problem, terms, self._unique.keys(), effort)
        return Part(problem, False, part.sources, "the first terms of each power of zero")

    def add(self, functions: Sequence[Expr]) -> list[int]:
        """The positions of further targets, which are rational in the unknowns."""
        self._targets += functions
        return list(range(len(self._targets) - len(functions), len(self._targets)))

    def count(self, position: int) -> Count | None:
        if self.problem is None:
            return None
        target = self._targets[position]
        if count := self._counts.get(target):
            return count
        parts = [self._counts.get(part) for part in self._arguments(target)]
        is_unique = all(part and part.solutions == 1 for part in parts)
        return next(iter(parts), Count(1, "SIAN")) if is_unique else None

    def _arguments(self, target: Expr) -> list[Expr]:
        """Its largest rational parts that have an unknown."""
        assert self.problem is not None
        free, rational, varying = (
            {*self.problem.unknowns, *self.problem.nuisances},
            set[Expr](),
            set[Expr](),
        )
        for node in walk([target]):
            if not node.args or (is_rational_step(node) and rational.issuperset(node.args)):
                rational.add(node)
            if node in free or not varying.isdisjoint(node.args):
                varying.add(node)
        parts = [target, *(arg for node in walk([target], rational) for arg in node.args)]
        return [part for part in dict.fromkeys(parts) if part in rational and part in varying]

    @property
    def _counts(self) -> dict[Expr, Count]:
        return self._unique | self._portfolio.counts if self._portfolio else self._unique

    @property
    def assumptions(self) -> list[str]:
        if self.problem is None or not self._counts:
            return []
        found = [
            "Numbers of solutions are counted over the complex numbers, and were found alike "
            "at two random points modulo two random primes."
        ]
        if self._is_freed:
            found.append(
                "Exponents are real, and each factor under a root, a power or a logarithm is "
                "positive."
            )
        if self._has_powers_of_zero:
            found.append("The exponent of a base that starts at zero is positive.")
        several = any(count.solutions != 1 for count in self._counts.values())
        if several and any(free_starts(run, self.problem) is None for run in self.problem.runs):
            found.append(
                "From this start, the other solutions are checked to fit many more derivatives "
                "than a generic start needs, not all of them."
            )
        return found

    def settle(self, positions: Sequence[int], effort: Effort) -> None:
        """Raises OutOfTime, and keeps what was settled until then."""
        while self._larger_parts:
            with self._giving_reason("not settled"), tolerate(OutOfTime):
                self._settle(positions, effort.within(_SMALLER_PART))
            effort.check()
            if all(map(self.count, positions)):
                return
            with self._giving_reason("not settled"):
                self._prepare(self._larger_parts.pop(0)(effort), effort)
        with self._giving_reason("not settled"):
            self._settle(positions, effort)

    def _settle(self, positions: Sequence[int], effort: Effort) -> None:
        if self.problem is None or not positions:
            return
        targets = [self._targets[position] for position in positions]
        wanted = list(dict.fromkeys(part for each in targets for part in self._arguments(each)))
        if not self._counts_all:
            wanted = [x for x in wanted if not any(x in orbit for orbit in self._orbits)]
            while self._prove_more_unique(self.problem, wanted, effort):
                effort.check()
            return
        if parts := tuple(part for part in wanted if part not in targets):
            finite = FiniteProblem(replace(self.problem, functions=parts), (), effort).identifiable
            wanted = [part for part in wanted if part in targets or part in finite]
        self._portfolio = self._portfolio or Portfolio(self.problem, effort, self._orbits)
        self._portfolio.settle(wanted, effort)

    def _prove_more_unique(self, problem: Problem, wanted: list[Expr], effort: Effort) -> bool:
        """With less data or more freedom, fewer targets are identifiable to begin with."""
        if self._unique.keys() >= set(wanted):
            return False
        links = self._links(problem)
        problem = replace(
            problem,
            unknowns=tuple(x for x in problem.unknowns if x not in self._unique),
            nuisances=tuple(x for x in problem.nuisances if x not in self._unique),
            readings=(*problem.readings, *(node for node in self._unique if node.args)),
            functions=(*wanted, *(cause for cause, _ in links)),
        )
        identifiable = set(FiniteProblem(problem, (), effort).identifiable)
        portfolio = Portfolio(problem, effort)
        try:
            for _ in portfolio.races([f for f in problem.functions if f in identifiable], effort):
                self._note_unique(portfolio, identifiable)
                implied = self._implied(links, problem)
                self._unique |= implied
                # One that was free here raises the rank, and so makes another problem.
                if not implied.keys() <= identifiable:
                    return True
                portfolio.counts |= implied
        finally:
            self._note_unique(portfolio, identifiable)
        return False

    def _note_unique(self, portfolio: Portfolio, identifiable: Set[Expr]) -> None:
        for node, count in portfolio.counts.items():
            if count.solutions == 1 and node in identifiable:
                self._unique.setdefault(node, count)

    def _implied(self, links: list[tuple[Expr, Expr]], problem: Problem) -> dict[Expr, Count]:
        """What the real model makes unique as well, though the rational problem may not."""
        known, free = dict(self._unique), {*problem.unknowns, *problem.nuisances}
        while True:
            fresh = {effect: known[cause] for cause, effect in links if cause in known}
            for x, sources in self._sources.items():
                if known.keys() >= free.intersection(sources):
                    fresh[x] = Count(1, "SIAN")
            if fresh.keys() <= known.keys():
                return {x: count for x, count in known.items() if x not in self._unique}
            known = fresh | known

    def _links(self, problem: Problem) -> list[tuple[Expr, Expr]]:
        """Pairs in which one real value of the first gives one of the second."""
        links = []
        for generator, term in self.terms.items():
            if generator in problem.nuisances:
                links.append((term.args[0], generator))
                if term.op in _INJECTIVE:
                    links.append((generator, term.args[0]))
        return links
