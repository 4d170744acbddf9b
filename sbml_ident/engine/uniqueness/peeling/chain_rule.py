"""Writes a state's slope where the chain rule has put its whole rate.

With T for exp(V/s), the equation T' = T*V'/s has two series, however many the rate of V has.
"""

from __future__ import annotations

from collections.abc import Mapping

from sbml_ident.model import expr
from sbml_ident.model.expr import Expr, linear_terms, split_number, symbol, walk


def with_slopes(rates: Mapping[Expr, Expr]) -> tuple[dict[Expr, Expr], dict[Expr, Expr]]:
    """The rates, and the symbol for the slope of each state."""
    slopes = {x: symbol(f"slope {i}") for i, x in enumerate(rates)}
    images = {}
    for x, rate in rates.items():
        scale, core = split_number(rate)
        if any(node.op == "add" for node in walk([core])) and not rates.keys().isdisjoint(
            walk([core])
        ):
            images[core] = slopes[x] / scale

    def rewritten(x: Expr, rate: Expr) -> Expr:
        terms = linear_terms(rate)
        inside = {
            node: images[node] for term in terms for node in walk(term.args) if node in images
        }
        new = dict(zip(terms, expr.replace(terms, inside), strict=True))
        # A mere multiple of another rate is a flux that the two share.
        new = {
            old: f
            for old, f in new.items()
            if f is not old and not rates.keys().isdisjoint(walk([f]))
        }
        return (
            expr.add(*(share * new.get(term, term) for term, share in terms.items()))
            if new
            else rate
        )

    return {x: rewritten(x, rate) for x, rate in rates.items()}, slopes
