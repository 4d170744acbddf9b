"""How many random points the local test needs, by Theorem 1 of Sedoglavic (2001)."""

from __future__ import annotations

from math import ceil, log

from ..algebra.series import CHAIN, CONSTANT, INVERSE, PRIME_BITS, PRODUCT, SUM, Program

#: However pessimistic the bound, more points than this are not drawn.
MAX_SAMPLES = 6


def failure_bound(programs: list[Program], unknowns: int, outputs: int, order: int) -> float:
    """At most this is the chance that one point, with a random prime, loses rank.

    It is Proposition 6 with the order of derivation that was really used: 1 - (1 - 1/mu)^2 for
    the largest mu that the prime allows.
    """
    sizes = [_size(program) for program in programs]
    equations = outputs + sum(states for states, _, _ in sizes)
    degree = max(degree for _, degree, _ in sizes)
    height = max(height for _, _, height in sizes)
    rows = max(unknowns, 1) * (2 * order + 1)
    total_degree = rows * max(equations, 1) * degree
    # Points are drawn from the whole field, so their height is that of the prime.
    determinant = (2 * log(unknowns + 2) + PRIME_BITS * log(2)) * total_degree + rows * (
        equations * height + log(2 * (equations + 1) * total_degree)
    )
    return min(1.0, 2 * 2 * determinant / 2 ** (PRIME_BITS - 1))


def samples_needed(failure: float, probability: float) -> int:
    """Rank is only ever lost by bad luck, so the best of independent points is wrong if all are."""
    if failure >= 0.5:
        return MAX_SAMPLES
    return max(1, min(MAX_SAMPLES, ceil(log(1 - probability) / log(failure))))


def _size(program: Program) -> tuple[int, int, float]:
    """The number of states, and bounds on each formula's degree and logarithmic height."""
    sizes: list[tuple[int, int, float]] = []
    states = 0
    for at, (op, a, b) in enumerate(program.instructions):
        if op == PRODUCT:
            x, y = sizes[a], sizes[b]
            size = x[0] + y[0], x[1] + y[1], x[2] + y[2]
        elif op == INVERSE:
            size = sizes[a][1], sizes[a][0], sizes[a][2]
        elif op == SUM:
            excess, bottom, height = 0, 0, log(b - a)
            for term, coefficient in program.terms[a:b]:
                x = sizes[term]
                excess, bottom = max(excess, x[0] - x[1]), bottom + x[1]
                height += x[2] + _height(*coefficient.as_integer_ratio())
            size = bottom + excess, bottom, height
        elif op == CONSTANT and program.given[at].op == "number":
            size = 0, 0, _height(*program.given[at].value.as_integer_ratio())
        elif op == CHAIN:
            # It counts as one more state, whose rate holds the derivative of its argument.
            size = 2 * (sizes[a][0] + sizes[a][1]) + 1, 0, sizes[a][2]
        else:
            size = 1, 0, 0.0
        states += op not in (CONSTANT, SUM, PRODUCT, INVERSE)
        sizes.append((min(size[0], 10**30), min(size[1], 10**30), min(size[2], 1e30)))
    degree = max((max(top, bottom) for top, bottom, _ in sizes), default=1)
    return states, max(degree, 1), max((height for _, _, height in sizes), default=0.0)


def _height(top: int, bottom: int) -> float:
    return 0.7 * (top.bit_length() + bottom.bit_length() - 2)
