"""The reference cases beside the checkout, in process. accept.py runs them through the command."""

import pytest
from shared_data import DATA, cases
from verdicts import analysed, letters

from sbml_ident import OdeModel

FITS = {
    "global": "g",
    "local": "l",
    "not_global": "li",
    "identifiable": "gli",
    "nonidentifiable": "n",
}


def check(case, local):
    options = case.get("options", {})
    if "odes" in case:
        model = OdeModel.from_equations(
            case["odes"], dict.fromkeys([*case["expect"], *case["inputs"]], 1)
        )
        options = {
            "observe": list(case["outputs"].values()),
            "inputs": case["inputs"],
            "known": case.get("known_ic", []),
        }
    else:
        model = case.get("text") or DATA / case["file"]
    result = analysed(model, functions=list(case.get("functions", {})), local=local, **options)
    found = letters(result)
    for key, expected in (case["expect"] | case.get("functions", {})).items():
        if key not in case.get("known_ic", []):
            fits = "i" if local and expected != "nonidentifiable" else FITS[expected]
            assert found[key] in fits, key
    assert result.degrees_of_freedom == case.get("dof", result.degrees_of_freedom)


def each(chosen):
    return pytest.mark.parametrize("case", chosen, ids=[case["name"] for case in chosen])


@each([*cases("published"), *cases("biomodels")[::4], *cases("petab")])
def test_local_verdicts(case):
    check(case, local=True)


@each([*cases("traps"), *(case for case in cases("published") if len(case["expect"]) <= 8)])
def test_global_verdicts(case):
    check(case, local=False)
