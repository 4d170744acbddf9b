"""Random equilibria of a rational system modulo a prime, with the parameters that they go with."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from flint import nmod_mat

from sbml_ident.algebra.finite_zeros import minimal_polynomial
from sbml_ident.algebra.groebner import groebner
from sbml_ident.algebra.maps.fibre_ideal import gradient
from sbml_ident.algebra.primes import inverse
from sbml_ident.algebra.rational import (
    Ratio,
    irreducible_factors,
    polynomial_ring,
    to_ratios,
    variables_of,
)
from sbml_ident.model.expr import Expr
from sbml_ident.runtime.effort import Effort

#: Each costs a basis, and other parameters are as good a try.
_MOST_ROOTS = 6

Values = dict[Expr, int]


def at_random_states(
    rates: Mapping[Expr, Expr], constants: Sequence[Expr], prime: int, effort: Effort
) -> Iterator[Values]:
    """Solves for constants that the rates are linear in, as most rate constants are."""
    rng = effort.rng
    values = {x: rng.randrange(1, prime) for x in (*rates, *constants)}
    linear: list[Expr] = []
    for x in rng.sample(constants, len(constants)):
        if all(map(_is_linear, _ratios(rates, [*linear, x], values, prime))):
            linear.append(x)
    tops = [ratio.num for ratio in _ratios(rates, linear, values, prime)]
    origin = [0] * tops[0].context().nvars()
    rows = [[*gradient(top, origin)[: len(linear)], top(*origin)] for top in tops]
    kernel, _ = nmod_mat(rows, prime).nullspace()
    mixture = nmod_mat([[rng.randrange(prime)] for _ in range(kernel.ncols())], prime)
    *solved, scale = map(int, (kernel * mixture).entries())
    if scale:
        yield values | {
            x: v * inverse(scale, prime) % prime for x, v in zip(linear, solved, strict=True)
        }


def at_random_parameters(
    rates: Mapping[Expr, Expr], constants: Sequence[Expr], prime: int, effort: Effort
) -> Iterator[Values]:
    """Solves for the states, which may then be zero. Raises OutOfTime."""
    values = {x: effort.rng.randrange(1, prime) for x in constants}
    ratios, count = _ratios(rates, list(rates), values, prime), len(rates)
    poles = irreducible_factors(ratio.den for ratio in ratios)
    ring = polynomial_ring(count + 1 + len(poles), prime)
    gens = ring.gens()
    equations = [ratio.num.project_to_context(ring) for ratio in ratios]
    for gen, pole in zip(gens[count + 1 :], poles, strict=True):
        equations.append(gen * pole.project_to_context(ring) - 1)
    label = gens[count]
    equations.append(label - sum(effort.rng.randrange(prime) * gen for gen in gens[:count]))
    basis = groebner(equations, deadline=effort.deadline).unless_stopped()
    if basis.is_finite:
        for root, _ in minimal_polynomial(basis, label, effort.deadline).roots()[:_MOST_ROOTS]:
            known = basis.extended([label - int(root)], effort.deadline).unless_stopped().constants
            if known.keys() >= set(range(count)):
                yield values | {x: known[i] for i, x in enumerate(rates)}


def _ratios(
    rates: Mapping[Expr, Expr], variables: Sequence[Expr], values: Values, prime: int
) -> list[Ratio]:
    ring = polynomial_ring(len(variables), prime)
    leaves = {x: ring.constant(value) for x, value in values.items()}
    return to_ratios(rates.values(), leaves | dict(zip(variables, ring.gens(), strict=False)), ring)


def _is_linear(ratio: Ratio) -> bool:
    return not variables_of(ratio.den) and ratio.num.total_degree() <= 1
