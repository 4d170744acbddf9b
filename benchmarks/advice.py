"""How good the remedies are on the case files: python benchmarks/advice.py [fixes|fields|rank]

fixes   knowing the suggested fixes leaves no freedom, and there are as few as the reference says
fields  the unique combinations of parameters against the published generators
rank    how often the combinations and the identifiable unknowns account for the whole rank
"""

import argparse
import json
import re
import statistics
import time
from pathlib import Path
from random import Random

from sbml_ident import OdeModel, analyze
from sbml_ident.algebra.rational import expand
from sbml_ident.algebra.rational_map import RationalMap
from sbml_ident.engine.effort import Effort
from sbml_ident.engine.local import local_test
from sbml_ident.engine.problem import Problem
from sbml_ident.model.expr import symbol, symbols_in
from sbml_ident.model.formula import parse_formula
from sbml_ident.readers import read

SHARED = Path(__file__).resolve().parents[2] / "shared"


def cases(name):
    """Each case with its model, and the options to analyse it with."""
    for case in json.loads((SHARED / "cases" / f"{name}.json").read_text()):
        options = {"seed": 1, "threads": 1, **case.get("options", {})}
        if "file" in case:
            yield case, read(SHARED / "data" / case["file"]), options
            continue
        outputs = list(case["outputs"].values())
        values = dict.fromkeys(symbols_in(map(parse_formula, outputs)), 1)
        options |= {"observe": outputs, "inputs": case["inputs"], "known": case.get("known_ic", [])}
        yield case, OdeModel.from_equations(case["odes"], values), options


def fixes(_limit):
    """One known value adds at most one to the rank, so no set smaller than the freedom can do."""
    for name in ("published", "biomodels"):
        passed = []
        for case, model, options in cases(name):
            result = analyze(model, local=True, **options)
            chosen = [fix.id for fix in result.suggested_fixes]
            options["known"] = [*options.get("known", []), *chosen]
            left = analyze(model, local=True, **options).degrees_of_freedom
            passed.append(not left and len(chosen) == case.get("dof", result.degrees_of_freedom))
        print(f"{name}: the fixes suffice and are fewest on {sum(passed)} of {len(passed)}")


def contains(generators, members):
    ratios, _ = expand([parse_formula(text) for text in ["1", *generators, *members]])
    count = len(generators) + 1
    return all(RationalMap(ratios[:count], seed=1).contains(ratios[count:]))


def length(formulas):
    """Names, numbers and signs."""
    return sum(len(re.findall(r"\w+|[-+*/^]", formula)) for formula in formulas)


def fields(limit):
    rows = []
    for case, model, options in cases("published"):
        if theirs := case.get("generators"):
            result = analyze(model, time_limit=limit, **options)
            ours = [key for key, each in result.parameters.items() if each.verdict == "global"]
            unique = (c.expression for c in result.combinations if c.verdict == "global")
            ours += [
                f for f in unique if model.rates.keys().isdisjoint(symbols_in([parse_formula(f)]))
            ]
            same = contains(ours, theirs) and contains(theirs, ours)
            rows.append((same, length(ours), length(theirs)))
            print(
                f"{case['name']:22}{'same' if same else 'DIFFERS':8}{rows[-1][1]:4}{rows[-1][2]:5}"
            )
    equal = [row[1:] for row in rows if row[0]]
    ours, theirs = map(sum, zip(*equal, strict=True))
    print(f"the same field on {len(equal)} of {len(rows)}; there, length {ours} against {theirs}")
    print(f"no longer on {sum(a <= b for a, b in equal)} of them")


def accounts_for_rank(result, model, options):
    """The engine finds each combination identifiable, and with them alone as much freedom."""
    texts = [combination.expression for combination in result.combinations]
    again = analyze(model, local=True, functions=texts, **options | {"seed": 2})
    if not all(finding.verdict.identifiable for finding in again.functions.values()):
        raise SystemExit(f"a combination is not identifiable in {result.model_id}")
    findings = result.parameters | result.initial_values
    known = [symbol(key) for key, finding in findings.items() if finding.verdict.identifiable]
    readings = (*known, *(parse_formula(text, symbol) for text in texts))
    alone = local_test(
        Problem((), tuple(map(symbol, findings)), readings=readings), Effort(Random(1))
    )
    return alone.degrees_of_freedom == result.degrees_of_freedom


def rank(_limit):
    passed, seconds = [], []
    for case, model, options in cases("biomodels"):
        if "nonidentifiable" in case["expect"].values():
            start = time.process_time()
            result = analyze(model, local=True, **options)
            seconds.append(time.process_time() - start)
            passed.append(accounts_for_rank(result, model, options))
    print(f"the whole rank on {sum(passed)} of {len(passed)} cases that are not identifiable")
    print(f"median {statistics.median(seconds) * 1000:.1f} ms, longest {max(seconds):.2f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (fixes, fields, rank)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    for name in [arguments.part] if arguments.part else parts:
        parts[name](arguments.time_limit)
