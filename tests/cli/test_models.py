"""The command in each example's header gives the verdicts of its source."""

import json
import re
import shlex

import pytest
from shared_data import ROOT

from sbml_ident.cli.examples import example_files

#: For each model: the non-identifiable unknowns, the only locally identifiable ones, and the
#: degrees of freedom. The rest are global. None stands where the global test is not run, because
#: the source does not answer it or it takes long.
EXPECTED = {
    # As the papers state.
    "circadian": ("M vs vm Km ks", None, 1),
    "observable_chain": ("", "", 0),
    "ramp": ("", "", 0),
    "squared_slope": ("", "theta1", 0),
    "predator_prey": ("theta2 x2", "", 1),
    "constant_state": ("", "theta1", 0),
    "opposite_ramps": ("x1 x2", "theta1", 1),
    "exponential_growth": ("", "", 0),
    "squared_output": ("", "mu1 x", 0),
    "phosphorylation": ("", "", 0),
    "cholera": ("", "", 0),
    "nfkb": ("x15", None, 1),
    "pharmacokinetics": ("", None, 0),
    # The paper gives no verdicts. These are from an independent rank test and msolve.
    "goodwin": ("alpha gam x2 x3", "beta delta", 2),
    "seirp": ("P R beta mu", None, 3),
    "covid_quarantine": ("D Q R kappa lam", "E I beta delta gam", 5),
    "seasonal_sirs": ("b1 x1 x2", "M", 1),
    "covid_distancing": ("R delta gamma_ir", None, 2),
    "seir_births": ("Lam N S beta r", "", 2),
    "seir_closed": ("", None, 0),
    "isolation": ("A I N R S b d2 d3 d4 d6 eps_a eps_j eps_q g1 g2 k1 lam mu1 mu2", None, 7),
    # From symident.
    "hpv": ("", None, 0),
    # By solving the equations: see each header.
    "enzyme": ("kcat E0", "", 1),
    "oral_dose": ("", "ka ke A", 0),
    "gene_expression": ("transcription.k translation.k mRNA", "mRNA_decay.k protein_decay.k", 1),
}


@pytest.mark.parametrize("path", example_files(), ids=lambda path: path.stem)
def test_an_example_gets_its_verdicts(cli, monkeypatch, path):
    monkeypatch.chdir(ROOT)
    hidden, local_only, freedom = EXPECTED[path.stem]
    commands = re.findall(r"sbml-ident (analyze .*)", path.read_text())
    assert commands
    assert f"({path.name})" in (ROOT / "models/README.md").read_text()
    for command in commands:
        done = cli(*shlex.split(command), "--json=-", *["--local"] * (local_only is None))
        result = json.loads(done.out)
        found = {
            k: f["verdict"] for k, f in (result["parameters"] | result["initial_values"]).items()
        }
        expected = dict.fromkeys(found, "at_least_local" if local_only is None else "global")
        expected |= dict.fromkeys(hidden.split(), "nonidentifiable")
        expected |= dict.fromkeys((local_only or "").split(), "local_only")
        assert (found, result["degrees_of_freedom"]) == (expected, freedom)
