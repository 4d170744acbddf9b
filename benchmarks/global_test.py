"""The whole analysis against SIAN's system in msolve: python benchmarks/global_test.py [NAME]...

Both have one thread. Ours is all of `analyze` on the loaded model, remedies included. The baseline
is msolve's time alone, under the weighted-orderings paper's weights, from ../shared/reference.py.
A baseline that is cut off counts at the limit.
"""

import argparse
import json
import multiprocessing
import os
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

from case_files import SHARED, cases, findings, question

from sbml_ident import analyze

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from msolve_peer import find_msolve

MODELS = "seir_2 seir_1 covid_1 seirp siwr goodwin nfkb pharmacokinetics sir_slowdown covid_2"


def ours(case):
    model, options = question(case)
    start = time.perf_counter()
    result = analyze(model, threads=1, time_limit=120, seed=1, **options)
    seconds = time.perf_counter() - start
    peak = sum(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return (
        seconds,
        peak / 1024,
        all(f.verdict != "at_least_local" for f in findings(result).values()),
    )


def baseline(name, limit):
    command = [sys.executable, SHARED / "reference.py", SHARED / "cases/published.json", name]
    command += ["--no-slice", "--timeout", str(limit)]
    done = subprocess.run(
        command, capture_output=True, check=True, env=os.environ | {"MSOLVE": find_msolve()}
    )
    return json.loads(done.stdout)["seconds"]


def main():
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("names", nargs="*", default=MODELS.split())
    cli.add_argument("--limit", type=float, default=60, help="seconds for the baseline")
    options = cli.parse_args()
    published, ratios = {case["name"]: case for case in cases("published")}, []
    ours(published["sian_ex5_predator_prey"])  # imports what the others need
    print("model              ours s    MB  msolve s   ratio")
    for name in options.names:
        with multiprocessing.get_context("fork").Pool(1) as fresh:
            seconds, megabytes, settled = fresh.apply(ours, [published[name]])
        theirs = baseline(name, options.limit)
        ratios.append((theirs or options.limit) / seconds)
        notes = ("" if theirs else " baseline cut off") + ("" if settled else " NOT SETTLED")
        figures = f"{seconds:7.2f} {megabytes:5.0f} {theirs or options.limit:9.2f}"
        print(f"{name:17} {figures} {ratios[-1]:7.1f}{notes}", flush=True)
    print(f"geometric mean {statistics.geometric_mean(ratios):.1f}")


if __name__ == "__main__":
    main()
