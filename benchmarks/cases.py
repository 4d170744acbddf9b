"""The questions that the benchmarks ask. `fetch.py` gets the public data that some of them need."""

import os
import re
import shlex
from pathlib import Path

from selections import RATIONAL, SMALL

from sbml_ident.cli import group
from sbml_ident.readers import read

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("SBML_IDENT_DATA") or ROOT / "data")
#: The hardest in the papers of SIAN and of its weighted orderings.
HARD = [
    *("seir_closed", "seir_births", "covid_quarantine", "seirp", "cholera", "goodwin", "nfkb"),
    *("pharmacokinetics", "isolation", "covid_distancing"),
]
_OF_THE_EXPERIMENT = ("observe", "inputs", "known", "fix", "initial", "experiments")


def example(name):
    """A model of models/, with the options of the last command in its heading."""
    (path,) = (ROOT / "models").glob(f"{name}.*")
    *_, words = re.findall(r"sbml-ident analyze (.*)", path.read_text(encoding="utf-8"))
    given = group.get_command(None, "analyze").make_context("", shlex.split(words)).params
    return read(path), {key: given[key] for key in _OF_THE_EXPERIMENT if given[key]}


def biomodel(name):
    """With its first and its last species measured."""
    loaded = read(data("biomodels") / f"{name}.xml")
    states = species_of(loaded.model)
    return loaded, {"observe": list(dict.fromkeys([states[0], states[-1]]))}


def species_of(model):
    """Those that change, or else all states."""
    moving = (key for key, rate in model.rates.items() if rate.op != "number")
    return [key for key in moving if model.quantities[key].kind == "species"] or list(model.rates)


def cases(part):
    """The name, the model and the options of the "examples", the "biomodels" or the "small"."""
    paths = [path for kind in ("ant", "xml") for path in (ROOT / "models").glob(f"*.{kind}")]
    names = {"examples": sorted(path.stem for path in paths), "biomodels": RATIONAL, "small": SMALL}
    for name in names[part]:
        yield name, *(example if part == "examples" else biomodel)(name)


def data(collection):
    if not (DATA / collection).is_dir():
        raise SystemExit(f"there is no {DATA / collection}; run benchmarks/fetch.py {collection}")
    return DATA / collection


def findings(result):
    return {**result.parameters, **result.initial_values}
