"""Polynomial systems for the tests and benchmarks of the algebra."""

import math

import flint

PRIME = 1073741827


def ring(count, prime=PRIME):
    return flint.nmod_mpoly_ctx.get(("x", count), modulus=prime)


def cyclic(count, prime=PRIME):
    x = ring(count, prime).gens()
    sums = [
        sum(math.prod(x[(start + i) % count] for i in range(length)) for start in range(count))
        for length in range(1, count)
    ]
    return [*sums, math.prod(x) - 1]


def katsura(size, prime=PRIME):
    x = ring(size + 1, prime).gens()
    span = range(-size, size + 1)
    quadrics = [
        sum(x[abs(i)] * x[abs(k - i)] for i in span if abs(k - i) <= size) - x[k]
        for k in range(size)
    ]
    return [sum(x[abs(i)] for i in span) - 1, *quadrics]


def random_ideal(rng, context, count, degree, terms):
    """Non-zero polynomials with at most that degree and that many terms."""

    def monomial():
        factors = rng.choices(range(context.nvars() + 1), k=degree)
        return tuple(factors.count(i) for i in range(context.nvars()))

    return [
        context.from_dict({monomial(): rng.randrange(1, context.modulus()) for _ in range(terms)})
        for _ in range(count)
    ]


def standard_monomial_count(leads):
    """The number of solutions of a zero-dimensional ideal with these leading monomials."""
    size = len(leads[0])
    count, layer = 0, {(0,) * size}
    while layer:
        layer = {m for m in layer if not any(all(map(int.__le__, lead, m)) for lead in leads)}
        count += len(layer)
        layer = {(*m[:i], m[i] + 1, *m[i + 1 :]) for m in layer for i in range(size)}
    return count
