"""Seeded properties: what must not change a verdict."""

import re
from random import Random

import libsbml
import pytest
from random_models import random_network
from shared_data import ROOT
from verdicts import analysed, letters

from sbml_ident import OdeModel

SEEDS = range(12)


def verdicts(rates, observe, **options):
    return letters(analysed(OdeModel.from_equations(rates), observe=observe, **options))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_seed_and_the_threads_do_not_matter(seed):
    rates = random_network(seed, saturating=0.0)
    assert verdicts(rates, ["x0"], seed=seed) == verdicts(rates, ["x0"], seed=seed + 99, threads=2)


@pytest.mark.parametrize("seed", SEEDS)
def test_names_and_order_do_not_matter(seed):
    rates, rng = random_network(seed, saturating=0.0), Random(seed)
    before = verdicts(rates, ["x0"])
    names = ["S", "E", "I", "N", "beta", "lambda", "O", "Q", "v0", "z0", "p1", "f0", "pi"]
    new = dict(zip(before, rng.sample(names, len(before)), strict=True))

    def renamed(text):
        return re.sub(r"[A-Za-z]\w*", lambda word: new[word[0]], text)

    shuffled = {new[x]: renamed(rates[x]) for x in rng.sample(list(rates), len(rates))}
    model = OdeModel.from_equations(shuffled, dict.fromkeys(new.values(), 1))
    after = letters(analysed(model, observe=[new["x0"]]))
    assert after == {new[key]: letter for key, letter in before.items()}


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("initial", ["unknown", "model"])
def test_one_more_output_never_lowers_the_rank(seed, initial):
    rates = random_network(seed, species=5, reactions=7)
    starts = {x: Random(f"{seed}{x}").randrange(3) for x in rates}
    model = OdeModel.from_equations(rates, starts)
    results = [
        analysed(model, observe=list(rates)[:count], initial=initial, local=True)
        for count in (1, 2, 3)
    ]
    freedoms = [result.degrees_of_freedom for result in results]
    identifiable = [{k for k, v in letters(result).items() if v == "i"} for result in results]
    assert freedoms == sorted(freedoms, reverse=True)
    assert identifiable[0] <= identifiable[1] <= identifiable[2]


@pytest.mark.parametrize(("level", "version"), [(2, 1), (2, 4), (3, 1), (3, 2)])
@pytest.mark.parametrize(("name", "observe"), [("gene_expression", "protein"), ("enzyme", "P")])
def test_the_sbml_level_does_not_matter(name, observe, level, version):
    path = ROOT / "models" / f"{name}.xml"
    document = libsbml.readSBMLFromFile(str(path))
    assert document.setLevelAndVersion(level, version, False)
    assert letters(analysed(document, observe=[observe])) == letters(
        analysed(path, observe=[observe])
    )
