"""A rational problem that has every solution of a non-rational one, and perhaps more.

Each independent non-rational term becomes an unknown, or a state with an unknown start. So one
value there is one value here; several values there say nothing.
"""

from __future__ import annotations

from dataclasses import replace
from math import lcm

from sbml_ident.algebra.rational import TooLarge, is_rational_step, non_rational
from sbml_ident.algebra.transcendental.tower import Inexpressible, independent_form
from sbml_ident.engine.problem import Problem, Run, Undecidable
from sbml_ident.model import expr
from sbml_ident.model.calculus import derivatives
from sbml_ident.model.elementary import reduce_function
from sbml_ident.model.expr import ONE, Expr, mul, symbol, transform, walk

from .signs import factors_under, is_difference

#: An exponent such as 1.37 would need an equation of degree 100.
_HIGHEST_ROOT = 10
_HIDES_A_SIGN = "a root or logarithm of a square hides a sign"


def is_rational(problem: Problem) -> bool:
    nodes = walk([*problem.formulas(), *problem.functions])
    return all(is_rational_step(node) for node in nodes if node.args)


def has_only_known_terms(problem: Problem) -> bool:
    """Whether no unknown and no state is under a non-rational term."""
    terms = non_rational(walk(problem.formulas()))
    states = (x for run in problem.runs for x in run.starts)
    return {*problem.unknowns, *problem.nuisances, *states}.isdisjoint(walk(terms))


def with_ramps(problem: Problem) -> Problem:
    """A known input under a non-rational term becomes a ramp, which is one of its courses."""
    runs = []
    for run in problem.runs:
        buried = set(walk(non_rational(run.nodes)))
        inputs = [
            u for u in run.starts if u in buried and u not in run.rates and u not in problem.hidden
        ]
        slopes = {u: symbol(f"slope of {u.value}") for u in inputs}
        runs.append(replace(run, rates={**run.rates, **slopes}) if slopes else run)
    return problem if runs == list(problem.runs) else replace(problem, runs=tuple(runs))


def freed(problem: Problem) -> tuple[Problem, dict[Expr, Expr]]:
    """Also gives the term that each new unknown stands for. Raises Undecidable."""
    try:
        problem, hidden = _with_symbols_for_squares(problem)
        problem = replace(problem, runs=tuple(map(_with_states_for_terms, problem.runs)))
        formulas = [*problem.formulas(), *problem.functions]
        images, terms = independent_form(formulas)
    except (Inexpressible, TooLarge, ZeroDivisionError):
        raise Undecidable("its non-rational terms cannot be made rational") from None
    images = _with_plain_roots([*images, *terms.values()])
    if not hidden.keys().isdisjoint(walk(filter(_is_root, walk(images)))):
        raise Undecidable(_HIDES_A_SIGN)
    images = expr.replace(images, hidden)
    roots, constraints = _root_symbols(images)
    images = expr.replace(images, roots)
    new = dict(zip(formulas, images, strict=False))
    terms = dict(zip(terms, images[len(formulas) :], strict=True))
    problem = problem.rewritten(lambda old: [new[formula] for formula in old])
    constraints = dict(
        zip(constraints, expr.replace(list(constraints.values()), roots), strict=True)
    )
    unknown = {*problem.unknowns, *problem.nuisances}
    origins = {**terms, **constraints}
    while fresh := [x for x, f in origins.items() if x not in unknown and unknown & set(walk([f]))]:
        unknown.update(fresh)
    for root, x in roots.items():
        terms[x] = expr.rebuild(root.op, expr.replace(root.args, roots))
    return replace(
        problem,
        nuisances=(*problem.nuisances, *(x for x in origins if x in unknown)),
        constraints=(*problem.constraints, *constraints.values()),
        solved_for=(*problem.solved_for, *constraints),
    ), terms


def _with_symbols_for_squares(problem: Problem) -> tuple[Problem, dict[Expr, Expr]]:
    """Factors are taken as positive, but ln(a^2) is no 2*ln(a), and two can turn together.

    So such factors stay together, under a symbol. Also gives what each stands for.
    """
    moving = {x for run in problem.runs for x in run.starts}
    symbols: dict[Expr, Expr] = {}
    owner: dict[Expr, Expr | None] = {}

    def rule(node: Expr) -> Expr:
        scale, factors = factors_under(node)
        are_several = sum(is_difference(factor) for factor, _ in factors) > 1
        tied = {f: n for f, n in factors if n % 2 == 0 or (are_several and is_difference(f))}
        whole = mul(*(factor**power for factor, power in tied.items()))
        # A factor that is also under another term would be related to this one.
        owners = ((f, whole if f in tied else None) for f, _ in factors)
        if not moving.isdisjoint(walk(tied)) or any(
            owner.setdefault(f, w) is not w for f, w in owners
        ):
            raise Undecidable(_HIDES_A_SIGN)
        if not tied:
            return node
        rest = (factor**power for factor, power in factors if factor not in tied)
        hidden = symbols.setdefault(whole, symbol(f"square {len(symbols)}"))
        return expr.rebuild(node.op, (mul(scale, hidden, *rest), *node.args[1:]))

    problem = problem.rewritten(lambda formulas: transform(formulas, rule))
    if not set(symbols.values()).isdisjoint(walk(symbols)):
        raise Undecidable(_HIDES_A_SIGN)
    return problem, {x: whole for whole, x in symbols.items()}


