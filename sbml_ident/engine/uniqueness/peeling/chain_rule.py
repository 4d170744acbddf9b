"""Writes a state's slope where the chain rule has put its whole rate.

With T for exp(V/s), the equation T' = T*V'/s has two series, however many the rate of V has.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping

from sbml_ident.model import expr
from sbml_ident.model.expr import Expr, linear_terms, split_number, symbol, walk


def with_slopes(rates: Mapping[Expr, Expr]) -> tuple[dict[Expr, Expr], dict[Expr, Expr]]:
    """The rates, and the symbol for the slope of each state."""
    slopes = {x: symbol(f"slope {i}") for i, x in enumerate(rates)}
    images = {}
    for x, rate in rates.items():
        scale, core = split_number(rate)
        if _moves(core, rates) and any(node.op == "add" for node in walk([core])):
            images[core] = slopes[x] / scale
    return {x: _rewritten(rate, images, rates) for x, rate in rates.items()}, slopes


def _rewritten(rate: Expr, images: Mapping[Expr, Expr], states: Collection[Expr]) -> Expr:
    terms = linear_terms(rate)
    inside = (node for term in terms for node in walk(term.args) if node in images)
    pairs = zip(terms, expr.replace(terms, {node: images[node] for node in inside}), strict=True)
    # A mere multiple of another rate is a flux that the two share.
    new = {old: term for old, term in pairs if term is not old and _moves(term, states)}
    return expr.add(*(share * new.get(t, t) for t, share in terms.items())) if new else rate


def _moves(formula: Expr, states: Collection[Expr]) -> bool:
    return any(node in states for node in walk([formula]))
