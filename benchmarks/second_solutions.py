"""Global verdicts against fits from many starts: python benchmarks/second_solutions.py FROM TO

Each seed in that range gives one model, with kinks, squares and non-rational terms.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from oracle.second_solutions import judged, random_cascade, random_experiment


def main():
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("seeds", type=int, nargs=2)
    cli.add_argument("--cascades", action="store_true", help="from zero, with Hill laws and flags")
    options, tally, faulty = cli.parse_args(), Counter(), 0
    for seed in range(*options.seeds):
        experiment = (random_cascade if options.cascades else random_experiment)(seed)
        faults, outcomes = judged(experiment, seed)
        tally.update(outcomes)
        if faults:
            faulty += 1
            print(
                seed, experiment.text(), experiment.outputs, experiment.initial, *faults, flush=True
            )
    for verdict in sorted({verdict for verdict, _ in tally}):
        found = tally[verdict, True]
        print(f"{verdict}: {found + tally[verdict, False]}, a second value found for {found}")
    sys.exit(faulty > 0)


if __name__ == "__main__":
    main()
