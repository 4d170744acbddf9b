"""What no second solution may move: a flag, which an equality tests, has its declared value."""

from __future__ import annotations

from collections.abc import Iterable

from sbml_ident.model.expr import Expr, walk


def flags_among(nodes: Iterable[Expr]) -> set[Expr]:
    return set(walk(node for node in nodes if node.op in ("eq", "neq")))
