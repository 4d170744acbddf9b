"""Runs the command line: in this process for speed, or in its own where that is the point."""

import sys
from typing import NamedTuple

import pytest

from sbml_ident.cli import run

COMMAND = [sys.executable, "-m", "sbml_ident"]


class Done(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Call it with the words of a command, which runs in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SBML_IDENT_DEBUG", "1")

    def call(*words):
        status = run([str(word) for word in words])
        return Done(status, *capsys.readouterr())

    return call
