"""Powers x^n whose base starts at zero, as in a Hill law. They are no power series in time.

At a whole value of n they are, and the sensitivity to n has a part in log(t) that no other unknown
can cancel. So the exponents are judged by that part, and the other unknowns with the exponents at
whole values. A whole value can lose rank, never gain it, so a deficiency must show at two.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..algebra.rational import is_rational_step
from ..algebra.series import PRIME_BITS
from ..model import expr
from ..model.expr import ZERO, Expr, number, symbol, walk
from .effort import Effort
from .problem import Problem, Run, Undecidable
from .rank import Kernel, RankTest, from_generic_starts, kernel_of
from .sampling import Sampler, SingularStart
from .simplify import inserted

_STAND_INS = 5
_FIRST_ORDERS = 600


def vanishing_powers(run: Run) -> list[Expr]:
    powers = [n for n in walk(run.formulas()) if n.op == "pow" and not is_rational_step(n)]
    bases = inserted([power.args[0] for power in powers], dict(run.starts))
    return [power for power, base in zip(powers, bases, strict=True) if base is ZERO]


def kernel_at_whole_exponents(problem: Problem, effort: Effort) -> tuple[Kernel, Problem]:
    """The kernel, and the stand-in for the problem that it belongs to."""
    generic = from_generic_starts(problem)
    bound = kernel_of(generic, effort)
    best: tuple[Kernel, Problem] | None = None
    for stand_in, faithful in _stand_ins(problem, effort):
        if not faithful and kernel_of(from_generic_starts(stand_in), effort).moved != bound.moved:
            continue
        kernel = kernel_of(stand_in, effort)
        if kernel.nullity == bound.nullity:
            kernel = replace(kernel, checked=None)
        if kernel.moved == bound.moved and kernel.nullity == bound.nullity:
            return kernel, stand_in
        if best and kernel.nullity == best[0].nullity:
            return replace(kernel, moved=kernel.moved | best[0].moved), stand_in
        if best is None or kernel.nullity < best[0].nullity:
            best = kernel, stand_in
    raise SingularStart("a power is not smooth at the start, and whole exponents do not settle it")


def smooth_stand_in(problem: Problem, effort: Effort) -> Problem:
    """A problem that has no more rank, and is a power series."""
    if not any(vanishing_powers(run) for run in problem.runs):
        return problem
    for stand_in, _ in _stand_ins(problem, effort):
        return stand_in
    raise SingularStart("a power is not smooth at the start")


def _stand_ins(problem: Problem, effort: Effort) -> Iterator[tuple[Problem, bool]]:
    """Each comes with whether it is the problem itself at special values of its symbols."""
    powers = list(dict.fromkeys(p for run in problem.runs for p in vanishing_powers(run)))
    if not powers:
        raise SingularStart("a formula is infinite, undefined or not smooth at the start")
    exponents = list(dict.fromkeys(power.args[1] for power in powers))
    symbols = [node for node in walk(exponents) if node.op == "symbol"]
    if any(x in run.starts for run in problem.runs for x in symbols):
        raise SingularStart("an exponent changes in time, and its base starts at zero")
    seen = False
    for attempt in range(_STAND_INS):
        values = {x: number(2 + attempt + i % 2) for i, x in enumerate(symbols)}
        whole = dict(zip(exponents, expr.replace(exponents, values), strict=True))
        misfits = [e for e in exponents if not _is_counting_number(whole[e])]
        whole |= {e: number(2 + attempt + i % 2) for i, e in enumerate(misfits)}
        unknown = {x: value for x, value in values.items() if x in problem.unknowns}
        # With misfits replaced, the symbols keep their generic values in the other formulas.
        pinned = {} if misfits else values
        stand_in = _with_exponents(problem, whole).replaced(pinned)
        if not seen and unknown:
            _check_exponents_show(problem, powers, whole, values, stand_in, effort)
        seen = True
        yield replace(stand_in, readings=(*stand_in.readings, *unknown)), not misfits


def _is_counting_number(node: Expr) -> bool:
    return node.op == "number" and node.value.denominator == 1 and 0 < node.value < 64


def _with_exponents(
    problem: Problem, whole: Mapping[Expr, Expr], marks: Mapping[Expr, Expr] | None = None
) -> Problem:
    """Every power with one of these exponents changes, so that x^n and K^n stay alike."""
    originals = [n for n in walk(problem.formulas()) if n.op == "pow" and n.args[1] in whole]
    images: dict[Expr, Expr] = {}
    for power in originals:
        base = expr.replace([power.args[0]], images)[0]
        images[power] = base ** whole[power.args[1]] * (marks or {}).get(power, 1)
    return problem.replaced(images)


def _check_exponents_show(
    problem: Problem,
    powers: list[Expr],
    whole: Mapping[Expr, Expr],
    values: Mapping[Expr, Expr],
    stand_in: Problem,
    effort: Effort,
) -> None:
    """If x is c*t^k + ..., the log(t) part of d(x^n) is k*x^n*dn: that of a factor on x^n."""
    unknown = [x for x in values if x in problem.unknowns]
    copies = {x: symbol(f"log {x.value}") for x in unknown}
    marks = {power: symbol(f"mark {i}") for i, power in enumerate(powers)}
    marked = _with_exponents(problem, whole, marks)
    ones = dict.fromkeys(marks.values(), number(1))
    bases = {power: _with_exponents(_just(power.args[0]), whole).readings[0] for power in powers}
    runs = []
    for run in marked.runs:
        plain = run.replaced(ones).replaced(values)
        orders = _first_orders(problem, plain, expr.replace(bases.values(), values), effort)
        factors = {}
        for power, order in zip(powers, orders, strict=True):
            exponent = power.args[1]
            moved, fixed = (expr.replace([exponent], v)[0] for v in ({**values, **copies}, values))
            factors[marks[power]] = 1 + order * (moved - fixed)
        runs.append(run.replaced(values).replaced(factors))
    test = replace(
        stand_in.replaced(values),
        runs=tuple(runs),
        unknowns=tuple(copies.values()),
        functions=(),
        nuisances=(),
        presets={**problem.presets, **{copies[x]: int(values[x].value) for x in unknown}},
    )
    if RankTest(test).run(effort, thorough=True).vectors:
        raise Undecidable("an exponent's base starts at zero, and its effect is not settled")


def _just(formula: Expr) -> Problem:
    return Problem((), (), readings=(formula,))


def _first_orders(problem: Problem, run: Run, bases: list[Expr], effort: Effort) -> list[int]:
    """The order at which each base leaves zero in this run; 0 if it is not in it, or never does."""
    inside = set(walk(run.formulas()))
    present = tuple(base for base in bases if base in inside)
    probe = replace(problem, runs=(replace(run, outputs=present),), functions=(), readings=())
    solution = Sampler(probe).draw(effort, PRIME_BITS).solutions[0]
    order, index = 8, solution.program.index
    while True:
        first = solution.expansion.valuations(order)
        if order > _FIRST_ORDERS or all(first[index[base]] >= 0 for base in present):
            return [max(first[index[base]], 0) if base in present else 0 for base in bases]
        order *= 2
