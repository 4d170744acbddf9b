"""Groebner bases modulo a prime below 2^31, by the native F4."""

from __future__ import annotations

import re
import sys
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

from _sbml_ident_f4 import Run, Trace, TraceMismatchError
from flint import nmod_mpoly, nmod_mpoly_ctx

from sbml_ident.runtime.interruption import AlgebraTimeout
from sbml_ident.runtime.work import charge, seconds_left, work_left

__all__ = ["Basis", "Statistics", "Status", "Trace", "TraceMismatchError", "groebner"]

Status = Literal["complete", "answered", "truncated", "deadline", "memory", "interrupted"]

#: The kernel sums weighted exponents in fixed words, which larger weights could overflow.
_LARGEST_WEIGHT = 65535
_READABLE_NAME = re.compile(r"[^\d\s+*^][^\s+*^]*")


class Statistics(NamedTuple):
    """The work done. `rows`, `columns` and `entries` are those of the largest matrix."""

    rounds: int
    rows: int
    columns: int
    entries: int
    highest_degree: int
    instructions: str


def groebner(
    polynomials: Sequence[nmod_mpoly],
    *,
    weights: Sequence[int] | None = None,
    order: Sequence[int] | None = None,
    blocks: Sequence[int] | None = None,
    max_degree: int | None = None,
    nonzero: Collection[int] = (),
    until_constant: Collection[int] | None = None,
    deadline: float | None = None,
    memory: int | None = None,
    threads: int = 1,
    record: bool = False,
    replay: Trace | None = None,
) -> Basis:
    """The Groebner basis of one or more polynomials of one context, as far as the limits allow.

    The order is weighted degree reverse lexicographic with variable 0 the largest, unless `order`
    lists the variables from the largest to the least. `blocks` cuts that list into blocks of the
    given sizes, for an elimination order.

    Args:
        max_degree: leave out the pairs of a higher weighted degree (with `blocks`: after
            homogenising, which is how those orders are computed).
        nonzero: variables that vanish at no solution of interest. New elements are divided by
            them, so the result lies between the ideal and its saturation.
        until_constant: stop once each of these variables is known to equal a constant.
        deadline: a value of `time.monotonic()`, which may be a `work.Deadline`.
        memory: a cap in bytes.
        record: keep a trace of the run.
        replay: the trace of a system of the same shape, under the same options. What reduced to
            zero there is skipped here, so "complete" rests on the recorded run, while every
            element does lie in this ideal. `TraceMismatchError` is raised if the runs part.

    The linear algebra is probabilistic and monomials are compared by fingerprint. The chance that
    either spoils a run of up to 2^36 matrix entries is below 2^-50.
    """
    if not polynomials:
        raise ValueError("at least one polynomial is needed, if only zero")
    context = polynomials[0].context()
    _check_ring(context, weights, [*nonzero, *(until_constant or ())])
    natural = list(range(context.nvars()))
    if order is not None and sorted(order) != natural:
        raise ValueError("the order must list each variable once")
    printer = _Printer(context)
    run = Run(
        context.modulus(),
        printer.names,
        printer.texts(polynomials),
        [1] * context.nvars() if weights is None else list(weights),
        natural if order is None else list(order),
        [context.nvars()] if blocks is None else list(blocks),
        list(nonzero),
        None if until_constant is None else list(until_constant),
        memory,
        threads,
        replay,
    )
    return Basis(run, printer, record, max_degree, weights).resume(deadline)


