"""The global test on what the local test leaves."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.expr import Expr, walk
from ..effort import Effort
from ..local import LocalAnswer
from ..problem import Undecidable
from ..rank import free_starts
from .fibre import Slice
from .portfolio import Count, Portfolio
from .rationalise import freed, is_rational

_INJECTIVE = ("exp", "ln", "arctan")


class GlobalTest:
    """Counts the values of locally identifiable targets. It can be asked again, for more."""

    def __init__(self, local: LocalAnswer) -> None:
        #: Why a target that was asked for has no count.
        self.reason = "the polynomial systems grow too large"
        self.portfolio: Portfolio | None = None
        #: Whether the portfolio's problem has exactly the solutions of the real one.
        self.exact = local.whole
        self._targets: list[Expr] = []
        self._terms: dict[Expr, Expr] = {}
        self._used_links = False
        try:
            self._prepare(local)
        except Undecidable as reason:
            self.reason = f"uniqueness is not tested, as {reason}"

    def _prepare(self, local: LocalAnswer) -> None:
        problem = local.part
        if problem is None:
            raise Undecidable("the solution is no power series at the start")
        if problem.hidden:
            raise Undecidable("an input is unknown")
        if not local.whole:
            self.reason = "uniqueness is tested only up to the first switch"
        if not is_rational(problem):
            self.exact = False
            self.reason = "uniqueness does not follow once the non-rational terms are set free"
            problem, self._terms = freed(problem)
        self._targets = list(problem.targets)
        self.portfolio = Portfolio(problem)

    def add(self, functions: Sequence[Expr]) -> list[int]:
        """The positions of further targets, which are rational in the unknowns."""
        self._targets += functions
        return list(range(len(self._targets) - len(functions), len(self._targets)))

    def count(self, position: int) -> Count | None:
        count = self.portfolio.counts.get(self._targets[position]) if self.portfolio else None
        return count if count and (self.exact or count.solutions == 1) else None

    @property
    def assumptions(self) -> list[str]:
        if self.portfolio is None:
            return []
        problem, found = self.portfolio.problem, []
        if self.portfolio.counts:
            found.append(
                "Numbers of solutions are counted over the complex numbers, and were found alike "
                "at two random points modulo two random primes."
            )
        if self._used_links:
            found.append("Exponents and the arguments of logarithms are real.")
        several = self.exact and any(c.solutions > 1 for c in self.portfolio.counts.values())
        if several and any(free_starts(run, problem) is None for run in problem.runs):
            found.append(
                "From this start, the other solutions are checked to fit many more derivatives "
                "than a generic start needs, not all of them."
            )
        return found

    def settle(self, positions: Sequence[int], effort: Effort) -> None:
        """Raises OutOfTime, and keeps what was settled until then."""
        portfolio = self.portfolio
        if portfolio is None:
            return
        wanted = [self._targets[position] for position in positions]
        try:
            if self.exact:
                portfolio.settle(wanted, effort)
            else:
                while self._prove_more_unique(portfolio, wanted, effort):
                    pass
        except Undecidable as reason:
            self.reason = f"uniqueness is not settled, as {reason}"

    def _prove_more_unique(self, portfolio: Portfolio, wanted: list[Expr], effort: Effort) -> bool:
        """With less data or more freedom, fewer targets are identifiable to begin with."""
        if all(target in portfolio.counts for target in wanted):
            return False
        links = self._links(portfolio)
        question = portfolio.asking([*wanted, *(cause for cause, _ in links)])
        portfolio.settle(Slice(question, portfolio.known(), effort).identifiable, effort)
        known = set(portfolio.known())
        fresh = {b: portfolio.counts[a] for a, b in links if a in known and b not in known}
        if fresh:
            # Targets with several values before may have fewer now.
            portfolio.counts = {x: portfolio.counts[x] for x in portfolio.known()} | fresh
            self._used_links = True
        return bool(fresh)

    def _links(self, portfolio: Portfolio) -> list[tuple[Expr, Expr]]:
        """Pairs in which one real value of the first gives one of the second."""
        unknown = {*portfolio.problem.unknowns, *portfolio.problem.nuisances}
        links = []
        for generator, term in self._terms.items():
            if not unknown.isdisjoint(walk([generator])):
                links.append((term.args[0], generator))
                if term.op in _INJECTIVE:
                    links.append((generator, term.args[0]))
        return links
