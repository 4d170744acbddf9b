"""Our F4 against msolve, on the same systems and threads: python benchmarks/f4.py [NAME]...

A name is katsura-N, cyclic-N, or a published model, which stands for its SIAN system under the
level weights. Times are wall-clock. Ours start from FLINT polynomials and end with the basis in the
kernel; msolve's start from a file and end with the basis in a file. With --second-thread, ours on
one thread is compared with ours on two, in turns, and each time is the least of its repeats.
"""

import argparse
import statistics
import sys
import time
from contextlib import ExitStack
from functools import cache
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import ideals
from flint import nmod_mpoly, nmod_mpoly_ctx
from msolve_peer import find_msolve, parse_element, run_msolve
from workers import Worker

from sbml_ident.algebra.groebner import groebner

MODELS = ["seasonal_sirs", "seir_closed", "seir_births", "covid_quarantine", "seirp"]
CLASSICS = ["katsura-10", "cyclic-8"]


@cache
def load(name):
    """The polynomials and their weights."""
    family, _, size = name.partition("-")
    if family in ("katsura", "cyclic"):
        polynomials = getattr(ideals, family)(int(size))
        return polynomials, [1] * polynomials[0].context().nvars()
    from baseline import sian_system  # another release has other modules

    return sian_system(name)


def compare(name, polynomials, weights, threads, limit):
    """Print one row and return msolve's time over ours. A run that is cut off counts as it is."""
    start = time.monotonic()
    basis = groebner(polynomials, weights=weights, threads=threads, deadline=start + limit)
    ours = time.monotonic() - start
    texts, theirs = run_msolve(polynomials, weights, threads=threads, limit=limit)
    notes = [] if basis.status == "complete" else ["ours cut off"]
    notes += [] if texts else ["msolve cut off"]
    if not notes:
        context = polynomials[0].context()
        leads = [parse_element(text.split("+")[0], context, weights).monomial(0) for text in texts]
        if leads != basis.leading_monomials:
            raise SystemExit(f"{name}: the two bases have different leading monomials")
    figures = f"{threads:7} {ours:8.2f} {theirs:8.2f} {theirs / ours:7.1f}"
    print(f"{name:18}{len(weights):9} {figures}  {', '.join(notes)}", flush=True)
    return theirs / ours


def time_basis(names, prime, texts, weights, threads):
    context = nmod_mpoly_ctx.get(names, modulus=prime, ordering="degrevlex")
    polynomials = [nmod_mpoly(text, context) for text in texts]
    start = time.perf_counter()
    groebner(polynomials, weights=weights, threads=threads)
    return time.perf_counter() - start


def second_thread(names, release, repeats):
    pythons = {"ours": None} | ({"release": release} if release else {})
    print(f"{'system':18}{'program':10} 1 thread 2 threads   gain")
    with ExitStack() as stack:
        workers = {key: stack.enter_context(Worker(__file__, pythons[key])) for key in pythons}
        for name in names:
            polynomials, weights = load(name)
            context = polynomials[0].context()
            system = context.names(), context.modulus(), [*map(str, polynomials)], weights
            for key, worker in workers.items():
                rounds = [[worker(time_basis, *system, n) for n in (1, 2)] for _ in range(repeats)]
                one, two = map(min, zip(*rounds, strict=True))
                print(f"{name:18}{key:10}{one:9.2f} {two:9.2f} {one / two:6.2f}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=MODELS + CLASSICS)
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--limit", type=float, default=60, help="seconds for each run")
    parser.add_argument("--second-thread", action="store_true")
    parser.add_argument("--release", metavar="PYTHON", help="an interpreter with another release")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if find_msolve() is None:
        raise SystemExit("msolve is missing: install the `benchmark` extra, or set MSOLVE")
    if arguments.second_thread:
        second_thread(arguments.names, arguments.release, arguments.repeats)
        return
    systems = {name: load(name) for name in arguments.names}
    print(f"{'system':18}variables threads   ours s msolve s   ratio")
    for threads in arguments.threads:
        ratios = [compare(name, *systems[name], threads, arguments.limit) for name in systems]
        print(f"geometric mean, {threads} thread(s): {statistics.geometric_mean(ratios):.1f}\n")


if __name__ == "__main__":
    main()
