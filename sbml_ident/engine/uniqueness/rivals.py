"""Whether a run under other branches can give our data, and at which values.

Its solutions are not conjugate to ours, so nothing about them is taken to be generic or not zero.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from itertools import compress

from _sbml_ident_series import Echelon

from sbml_ident.algebra.groebner import groebner
from sbml_ident.algebra.modular import BASIS_BITS
from sbml_ident.algebra.rational import (
    Polynomial,
    Ratio,
    TooLarge,
    irreducible_factors,
    is_rational_step,
    leaves_of,
    polynomial_ring,
    to_ratios,
)
from sbml_ident.algebra.series import PRIME_BITS
from sbml_ident.engine.local.sampling import Sampler
from sbml_ident.engine.problem import Problem, Run, Undecidable
from sbml_ident.engine.simplify import is_defined
from sbml_ident.model.expr import Expr
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.log import tolerate

from .sian.solver import MEMORY

#: Of a derivative of an output, and the work for its Groebner basis. What is ruled out at all is
#: mostly ruled out by the first few derivatives.
_MOST_TERMS, _BASIS_WORK = 300, 0.3
#: Comparing ranks needs no formulas, so it can go further.
_MOST_ORDERS = 48


def pinned_under(
    rival: Run, run: Run, problem: Problem, free: Set[Expr], effort: Effort
) -> set[Expr] | None:
    """The unknowns that have our values wherever the rival fits. None if it never does.

    The outputs of the two correspond. It takes one prime.
    """
    with tolerate(TooLarge, ZeroDivisionError, Undecidable):
        if not all(map(is_defined, rival.formulas())):
            return set()
        if _has_less_freedom(rival, run, problem, free, effort):
            return None
        if all(is_rational_step(node) for node in rival.nodes if node.args):
            return _pinned_by_a_basis(rival, run, problem, free, effort)
    return set()


def _has_less_freedom(
    rival: Run, run: Run, problem: Problem, free: Set[Expr], effort: Effort
) -> bool:
    """Whether some Taylor coefficients are independent in our run, and tied together in the rival.

    Then the rival reaches only a null set of our data (Sard's theorem). Nor can it fit if a
    coefficient is constant in both, with two values.
    """
    sample = Sampler(replace(problem, runs=(run, rival))).draw(effort, PRIME_BITS)
    columns = [(x, 0) for x in (*problem.unknowns, *problem.nuisances) if x in free]
    orders, width = min(len(columns) + len(run.rates) + 2, _MOST_ORDERS), len(run.outputs)
    rows, values = [], []
    for each, solution in zip((run, rival), sample.solutions, strict=False):
        effort.check()
        nodes = [solution.program.index[y] for y in each.outputs]
        rows.append(solution.jacobian(columns).rows([(y, k) for k in range(orders) for y in nodes]))
        series = [solution.series(y, orders) for y in each.outputs]
        values.append([value for order in zip(*series, strict=True) for value in order])
        solution.charge_rows(orders * width, orders, len(columns))
    if any(a != b and not any(row) for a, b, row in zip(*values, rows[1], strict=True)):
        return True

    def is_independent(gradients: Sequence[list[int]]) -> list[bool]:
        return Echelon(sample.prime, len(columns)).absorb(gradients)

    choices = [slice(None), *(slice(i, None, width) for i in range(width))]
    return not all(
        all(is_independent([*compress(rows[1][chosen], is_independent(rows[0][chosen]))]))
        for chosen in choices
    )


def _pinned_by_a_basis(
    rival: Run, run: Run, problem: Problem, free: Set[Expr], effort: Effort
) -> set[Expr] | None:
    sample = Sampler(replace(problem, runs=(run,))).draw(effort, BASIS_BITS)
    formulas = rival.formulas()
    leaves = leaves_of([*rival.rates, *formulas])
    variables = [x for x in leaves if x in free or x in rival.rates]
    ring = polynomial_ring(len(variables), sample.prime)
    gens = dict(zip(variables, ring.gens(), strict=False))
    gens |= {x: ring.constant(sample.point(x)) for x in leaves if x not in gens}
    ratios = dict(zip(formulas, to_ratios(formulas, gens, ring), strict=True))
    flow = {variables.index(x): ratios[rate] for x, rate in rival.rates.items()}
    equations = [
        ratios[start].num - ratios[start].den * gens[x] for x, start in rival.starts.items()
    ]
    denominators = irreducible_factors(ratio.den for ratio in ratios.values())
    if _solved(equations, denominators, effort) is None:  # at a pole, series say nothing
        return set()
    for output, ours in zip(rival.outputs, run.outputs, strict=True):
        data = sample.solutions[0].series(ours, len(variables) + 2)
        equations += _fitting(ratios[output], data, flow, effort)
    if (constants := _solved(equations, denominators, effort)) is None:
        return None
    pairs = ((x, constants.get(i)) for i, x in enumerate(variables) if x in free)
    return {x for x, value in pairs if value == sample.point(x)}


def _solved(
    equations: list[Polynomial], nonzero: list[Polynomial], effort: Effort
) -> dict[int, int] | None:
    """The values that a brief run shows variables to have. None if there is no solution."""
    if not equations:
        return {}
    own = equations[0].context()
    ring = own.append_gens(*(f"w{j}" for j in range(len(nonzero))))
    inverses = zip(ring.gens()[own.nvars() :], nonzero, strict=True)
    polynomials = [p.project_to_context(ring) for p in equations]
    polynomials += [w * p.project_to_context(ring) - 1 for w, p in inverses]
    deadline = effort.within(_BASIS_WORK).deadline
    basis = groebner(polynomials, deadline=deadline, memory=MEMORY).unless_interrupted()
    return dict(basis.constants) if all(map(any, basis.leading_monomials)) else None


def _fitting(
    output: Ratio, data: list[int], flow: dict[int, Ratio], effort: Effort
) -> Iterator[Polynomial]:
    """That its Taylor coefficients are these, for as long as they are short."""
    for order, value in enumerate(data, 1):
        effort.check()
        yield output.num - output.den * value
        slopes = [output.derivative(i) * rate for i, rate in flow.items() if output.mentions(i)]
        if sum(len(slope.num) + len(slope.den) for slope in slopes) > _MOST_TERMS:
            return
        total = sum(slopes, Ratio.of(output.num * 0))
        output = Ratio(total.num / order, total.den)
