"""Plain checks on mixed graphs, given as JSON objects. They share no code with the package."""

import random
import re
from itertools import combinations

import flint


def exact_model(graph, seed=0):
    """Lambda, (I - Lambda)^-1 and Sigma, for random whole parameters."""
    rng, size = random.Random(seed), graph["nodes"]
    effects, errors, one = (flint.fmpq_mat(size, size) for _ in range(3))
    for u, v in graph["directed"]:
        effects[u - 1, v - 1] = rng.randrange(1, 10**9)
    for u, v in [*graph["bidirected"], *((i, i) for i in range(1, size + 1))]:
        errors[u - 1, v - 1] = errors[v - 1, u - 1] = rng.randrange(1, 10**9)
        one[u - 1, u - 1] = 1
    paths = (one - effects).inv()
    return effects, paths, paths.transpose() * errors * paths


def rank_deficiency(graph):
    """The number of parameters less the rank of the Jacobian of Sigma."""
    _, paths, sigma = exact_model(graph)
    nodes = range(graph["nodes"])
    pairs = [(i, j) for i in nodes for j in nodes if i <= j]

    def slope(left, u, v):
        return [left[u, i] * paths[v, j] + left[u, j] * paths[v, i] for i, j in pairs]

    rows = [slope(sigma, u - 1, v - 1) for u, v in graph["directed"]]
    rows += [slope(paths, u - 1, v - 1) for u, v in graph["bidirected"]]
    rows += [slope(paths, i, i) for i in nodes]
    return len(rows) - flint.fmpq_mat(rows).rank()


def check_steps(graph, steps):
    """Work through the printed formulas, and compare each effect with its true value."""
    effects, _, sigma = exact_model(graph, seed=1)
    nodes = range(graph["nodes"])
    values = {f"sigma[{i + 1},{j + 1}]": sigma[i, j] for i in nodes for j in nodes}
    scope = {"values": values, "det": lambda rows: flint.fmpq_mat(rows).det(), "q": flint.fmpq}

    def to_python(token):
        return f"q({token[0]})" if token[0].isdigit() else f"values[{token[0]!r}]"

    for name, formula in steps.items():
        values[name] = eval(re.sub(r"[a-z]+\d*\[\d+,\d+\]|\d+", to_python, formula), scope)
    for u, v in graph["directed"]:
        if f"lambda[{u},{v}]" in steps:
            assert values[f"lambda[{u},{v}]"] == effects[u - 1, v - 1]


def is_half_trek_identifiable(graph):
    """Theorem 1 of Foygel, Draisma and Drton, with systems of half-treks found by trying them."""
    nodes = range(1, graph["nodes"] + 1)
    parents = {v: {u for u, w in graph["directed"] if w == v} for v in nodes}
    siblings = {v: {u for e in graph["bidirected"] if v in e for u in e} - {v} for v in nodes}

    def paths_from(node):
        onward = (path for v in nodes if node in parents[v] for path in paths_from(v))
        return [[node], *([node, *path] for path in onward)]

    right_sides = {y: [p for top in {y} | siblings[y] for p in paths_from(top)] for y in nodes}

    def has_system(sources, ends, used):
        return not sources or any(
            side[-1] in ends
            and used.isdisjoint(side)
            and has_system(sources[1:], ends, used | {*side})
            for side in right_sides[sources[0]]
        )

    solved = set()
    for _ in nodes:
        for v in set(nodes) - solved:
            reached = {side[-1] for side in right_sides[v]}
            allowed = set(nodes) - {v} - siblings[v] - (reached - solved)
            if any(
                has_system(c, parents[v], set()) for c in combinations(allowed, len(parents[v]))
            ):
                solved.add(v)
    return len(solved) == len(nodes)


def random_graph(rng, size, directed, bidirected):
    pairs = list(combinations(rng.sample(range(1, size + 1), size), 2))
    return {
        "nodes": size,
        "directed": [pair for pair in pairs if rng.random() < directed],
        "bidirected": [pair for pair in pairs if rng.random() < bidirected],
    }
