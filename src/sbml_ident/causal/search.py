"""Formulas of the lowest degree, by the degree-bounded search on a model's trek polynomials."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement

from ..algebra.formulas import find_formulas
from ..algebra.rational import Polynomial, Ratio, polynomial_ring
from .components import Part
from .expressions import ZERO, Expression, Named, Quotient, total
from .graph import Edge, MixedGraph

#: Beyond this many treks between two nodes, the search has no chance and would fill the memory.
_MAX_TREKS = 20_000


def search(
    part: Part,
    wanted: Sequence[Edge],
    known: Mapping[Edge, Named],
    max_degree: int | None,
    deadline: float,
    seed: int,
) -> Iterator[tuple[Edge, Expression, int]]:
    """Edges with their formulas and degrees. The caller enters each in `known` before the next."""
    graph = part.graph
    if not wanted or _most_treks(graph) > _MAX_TREKS:
        return
    if time.monotonic() > deadline:
        raise TimeoutError
    ring = polynomial_ring(len(graph.error_pairs) + len(graph.directed))
    errors = dict(zip(graph.error_pairs, ring.gens(), strict=False))
    effects = dict(zip(graph.directed, ring.gens()[len(errors) :], strict=True))
    treks = graph.covariance(effects, errors, ring.constant(0))
    pairs = [pair for pair in combinations_with_replacement(graph.order, 2) if treks[pair] != 0]
    settled = [edge for edge in graph.directed if edge in known]
    observed = [*(treks[pair] for pair in pairs), *(effects[edge] for edge in settled)]
    targets = [effects[edge] for edge in wanted]
    for found in find_formulas(
        observed, targets, max_degree=max_degree, deadline=deadline, seed=seed
    ):
        meanings = [part.sigma(*pair) for pair in pairs]
        meanings += [known.get(edge, ZERO) for edge in (*settled, *wanted)]
        yield wanted[found.target], _quotient(found.value, meanings), found.degree


def _most_treks(graph: MixedGraph) -> int:
    counts = graph.covariance(
        dict.fromkeys(graph.directed, 1), dict.fromkeys(graph.error_pairs, 1), 0
    )
    return int(max(counts.values()))


def _quotient(value: Ratio, meanings: Sequence[Expression]) -> Expression:
    def translate(polynomial: Polynomial) -> Expression:
        return total(
            (coefficient, [meanings[i] for i, e in enumerate(exponents) for _ in range(e)][::-1])
            for exponents, coefficient in polynomial.terms()
        )

    return Quotient(translate(value.num), translate(value.den))
