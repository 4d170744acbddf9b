"""The group itself, and `show`, `odes` and `examples`."""

import json
import shutil
from pathlib import Path

import pytest
from shared_data import ROOT

from sbml_ident import __version__
from sbml_ident.cli import SUBCOMMANDS

ENZYME = ROOT / "models/enzyme.xml"
DELAY = (
    '<apply><csymbol definitionURL="http://www.sbml.org/sbml/symbols/delay">delay</csymbol>'
    "<ci> Km </ci><cn>1</cn></apply>"
)


def test_the_version_and_the_list_of_commands(cli):
    assert cli("--version") == (0, f"sbml-ident {__version__}\n", "")
    assert all(f"\n  {name} " in cli("--help").out for name in SUBCOMMANDS)
    assert cli().status == cli("analize").status == 2


def test_annotating_in_place_twice_with_a_seed_changes_nothing(cli):
    model = Path(shutil.copy(ENZYME, "m.xml"))
    versions = [model.read_bytes()]
    for _ in range(2):
        cli("analyze", model, "--local", "--seed=1", "--note", "--annotate", model)
        versions.append(model.read_bytes())
    assert versions[0] != versions[1] == versions[2]


@pytest.mark.parametrize(
    ("old", "new", "stale"),
    [
        ("", "", False),
        ('name="catalysis"', 'name="turnover"', False),
        ("<plus/>", "<minus/>", True),
        ('size="0.001"', 'size="2"', True),
        ("<ci> E0 </ci>", DELAY, True),
    ],
)
def test_show_tells_whether_the_model_changed(cli, old, new, stale):
    analysed = cli("analyze", ENZYME, "-y", "P", "--local", "--annotate=a.xml", "--json=-")
    Path("a.xml").write_text(Path("a.xml").read_text().replace(old, new))
    shown = cli("show", "a.xml", "--json=s.json", "--html=s.html")
    expected = json.loads(analysed.out) | {"seconds": 0, "stale": stale}
    assert (shown.status, json.loads(Path("s.json").read_text())) == (0, expected)
    assert "Not identifiable (2)" in shown.out
    for view in (shown.out, Path("s.html").read_text(encoding="utf-8")):
        assert ("has changed" in view) == stale


def test_show_without_a_stored_result_says_how_to_get_one(cli):
    done = cli("show", ENZYME)
    assert done.status == 2
    assert "--annotate" in done.err


@pytest.mark.parametrize(
    ("words", "expected"),
    [([], "kcat*E0*S"), (["--format=latex"], r"\frac"), (["--format=sbml"], "<rateRule")],
)
def test_odes_prints_or_writes_the_equations(cli, words, expected):
    printed = cli("odes", ENZYME, *words).out
    assert expected in printed
    assert cli("odes", ENZYME, *words, "-o", "out").out == ""
    assert Path("out").read_text() == printed
    assert cli("odes", ENZYME, *words, "--polynomial").out != printed


def test_examples_are_listed_printed_and_copied(cli):
    assert "enzyme.xml Michaelis-Menten" in " ".join(cli("examples").out.split())
    assert cli("examples", "enzyme").out == ENZYME.read_text()
    assert cli("examples", "enzym").status == 2
    assert cli("examples", "-o", "copies").status == cli("examples", "-o", "copies").status == 0
    assert Path("copies/enzyme.xml").read_bytes() == ENZYME.read_bytes()


def test_examples_do_not_overwrite_somebodys_work(cli):
    Path("enzyme.xml").write_text("mine")
    assert cli("examples", "-o", ".").status == 2
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
