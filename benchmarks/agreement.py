"""Whether the global methods agree: python benchmarks/agreement.py examples|small|random

Each method works alone, on the same sampled point, for at most --seconds. Where SIAN's basis is
complete, each constraint of the other methods must vanish on all its solutions. Where the symbolic
input-output equations are all found, they prove the same parameters unique, or fewer if known
starts or further relations between outputs tell more. Peeling proves no more unique than SIAN.
"""

import argparse
import multiprocessing
import sys
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import get_args

from baseline import smooth_problem
from cases import cases

from sbml_ident.algebra.rational import TooLarge
from sbml_ident.engine.uniqueness.fibre import Fibre
from sbml_ident.engine.uniqueness.io_equations.constraints import ParameterIdeal
from sbml_ident.engine.uniqueness.io_equations.elimination import (
    MEDIUM,
    Elimination,
    HiddenSystem,
    Method,
)
from sbml_ident.engine.uniqueness.preprocess.rationalise import is_rational
from sbml_ident.runtime.effort import OutOfTime

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from global_methods import broken, complete_basis, peeled, subproblem_of
from random_models import random_model


def questions(part):
    if part == "random":
        for seed in range(300):
            model = random_model(seed, species=3 + seed % 2, reactions=4 + seed % 3)
            yield f"seed {seed}", model, {"observe": ["x0", "x1"][: 1 + seed % 4 // 3]}
    else:
        yield from cases(part)


def is_whole(fibre, effort):
    """Whether every symbolic equation is small enough to be used."""
    system = HiddenSystem(fibre, 0)
    elimination = Elimination(system, fibre.prime, fibre.value, system.parameters, MEDIUM, effort)
    return all(len(each) <= MEDIUM.monomials for each in elimination.relations_without_states())


def verdicts(ideal, sian, subproblem):
    asked = ideal.parameters.intersection(subproblem.targets)
    ours, theirs = (asked & each.keys() for each in (ideal.unique, sian.unique()))
    return "the same" if ours == theirs else "FEWER" if ours < theirs else "OTHER"


def compare(model, options, seconds, report):
    problem = smooth_problem(model, options)
    if problem is None or problem.branched or problem.hidden or not is_rational(problem):
        return
    subproblem, effort = subproblem_of(problem)
    fibre = Fibre(subproblem.finite, effort)
    with suppress(OutOfTime, TooLarge):
        sian = complete_basis(fibre, effort.within(seconds))
        kind = "one solution" if sian.unique().keys() >= {*fibre.free} else "several solutions"
        report(f"SIAN finishes, with {kind}")
        for name, is_first in (("peeling", False), ("peeling, nearby starts first", True)):
            with suppress(OutOfTime):
                unique = peeled(fibre.problem, effort.within(seconds), is_first)
                theirs = sian.unique().keys()
                share = "BROKEN" if unique - theirs else "fewer" if theirs - unique else "the same"
                report(f"{name}, {kind}: {share}")
        for method in get_args(Method):
            ideal = ParameterIdeal(fibre, effort.within(seconds))
            with suppress(OutOfTime, TooLarge):
                ideal.gather(replace(MEDIUM, method=method, values=24), lambda found: False)
                if method == "symbolic" and ideal.parameters and is_whole(fibre, ideal.effort):
                    report(f"both finish: {verdicts(ideal, sian, subproblem)} verdicts")
            if ideal.constraints:
                report(
                    f"{method}, {kind}: {'BROKEN' if broken(ideal.constraints, sian) else 'hold'}"
                )


def main():
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("part", choices=["examples", "small", "random"])
    cli.add_argument("--seconds", type=float, default=1)
    options = cli.parse_args()
    tally, lines = Counter(), multiprocessing.SimpleQueue()
    for name, *asked in questions(options.part):
        # flint cannot be interrupted, but a process can be ended.
        child = multiprocessing.get_context("fork").Process(
            target=compare, args=(*asked, options.seconds, lines.put)
        )
        child.start()
        child.join(8 * options.seconds)
        child.kill()
        tally["cases"] += 1
        while not lines.empty():
            tally[line := lines.get()] += 1
            if any(word in line for word in ("BROKEN", "FEWER", "OTHER")):
                print(name, line, flush=True)
    for line, count in sorted(tally.items()):
        print(f"{count:4} {line}")


if __name__ == "__main__":
    main()
