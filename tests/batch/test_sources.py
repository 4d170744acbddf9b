"""Which models a batch takes, and which files travel with each."""

import shutil
from pathlib import Path

import pytest
from made_up import PETAB

from sbml_ident.batch.jobs import Settings, Status, pack
from sbml_ident.batch.sandbox import run_job
from sbml_ident.batch.sources import find_models
from sbml_ident.errors import UsageError

SETTINGS = Settings({"local": True}, deadline=120, megabytes=4000)


def create(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        (["."], ["a", "b_c", "d_1_"]),
        (["sub", "sub/../sub/b c.XML.gz"], ["b_c", "d_1_"]),
        (["**/*.xml"], ["a"]),
        (["sub/d[1].ant", "notes.txt"], ["d_1_", "notes.txt"]),
        (["biomd0000000010", "BIOMD0000000010"], ["BIOMD0000000010"]),
    ],
)
def test_what_the_arguments_stand_for(arguments, names):
    models = ["a.xml", "sub/b c.XML.gz", "sub/d[1].ant"]
    create(dict.fromkeys([*models, "notes.txt", ".git/e.xml", "out/annotated/a.xml"], ""))
    assert list(find_models(arguments, Path("out"))) == names


def test_namesakes_get_names_of_their_own_whatever_the_order():
    paths = ["a/m.xml", "b/M.xml", "a/m.ant"]
    create(dict.fromkeys(paths, ""))
    found = find_models(paths, Path("out"))
    assert len({name.casefold() for name in found}) == 3
    assert found == find_models(paths[::-1], Path("out"))


@pytest.mark.parametrize("argument", ["missing.xml", "*.xml", "."])
def test_an_argument_that_finds_nothing_is_an_error(argument):
    with pytest.raises(UsageError, match="found no model"):
        find_models([argument], Path("out"))


IMPORTING = {
    "outer.ant": 'import "parts/inner.ant"\nmodel *outer()\n  A: inner()\nend\n',
    "parts/inner.ant": "model inner()\n  S -> ; k*S; S = 1; k = 2\nend\n",
}


@pytest.mark.parametrize(("files", "parameter"), [(PETAB, "Km"), (IMPORTING, "A_k")])
def test_a_job_runs_where_its_files_are_not(files, parameter):
    create({f"in/{name}": text for name, text in (files | {"unrelated.xml": ""}).items()})
    job = pack(Path("in", next(iter(files))), SETTINGS)
    assert set(job.files) == set(files)
    shutil.rmtree("in")
    outcome = run_job(job)
    assert (outcome.status, outcome.message) == (Status.ANALYSED, "")
    assert parameter in outcome.result["parameters"]
