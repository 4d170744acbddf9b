"""The local test against symident.detect: python benchmarks/local_test.py [--every N]

Both start from the loaded ODE system of each case in ../shared/cases/biomodels.json, on one thread.
Ours is timed twice: the verdicts alone, and `analyze`, which adds fixes, symmetries and
combinations. A run of symident that is cut off counts at the limit.
"""

import argparse
import multiprocessing
import statistics
import time
from random import Random

import symident
from case_files import cases, question

from sbml_ident import analyze
from sbml_ident.engine.analysis import Analysis
from sbml_ident.engine.effort import Effort
from sbml_ident.engine.question import pose
from sbml_ident.model.experiment import Experiment
from sbml_ident.model.expr import TIME, replace, symbol


def for_symident(problem):
    """The same equations, less what cannot matter to either, under plain names."""
    (run,) = problem.runs
    states = [x for x in run.rates if x is not TIME]
    names = {x: symbol(f"x{i}") for i, x in enumerate(states)}
    names |= {x: symbol(f"p{i}") for i, x in enumerate(problem.unknowns)}
    rates = replace([run.rates[x] for x in states], names)
    outputs = replace(run.outputs, names)
    return symident.Model(
        {str(names[x]): str(rate) for x, rate in zip(states, rates, strict=True)},
        {f"y{i}": str(output) for i, output in enumerate(outputs)},
    )


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def time_symident(problem, limit):
    """In a forked process, so that it can be cut off. None if it fails."""
    context = multiprocessing.get_context("fork")
    answer, model = context.SimpleQueue(), for_symident(problem)
    child = context.Process(target=lambda: answer.put(timed(lambda: symident.detect(model))))
    child.start()
    child.join(limit)
    cut_off = child.is_alive()
    child.kill()
    return limit if cut_off else None if answer.empty() else answer.get()


def compare(case, limit):
    loaded, options = question(case)
    experiment = Experiment(observe=tuple(options["observe"]))
    return (
        timed(lambda: Analysis(pose(loaded.model, experiment), True).run(Effort(Random(1)))),
        timed(lambda: analyze(loaded.model, local=True, threads=1, seed=1, **options)),
        time_symident(pose(loaded.model, experiment).problem, limit),
    )


def main():
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("--every", type=int, default=1, help="take every N-th case")
    cli.add_argument("--limit", type=float, default=3, help="seconds for symident")
    options = cli.parse_args()
    chosen = cases("biomodels")[:: options.every]
    for _ in range(2):  # both import some things on first use
        symident.detect(symident.Model({"x": "-a*b*x/(c + x) + z", "z": "-d*z"}, {"y": "x"}))
        compare(chosen[1], options.limit)
    rows = [compare(case, options.limit) for case in chosen]
    kept = [row for row in rows if row[2] is not None]
    cut_off = sum(row[2] == options.limit for row in kept)
    print(f"{len(rows)} cases; symident fails on {len(rows) - len(kept)}, is cut off on {cut_off}")
    theirs = statistics.geometric_mean(row[2] for row in kept)
    print(f"symident.detect   {1000 * theirs:8.2f} ms")
    for column, label in enumerate(["our verdicts", "with the remedies"]):
        ours = statistics.geometric_mean(row[column] for row in kept)
        least = min(row[2] / row[column] for row in kept)
        print(
            f"{label:17} {1000 * ours:8.2f} ms {theirs / ours:7.1f} times faster, least {least:.1f}"
        )


if __name__ == "__main__":
    main()
