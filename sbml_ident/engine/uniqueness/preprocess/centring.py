"""Takes the value of each denominator at the start as an unknown, such as K + 2 in place of K.

The Taylor coefficients then have only monomials below the line, and their sums do not swell.
"""

from __future__ import annotations

from collections import Counter

from sbml_ident.algebra.rational import (
    Ratio,
    TooLarge,
    expand,
    irreducible_factors,
    ratio_to_expr,
    to_expr,
    variables_of,
)
from sbml_ident.model.expr import Expr, walk
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.log import tolerate

from .reparametrisation import Reparametrisation

#: The unknown that it replaces gets as many terms.
_MOST_TERMS = 12


def with_centred_denominators(coordinates: Reparametrisation, effort: Effort) -> Reparametrisation:
    """The same object if there is nothing to do."""
    problem = coordinates.problem
    movable, fresh = set(problem.unknowns) - coordinates.rigid, iter(coordinates.fresh_symbols())
    new: dict[Expr, Expr] = {}
    old: dict[Expr, Expr] = {}
    uses = Counter(x for node in walk(problem.formulas()) for x in node.args)
    for denominator in _denominators(coordinates):
        effort.check()
        with tolerate(TooLarge, ZeroDivisionError):
            (ratio,), leaves = expand([denominator], _MOST_TERMS**2)
            for factor in irreducible_factors([ratio.num]):
                used = {leaves[i]: i for i in variables_of(factor)}
                slopes = {
                    x: factor.derivative(i) for x, i in used.items() if factor.degrees()[i] == 1
                }
                options = [x for x, slope in slopes.items() if x in movable and len(slope) == 1]
                if options and 1 < len(factor) <= _MOST_TERMS and old.keys().isdisjoint(used):
                    x = min(options, key=lambda x: (slopes[x].total_degree(), uses[x], used[x]))
                    new[name := next(fresh)] = to_expr(factor, leaves)
                    value = Ratio.of(factor).inverse_in(used[x])
                    old[x] = ratio_to_expr(value, [name if y is x else y for y in leaves])
                    movable -= used.keys()
    return coordinates.changed(problem.replaced(old), new, old) if new else coordinates


def _denominators(coordinates: Reparametrisation) -> list[Expr]:
    found = []
    for run in coordinates.problem.runs:
        bases = [n.args[0] for n in run.nodes if n.op == "pow" and n.args[1].value < 0]
        found += run.at_start(
            base for base in bases if not run.starts.keys().isdisjoint(walk([base]))
        )
    return list(dict.fromkeys(found))
