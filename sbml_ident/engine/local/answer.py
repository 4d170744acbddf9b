"""What the local test finds."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field, replace

from sbml_ident.algebra.series import PRIME_BITS
from sbml_ident.engine.problem import Problem
from sbml_ident.model.expr import Expr, walk
from sbml_ident.runtime.effort import Effort

from .rank import Kernel
from .sampling import Sampler


@dataclass(frozen=True)
class Part:
    """A smooth problem that every other solution must fit too."""

    problem: Problem
    is_whole: bool
    #: For some of its nuisances, the symbols whose values decide them.
    sources: Mapping[Expr, Set[Expr]] = field(default_factory=dict)
    #: Which data it has, if not those that the local answer names.
    has: str = ""


@dataclass(frozen=True)
class LocalAnswer:
    """Targets are given by their positions. Those in neither set are undetermined."""

    identifiable: frozenset[int] = frozenset()
    nonidentifiable: frozenset[int] = frozenset()
    #: Directions that are known to leave the data unchanged, and the smooth problem they are of.
    kernel: Kernel | None = None
    kernel_problem: Problem | None = None
    #: A smooth problem with some of the data, and whether that is all of them.
    part: Problem | None = None
    whole: bool = False
    #: Which data that part has, if not all.
    part_has: str = "the stretches that every solution must share"
    #: Makes a part with more of the data, which takes a while.
    larger_part: Callable[[Effort], Part] | None = None
    #: False if `kernel_problem` has more data than the kernel is of.
    is_of_problem: bool = True
    #: Why the rank is not settled, which may leave targets undetermined.
    reason: str = ""
    assumptions: tuple[str, ...] = ()
    #: What a target's verdict rests on, if the model does not do that at its declared values.
    caveats: dict[int, str] = field(default_factory=dict)

    @property
    def degrees_of_freedom(self) -> int:
        return self.kernel.nullity if self.kernel else 0


def answer_of(kernel: Kernel, problem: Problem) -> LocalAnswer:
    """From the problem's own kernel."""
    notes = []
    if kernel.checked is not None:
        notes.append(
            "From this start the rank can rise late, so non-identifiability is checked up to the "
            f"derivative of order {kernel.checked}, well past the last one that any term first "
            "reaches, and not proved."
        )
    return LocalAnswer(
        identifiable=frozenset(range(len(problem.targets))) - kernel.nonidentifiable,
        nonidentifiable=kernel.nonidentifiable,
        kernel=kernel,
        kernel_problem=problem,
        part=problem,
        whole=True,
        assumptions=(*problem.assumptions, *notes),
    )


def between(lower: LocalAnswer, upper: LocalAnswer, reason: str) -> LocalAnswer:
    """`lower` is of less data than the real problem has, and `upper` of more."""
    if lower.degrees_of_freedom == upper.degrees_of_freedom and not lower.reason:
        return replace(lower, whole=False, larger_part=None)
    reason = lower.reason or upper.reason or reason
    caveats = lower.caveats
    return replace(
        upper,
        identifiable=lower.identifiable,
        part=lower.part,
        larger_part=None,
        whole=False,
        reason=reason,
        caveats=caveats,
    )


def only_without_effect(problem: Problem, reason: str, effort: Effort) -> LocalAnswer:
    """When all else fails, an unknown that no output can feel is still non-identifiable."""
    # A value at rest is not free to move, whatever feels it.
    resting = [x for each in problem.equilibria for x in each.symbols.values()]
    influential = set(walk([*problem.formulas(), *resting]))
    without_effect = [j for j, x in enumerate(problem.unknowns) if x not in influential]
    vectors = [[0] * j + [1] + [0] * (len(problem.unknowns) - j - 1) for j in without_effect]
    sample = Sampler(Problem((), ())).draw(effort, PRIME_BITS)
    kernel = Kernel(vectors, [], frozenset(without_effect), sample, len(without_effect), [])
    kernel_problem = Problem(
        (), problem.unknowns, readings=tuple(x for x in problem.unknowns if x in influential)
    )
    return LocalAnswer(
        frozenset(),
        kernel.nonidentifiable,
        kernel,
        kernel_problem,
        reason=reason,
        assumptions=problem.assumptions,
    )
