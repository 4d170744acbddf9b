"""Linear first integrals whose weights are formulas in the parameters.

Wherever two totals count the same outflow, as cases and deaths do in an epidemic, there is one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from math import prod

from sbml_ident.algebra.rational import Ratio, expand, ratio_to_expr
from sbml_ident.model.expr import ONE, Expr, add, walk

#: A product that would multiply out to more terms is taken as one.
_MOST_TERMS = 64
#: Of one weight. A longer one makes every later formula too long.
_LONGEST_WEIGHT = 2000

#: The factors that change in time, and the constant coefficient of each such product.
_Terms = dict[tuple[Expr, ...], Expr]
#: Keyed by a product of factors in a rate, or by a state in a sum of states.
_Row = dict[tuple[Expr, ...] | Expr, Ratio]


def linear_first_integrals(
    rates: Mapping[Expr, Expr], signals: Collection[Expr]
) -> dict[Expr, dict[Expr, Expr]]:
    """As `conservation_laws` gives them. Raises TooLarge."""
    separated = _separated(list(rates.values()), {*rates, *signals})
    coefficients = [ONE, *(c for terms in separated for c in terms.values())]
    ratios, leaves = expand(coefficients)
    ratio = dict(zip(coefficients, ratios, strict=True))
    rows: dict[tuple[Expr, ...] | Expr, _Row] = {}
    laws = {}
    for x, terms in zip(rates, separated, strict=True):
        row: _Row = {key: ratio[c] for key, c in terms.items() if ratio[c].num}
        row[x] = ratio[ONE]
        for key, earlier in rows.items():
            if key in row:
                row = _minus(row, row[key] / earlier[key], earlier)
        if products := [key for key in row if isinstance(key, tuple)]:
            key = min(products, key=lambda key: len(row[key].num) + len(row[key].den))
            rows[key] = row
        else:
            laws[x] = {y: ratio_to_expr(row[y], leaves) for y in rates if y in row}
    return laws


def _minus(row: _Row, share: Ratio, other: _Row) -> _Row:
    found = dict(row)
    for key, entry in other.items():
        new = found[key] - share * entry if key in found else -(share * entry)
        found[key] = new.unless_longer(_LONGEST_WEIGHT)
    return {key: entry for key, entry in found.items() if entry.num}


def _separated(formulas: list[Expr], moving: set[Expr]) -> list[_Terms]:
    nodes, done = walk(formulas), dict[Expr, _Terms]()
    position = {node: i for i, node in enumerate(nodes)}
    for node in nodes:
        if node not in moving and moving.isdisjoint(node.args):
            done[node] = {(): node}
            continue
        moving.add(node)
        parts = [done[arg] for arg in node.args]
        pairs: list[tuple[tuple[Expr, ...], Expr]] = [((node,), ONE)]
        if node.op == "add":
            pairs = [pair for part in parts for pair in part.items()]
        elif node.op == "mul" and prod(map(len, parts)) <= _MOST_TERMS:
            pairs = [((), ONE)]
            for part in parts:
                pairs = [((*a, *b), c * d) for a, c in pairs for b, d in part.items()]
        gathered = defaultdict(list)
        for factors, coefficient in pairs:
            gathered[tuple(sorted(factors, key=position.__getitem__))].append(coefficient)
        done[node] = {factors: add(*each) for factors, each in gathered.items()}
    return [done[formula] for formula in formulas]