def _with_states_for_terms(run: Run) -> Run:
    """Terms that change in time become states; the constant ones are left as they are."""
    formulas = [*run.outputs, *run.rates.values()]
    images, terms = independent_form(formulas)
    images = _with_plain_roots([*images, *terms.values()])
    terms = dict(zip(terms, images[len(formulas) :], strict=True))
    spelt: dict[Expr, Expr] = {}
    for generator, term in terms.items():
        spelt[generator] = expr.replace([term], spelt)[0]
    states: dict[Expr, Expr] = {}
    new = dict(spelt)
    for node in dict.fromkeys([*terms, *filter(_is_root, walk(images))]):
        if not run.starts.keys().isdisjoint(walk(expr.replace([node], spelt))):
            new[node] = symbol(f"term {len(states)}")
            states[new[node]] = node
    signals = set(run.starts) - set(run.rates)
    rates = dict(
        zip(run.rates, expr.replace(images[len(run.outputs) : len(formulas)], new), strict=True)
    )
    starts = dict(run.starts)
    for state, node in states.items():
        whole = expr.replace([node], spelt)[0]
        if not signals.isdisjoint(walk([whole])):
            raise Inexpressible
        starts[state] = transform(run.at_start([whole]), reduce_function)[0]
    pending = dict(states)
    while pending:
        for state, node in list(pending.items()):
            term = terms.get(node, node)
            (argument,) = expr.replace([term.args[0]], new)
            if pending.keys().isdisjoint(walk([argument])):
                rates[state] = _slope(term, state, argument) * derivatives([argument], rates)[0]
                del pending[state]
    outputs = expr.replace(images[: len(run.outputs)], new)
    origin = None if any(map(_is_root, states.values())) else run
    run = Run(rates, starts, tuple(outputs), origin=origin)
    return run.rewritten(lambda formulas: transform(formulas, reduce_function))


def _slope(term: Expr, state: Expr, argument: Expr) -> Expr:
    if term.op == "pow":
        return term.args[1] * state / argument
    return {
        "exp": state,
        "ln": 1 / argument,
        "tan": 1 + state**2,
        "arctan": 1 / (1 + argument**2),
    }[term.op]


def _is_root(node: Expr) -> bool:
    return node.op == "pow" and not is_rational_step(node)


def _with_plain_roots(formulas: list[Expr]) -> list[Expr]:
    """Each fractional power as a whole power of one root of each factor, all taken as positive."""

    def spread(node: Expr) -> Expr:
        if not _is_root(node):
            return node
        pending, factors = [node.args], []
        while pending:
            base, exponent = pending.pop()
            if base.op == "mul" and all(a.op != "number" or a.value > 0 for a in base.args):
                pending += [(arg, exponent) for arg in base.args]
            elif base.op == "pow":
                pending.append((base.args[0], base.args[1] * exponent))
            else:
                factors.append(base**exponent)
        return mul(*factors)

    formulas = transform(formulas, spread)
    degrees: dict[Expr, int] = {}
    for root in filter(_is_root, walk(formulas)):
        degrees[root.args[0]] = lcm(degrees.get(root.args[0], 1), root.args[1].value.denominator)
    if any(degree > _HIGHEST_ROOT for degree in degrees.values()):
        raise Undecidable("it has an exponent with many digits")
    images: dict[Expr, Expr] = {}
    for root in filter(_is_root, walk(formulas)):
        degree = degrees[root.args[0]]
        (base,) = expr.replace([root.args[0]], images)
        images[root] = (base ** (ONE / degree)) ** (root.args[1] * degree)
    return expr.replace(formulas, images)


def _root_symbols(formulas: list[Expr]) -> tuple[dict[Expr, Expr], dict[Expr, Expr]]:
    """A symbol for each root, and for each symbol the polynomial that it makes zero."""
    roots = {root: symbol(f"root {i}") for i, root in enumerate(filter(_is_root, walk(formulas)))}
    return roots, {x: x ** (1 / root.args[1]) - root.args[0] for root, x in roots.items()}
