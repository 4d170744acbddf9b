"""How often uniqueness is settled, and why not: python benchmarks/census.py PART

third          BioModels files, with every third species measured from the declared start
petab          every PEtab problem, by its whole curves
small          187 rational entries of up to about 30 unknowns, with two species measured
compartments   linear models of three shapes, with up to 15 compartments

Each analysis has one thread. Another release runs at the same time, on a core of its own.
"""

import argparse
import logging
import re
import subprocess
import sys
import time
from collections import Counter, defaultdict
from functools import partial
from logging.handlers import BufferingHandler
from pathlib import Path

from cases import biomodel, data, findings, species_of
from selections import SMALL

from sbml_ident import SbmlIdentError, analyze
from sbml_ident.readers import read

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from random_models import compartments


def with_a_third(path):
    loaded = read(path)
    return loaded, {
        "observe": [f'"{x}"' for x in species_of(loaded.model)[::3]],
        "initial": "model",
    }


def questions(part):
    """Each one's name, and a function that gives the model and the options."""
    if part == "third":
        return [(p.stem, partial(with_a_third, p)) for p in sorted(data("biomodels").glob("*.xml"))]
    if part == "petab":
        folders = sorted(path for path in data("petab").iterdir() if path.is_dir())
        return [(f.name, lambda f=f: (min(f.glob("*.yaml")), {})) for f in folders]
    if part == "small":
        return [(name, partial(biomodel, name)) for name in SMALL]
    shapes = [(shape, n) for shape in ("catenary", "mammillary", "cycle") for n in (5, 10, 15)]
    return [(f"{shape}_{n}", partial(compartments, shape, n)) for shape, n in shapes]


def outcome(prepare, limit):
    """The first reason why a verdict is open, and how many are settled of how many."""
    try:
        model, options = prepare()
        found = findings(analyze(model, seed=1, threads=1, time_limit=limit, **options)).values()
    except SbmlIdentError:
        return "refused", 0, 0
    reasons = [f.reason for f in found if f.verdict in ("at_least_local", "undetermined")]
    reason = (
        re.sub(r"^uniqueness is not \w+, as |(?<=switched) by .*", "", reasons[0])
        if reasons
        else ""
    )
    return reason or "settled", len(found) - len(reasons), len(found)


def main():
    cli = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    cli.add_argument("part", choices=["third", "petab", "small", "compartments"])
    cli.add_argument("--time-limit", type=float, default=10)
    cli.add_argument("--every", type=int, default=1, help="take every N-th question")
    cli.add_argument("--first", type=int, default=0, help="begin with this one")
    cli.add_argument("--release", metavar="PYTHON", help="an interpreter with another release")
    options, records = cli.parse_args(), BufferingHandler(10**6)
    words = [
        f"--{key.replace('_', '-')}={vars(options)[key]}"
        for key in ("time_limit", "every", "first")
    ]
    command = [options.release, __file__, options.part, *words]
    release = options.release and subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    logging.getLogger("sbml_ident").addHandler(records)
    logging.getLogger("sbml_ident").setLevel(logging.INFO)
    names, verdicts, wins, times = defaultdict(list), Counter(), Counter(), []
    for name, prepare in questions(options.part)[options.first :: options.every]:
        start = time.perf_counter()
        reason, settled, total = outcome(prepare, options.time_limit)
        times += [(time.perf_counter() - start, name)] if reason == "settled" else []
        names[reason].append(f"{re.sub('^BIOMD0*|_[A-Z].*', '', name)} ({settled}/{total})")
        verdicts.update(settled=settled, total=total)
        wins.update({r.args[0] for r in records.buffer if r.msg == "%s settled %s"})
        records.flush()
    for reason, each in sorted(names.items(), key=lambda item: -len(item[1])):
        print(f"{len(each):4} {reason}", *([] if reason == "settled" else each))
    print(f"{verdicts['settled']} of {verdicts['total']} verdicts are settled")
    print("The slowest that are:", *(f"{name} {t:.1f} s," for t, name in sorted(times)[-6:]))
    print("Questions in which each strategy won a race:", dict(wins.most_common()), flush=True)
    if release:
        print(f"\nThe other release:\n{release.communicate()[0]}")


if __name__ == "__main__":
    main()
