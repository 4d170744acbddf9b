"""The states that can only rest at zero, because nothing balances some flux out of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache

from flint import fmpz_mod_ctx, fmpz_mod_mat

from ..algebra.points import WIDE_PRIME, Point
from ..algebra.rational import TooLarge, expand, to_expr
from ..model.expr import ONE, Expr, linear_terms, mul, number, walk
from .effort import Effort
from .problem import Undecidable
from .switches import plain


def forced_to_zero(rates: Mapping[Expr, Expr], effort: Effort) -> set[Expr]:
    """Some of them, if there are any. Raises Undecidable if it is not clear which."""
    point = Point(WIDE_PRIME, effort.rng, squares=True, strict=False)
    effects: dict[Expr, dict[Expr, int]] = defaultdict(lambda: defaultdict(int))
    signs: dict[Expr, set[bool]] = defaultdict(set)
    consumed: dict[Expr, set[Expr]] = defaultdict(set)
    try:
        for state, share, constant, flux in _terms(rates):
            effects[flux][state] += point(number(share)) * point(constant)
            effort.check()
            signs[state].add(share > 0)
            consumed[flux] |= {state} if share < 0 else set()
    except (TooLarge, ZeroDivisionError):
        return set()
    if not effects:
        return set()
    rows = [[each.get(x, 0) for each in effects.values()] for x in rates]
    reduced, rank = fmpz_mod_mat(rows, fmpz_mod_ctx(WIDE_PRIME)).rref()
    supports = [[j for j, entry in enumerate(row) if entry != 0] for row in reduced.tolist()[:rank]]
    forced, unbalanced = set[Expr](), None
    for j, (flux, each) in enumerate(effects.items()):
        if any(len(signs[x]) == 1 for x in each) or [j] in supports:
            factors = {x for x in rates if _is_factor(x, flux)}
            suspects = factors if len(factors) == 1 else factors & consumed[flux]
            forced |= suspects if len(suspects) == 1 else set()
            unbalanced = next(iter(each))
    if unbalanced and not forced:
        raise Undecidable(f"the rate of {plain(unbalanced)} has no single way to balance at rest")
    return forced


def _terms(rates: Mapping[Expr, Expr]) -> Iterator[tuple[Expr, Fraction, Expr, Expr]]:
    """Each rate's terms as (state, number, the part without states, the part with them)."""
    shares = {state: linear_terms(rate) for state, rate in rates.items()}
    fluxes = list(dict.fromkeys(flux for each in shares.values() for flux in each))
    ratios, leaves = expand(fluxes)
    moves = cache(lambda node: not rates.keys().isdisjoint(walk([node])))
    expanded = dict(zip(fluxes, ratios, strict=True))
    for state, each in shares.items():
        for flux, share in each.items():
            below = 1 / to_expr(expanded[flux].den, leaves)
            for exponents, coefficient in expanded[flux].num.terms():
                powers = [leaves[i] ** int(e) for i, e in enumerate(exponents) if e] + [below]
                constant = [p for p in powers if not moves(p)]
                rest = [p for p in powers if p not in constant]
                size = Fraction(int(coefficient.p), int(coefficient.q))
                yield state, share * size, mul(*constant), mul(*rest)


def _is_factor(state: Expr, flux: Expr) -> bool:
    for factor in flux.args if flux.op == "mul" else (flux,):
        base, exponent = factor.args if factor.op == "pow" else (factor, ONE)
        if base is state and (exponent.op != "number" or exponent.value > 0):
            return True
    return False
