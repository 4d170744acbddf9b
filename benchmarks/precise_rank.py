"""Checks the rank of models without switches in real arithmetic of 4,000 bits.

    python benchmarks/precise_rank.py FILE... [--initial model] [--two] [--most 30]

It settles what is too small for a simulation in doubles to see. The outputs' Taylor coefficients
come from Picard iteration with the real exp, log and powers, and their Jacobian from finite
differences. Only the equations are shared with the engine.
"""

import argparse
from collections import Counter
from functools import reduce
from operator import add, mul
from pathlib import Path
from random import Random

from flint import arb, arb_series, ctx, fmpq

from sbml_ident import UnsupportedModelError, analyze
from sbml_ident.engine.question import pose
from sbml_ident.model.experiment import Experiment
from sbml_ident.model.expr import PI, walk
from sbml_ident.readers import read

BITS = 4000
STEP, NOISE = arb(2) ** (-BITS // 2), arb(2) ** (-BITS // 3)
FUNCTIONS = {"exp": "exp", "ln": "log", "sin": "sin", "cos": "cos", "arctan": "atan"}


def evaluate(roots, leaves):
    known = dict(leaves)
    for node in walk(roots, leaves):
        args = [known[arg] for arg in node.args]
        if node.op == "number":
            value = arb_series([arb(fmpq(*node.value.as_integer_ratio()))])
        elif node.op in ("add", "mul"):
            value = reduce(add if node.op == "add" else mul, args)
        elif node.op != "pow":
            value = getattr(args[0], FUNCTIONS[node.op])()
        elif node.args[1].op == "number" and node.args[1].value.denominator == 1:
            power = int(node.args[1].value)
            value = reduce(mul, [args[0] if power > 0 else args[0].inv()] * abs(power))
        else:
            value = (args[1] * args[0].log()).exp()
        known[node] = value
    return [known[root] for root in roots]


def coefficients(run, values, order):
    leaves = {x: arb_series([value]) for x, value in {**values, PI: arb.pi()}.items()}
    starts = dict(zip(run.starts, evaluate(list(run.starts.values()), leaves), strict=True))
    leaves |= starts
    for length in range(2, order + 1):
        ctx.cap = length
        rates = evaluate(list(run.rates.values()), leaves)
        for x, rate in zip(run.rates, rates, strict=True):
            leaves[x] = arb_series([c.mid() for c in (starts[x] + rate.integral()).coeffs()], order)
    return [y[k].mid() for y in evaluate(run.outputs, leaves) for k in range(order)]


def rank(columns):
    """Gaussian elimination. An entry that cancels down to the noise is zero."""

    def cleaned(a, b):
        return arb(0) if abs(a - b) <= NOISE * abs(a) else (a - b).mid()

    found = 0
    while columns:
        column = columns.pop()
        row = next((i for i, entry in enumerate(column) if not entry.is_zero()), None)
        if row is not None:
            found += 1
            columns = [
                [
                    cleaned(a, b * other[row] / column[row])
                    for a, b in zip(other, column, strict=True)
                ]
                for other in columns
            ]
    return found


def freedom(problem):
    (run,), rng = problem.runs, Random(1)
    values = {x: arb(rng.uniform(0.3, 0.9)) for x in problem.unknowns}
    order = ctx.cap = 2 * len(values) // len(run.outputs) + len(run.rates) + 10
    base, columns = coefficients(run, values, order), []
    if not all(entry.is_finite() for entry in base):
        raise ValueError("undefined at the start")
    for x in values:
        ctx.cap = order
        moved = coefficients(run, values | {x: values[x] + STEP}, order)
        changes = zip(moved, base, strict=True)
        columns.append(
            [
                ((a - b) / STEP).mid() if abs(a - b) > NOISE * STEP * abs(b) else arb(0)
                for a, b in changes
            ]
        )
    return len(values) - rank(columns)


def check(path, options):
    loaded = read(path)
    measured = pose(loaded.model, Experiment()).measured
    observe = tuple(dict.fromkeys(measured[:1] + measured[-1:])) if options.two else measured
    problem = pose(loaded.model, Experiment(observe, initial=options.initial)).problem
    if not measured or not 0 < len(problem.unknowns) <= options.most or loaded.model.events:
        return "left out"
    theirs = freedom(problem)
    ours = analyze(loaded, observe=observe, initial=options.initial, local=True).degrees_of_freedom
    return "agree" if ours == theirs else f"{theirs} degrees of freedom, not {ours}"


def main():
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("files", type=Path, nargs="+")
    cli.add_argument("--initial", default="model")
    cli.add_argument("--two", action="store_true", help="measure the first and the last species")
    cli.add_argument("--most", type=int, default=30, help="skip models with more unknowns")
    options, tally, ctx.prec = cli.parse_args(), Counter(), BITS
    for path in options.files:
        try:
            outcome = check(path, options)
        except (KeyError, ValueError, ZeroDivisionError, UnsupportedModelError):
            outcome = "left out"  # a switch, or no power series at the start
        if outcome not in ("agree", "left out"):
            print(path.stem, outcome, flush=True)
        tally[outcome if outcome in ("agree", "left out") else "differ"] += 1
    print(dict(tally))


if __name__ == "__main__":
    main()
