"""The reference cases beside the checkout, as arguments of `analyze`."""

import json
from pathlib import Path

from sbml_ident import OdeModel
from sbml_ident.readers import read

SHARED = Path(__file__).resolve().parents[2] / "shared"


def cases(name):
    return json.loads((SHARED / "cases" / f"{name}.json").read_text())


def question(case):
    """The model, and the options that describe the experiment."""
    if "odes" not in case:
        return read(SHARED / "data" / case["file"]), case.get("options", {})
    values = dict.fromkeys([*case["expect"], *case["inputs"], *case.get("known_ic", [])], 1)
    return OdeModel.from_equations(case["odes"], values), {
        "observe": list(case["outputs"].values()),
        "inputs": case["inputs"],
        "known": case.get("known_ic", []),
    }


def findings(result):
    return {**result.parameters, **result.initial_values}
