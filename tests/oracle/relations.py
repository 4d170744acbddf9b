"""Counts the polynomial relations along a trajectory. It shares nothing with the engine."""

from itertools import combinations_with_replacement
from math import comb, prod
from random import Random

import sympy
from flint import nmod_mat, nmod_poly

PRIME = 2**61 - 1


def random_network(seed):
    """Shared constants, multiples and equal starts tie the states of many of them together."""
    rng = Random(seed)
    states = ["x", "y", "z", "w"][: rng.randint(2, 4)]
    rates, sharing = dict.fromkeys(states, "0"), rng.choice([0, 0.3, 0.6])
    for j in range(len(states) + rng.randint(0, 3)):
        x, y = states[j] if j < len(states) else rng.choice(states), rng.choice(states)
        k = f"k{rng.randrange(j + 1) if rng.random() < sharing else j}"
        law = rng.choice([f"{x}", f"{x}", f"{x}*{y}", f"{x}/(K + {x})", f"({x} - {y}^2)", "(-1)"])
        rates[x] += f" - {rng.choice([1, 1, 2, 3])}*{k}*{law}"
        if (target := rng.choice(states)) != x and rng.random() < 0.6:
            rates[target] += f" + {k}*{law}"
    return rates, {x: rng.choice([0, 1, 1, 2]) for x in states}


def courses(rates, starts, count, rng):
    """By Picard's iteration, at random values of the constants."""
    formulas = {x: sympy.parse_expr(rate.replace("^", "**")) for x, rate in rates.items()}
    names = sorted({str(x) for formula in formulas.values() for x in formula.free_symbols})
    values = {key: nmod_poly([starts.get(key, rng.randrange(PRIME))], PRIME) for key in names}
    values |= {x: nmod_poly([start], PRIME) for x, start in starts.items()}

    def series(node, terms):
        if node.is_Symbol or node.is_Integer:
            return values[node.name] if node.is_Symbol else nmod_poly([int(node)], PRIME)
        if node.is_Pow:
            base = series(node.base, terms)
            base = base if node.exp > 0 else base.inverse_series_trunc(terms)
            return base.pow_trunc(abs(int(node.exp)), terms)
        return (sum if node.is_Add else prod)(series(arg, terms) for arg in node.args).truncate(
            terms
        )

    for terms in range(1, count):
        values |= {x: series(f, terms).integral() + starts[x] for x, f in formulas.items()}
    return [values[x] for x in rates]


def has_a_nonlinear_relation(rates, starts, degree=4):
    """Or a linear one whose weights depend on the constants, or that holds from this start only."""
    rng, count = Random(0), comb(len(rates) + degree, degree) + 60
    paths = [nmod_poly([1], PRIME), *courses(rates, starts, count, rng)]
    products = (prod(each) for each in combinations_with_replacement(paths, degree))
    rank = nmod_mat([[each[k] for k in range(count)] for each in products], PRIME).rank()
    anywhere = ({x: rng.randrange(PRIME) for x in rates} for _ in range(len(rates)))
    slopes = [[each[1] for each in courses(rates, start, 2, rng)] for start in anywhere]
    return rank < comb(nmod_mat(slopes, PRIME).rank() + degree, degree)