class Basis:
    """The state of a run. One thread at a time may use it.

    `status` is "complete", "answered" (see `until_constant`), "truncated" (see `max_degree`),
    "deadline", "memory" or "interrupted" (by Ctrl-C, which is not raised again).
    """

    def __init__(
        self,
        run: Run,
        printer: _Printer,
        record: bool,
        max_degree: int | None,
        weights: Sequence[int] | None,
    ) -> None:
        self._weights = weights
        self._run = run
        self._printer = printer
        self._record = record
        self._polynomials: list[nmod_mpoly] | None = None
        self._max_degree = max_degree
        self.status: Status = "deadline"

    def resume(self, deadline: float | None = None) -> Basis:
        """Continue in place a run that met its deadline or was interrupted, and return it."""
        if self.status in ("deadline", "interrupted"):
            self._polynomials = None
            limits = seconds_left(deadline), work_left(deadline)
            self.status = self._run.advance(*limits, self._max_degree)
            charge(round(self._run.last_work * 1e9))
        return self

    def deepen(self, max_degree: int | None, deadline: float | None = None) -> Basis:
        """As `resume`, under a higher `max_degree`. It also continues a truncated run."""
        self._max_degree = max_degree
        if self.status == "truncated":
            self.status = "deadline"
        return self.resume(deadline)

    @property
    def ring(self) -> nmod_mpoly_ctx:
        return self._printer.context

    def unless_interrupted(self) -> Basis:
        """Itself, or `KeyboardInterrupt` if that ended the run."""
        return self.unless_stopped() if self.status == "interrupted" else self

    def unless_stopped(self) -> Basis:
        """Itself, or `TimeoutError`, `MemoryError` or `KeyboardInterrupt` if that ended the run."""
        _raise_if_stopped(self.status)
        return self

    @property
    def polynomials(self) -> list[nmod_mpoly]:
        """Monic elements by rising lead: the reduced basis, or what was found so far."""
        if self._polynomials is None:
            self._polynomials = self._convert(self._run.polynomials(0, [], sys.maxsize))
        return self._polynomials

    @property
    def leading_monomials(self) -> list[tuple[int, ...]]:
        """The exponents of the lead of each of `polynomials`, under the order of the run."""
        return self._run.leading_monomials()

    @property
    def is_finite(self) -> bool:
        """Whether the leads show that there are finitely many zeros."""
        supports = [[i for i, power in enumerate(m) if power] for m in self.leading_monomials]
        alone = {support[0] for support in supports if len(support) == 1}
        return [] in supports or len(alone) == self._printer.context.nvars()

    @cached_property
    def size(self) -> int:
        """The number of zeros, with multiplicities, if the basis is complete and `is_finite`."""
        leads = {
            tuple(i for i, power in enumerate(lead) for _ in range(power))
            for lead in self.leading_monomials
        }
        variables = [i for i in range(self._printer.context.nvars()) if (i,) not in leads]
        total, layer = 0, set[tuple[int, ...]]([()]) - leads
        while layer:
            total += len(layer)
            longer = {(*word, i) for word in layer for i in variables if (i,) >= word[-1:]}
            layer = {
                word
                for word in longer - leads
                if all(word[:k] + word[k + 1 :] in layer for k in range(len(word)))
            }
        return total

    def extended(self, polynomials: Sequence[nmod_mpoly], deadline: float | None) -> Basis:
        """A new run, with more polynomials and the same weights."""
        return groebner([*self.polynomials, *polynomials], weights=self._weights, deadline=deadline)

    @property
    def constants(self) -> dict[int, int]:
        """The value of each variable that is proved constant. Empty for the unit ideal."""
        return self._run.constants()

    @property
    def trace(self) -> Trace | None:
        """What `replay` takes, if the run was recorded."""
        return self._run.trace() if self._record else None

    @property
    def stats(self) -> Statistics:
        return Statistics(*self._run.statistics())

    def low_degree(
        self, degree: int, variables: Sequence[int] | None = None, terms: int = sys.maxsize
    ) -> list[nmod_mpoly]:
        """Those of `polynomials` of at most that unweighted degree, in `variables` or in all,
        and with at most so many terms.
        """
        counted = range(self._printer.context.nvars()) if variables is None else variables
        return self._convert(self._run.polynomials(degree, list(counted), terms))

    def select(self, places: Iterable[int]) -> list[nmod_mpoly]:
        """Those of `polynomials` with these indices, without converting the others."""
        return self._convert(self._run.select(list(places)))

    def linear_parts(
        self, variables: Sequence[int], point: Sequence[int]
    ) -> dict[int, dict[int, int]]:
        """By index in `polynomials`, for each element of degree 1 in the variables: the
        coefficient of each of them that occurs, with all other variables taken from the point.
        """
        return self._run.linear_parts(list(variables), self._residues(point))

    def normal_forms(
        self, polynomials: Iterable[nmod_mpoly], deadline: float | None = None
    ) -> list[nmod_mpoly]:
        """The remainders. Zero proves membership; all else is unique only for a complete basis.

        Raises `TimeoutError` at the deadline and `MemoryError` at the run's cap.
        """
        texts = self._printer.texts(polynomials)
        status, forms = self._run.normal_forms(texts, seconds_left(deadline), work_left(deadline))
        charge(round(self._run.last_work * 1e9))
        _raise_if_stopped(status)
        return self._convert(forms)

    def vanishes_at(self, point: Sequence[int]) -> bool:
        """Whether the point, with one coordinate for each variable, is a root of every element."""
        return self._run.vanishes_at(self._residues(point))

    def _residues(self, point: Sequence[int]) -> list[int]:
        context = self._printer.context
        if len(point) != context.nvars():
            raise ValueError("the point needs one coordinate for each variable")
        prime = context.modulus()
        return [int(value) % prime for value in point]

    def _convert(self, polynomials: list[dict[tuple[int, ...], int]]) -> list[nmod_mpoly]:
        context = self._printer.context
        charge(sum(map(len, polynomials)) * (500 + 60 * context.nvars()))
        return [context.from_dict(terms) for terms in polynomials]


class _Printer:
    """Hands polynomials over as text, which FLINT writes ten times faster than exponent tuples."""

    def __init__(self, context: nmod_mpoly_ctx) -> None:
        self.context = context
        self.names: Sequence[str] = context.names()
        self._renamed = None
        is_ambiguous = len(set(self.names)) < len(self.names)
        if is_ambiguous or not all(map(_READABLE_NAME.fullmatch, self.names)):
            self._renamed = nmod_mpoly_ctx.get(("x", context.nvars()), modulus=context.modulus())
            self.names = self._renamed.names()

    def texts(self, polynomials: Iterable[nmod_mpoly]) -> list[str]:
        texts = [self._text(polynomial) for polynomial in polynomials]
        charge(20_000 * len(texts) + 60 * sum(map(len, texts)))
        return texts

    def _text(self, polynomial: nmod_mpoly) -> str:
        if polynomial.context() is not self.context:
            raise ValueError("all polynomials must share one context")
        if self._renamed is not None:
            polynomial = self._renamed.from_dict(polynomial.to_dict())
        return str(polynomial)


def _check_ring(
    context: nmod_mpoly_ctx, weights: Sequence[int] | None, variables: Iterable[int]
) -> None:
    count = context.nvars()
    if context.modulus() >= 2**31 or not context.is_prime():
        raise ValueError("the modulus must be a prime below 2^31")
    if weights is not None and (
        len(weights) != count or not all(1 <= weight <= _LARGEST_WEIGHT for weight in weights)
    ):
        raise ValueError(f"each variable needs a weight from 1 to {_LARGEST_WEIGHT}")
    if not all(0 <= variable < count for variable in variables):
        raise ValueError("a variable's index is out of range")


def _raise_if_stopped(status: Status) -> None:
    errors = {"deadline": AlgebraTimeout, "memory": MemoryError, "interrupted": KeyboardInterrupt}
    if status in errors:
        raise errors[status]
