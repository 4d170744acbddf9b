"""Has libSBML parse a document, and decides which of its complaints matter."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import libsbml

from ...errors import ReadError, UnsupportedModelError
from .screening import Screened, screen

#: Packages that are read, or whose math is refused where a formula uses it.
_UNDERSTOOD = {"comp", "distrib", "l3v2extendedmath"}
#: Packages that leave the equations as they are.
_INERT = {"fbc", "groups", "layout", "render", "req"}
_MODEL_KINDS = {"qual": "a qualitative", "multi": "a rule-based", "spatial": "a spatial"}


def parse(text: str, label: str, folder: Path | None) -> tuple[Any, list[str]]:
    """A libSBML document with one flat model, and the warnings about it."""
    screened = screen(text, label)
    _check_packages(screened)
    document = libsbml.readSBMLFromString(screened.text)
    if document.getModel() is None:
        raise ReadError(f"{label} is SBML, but holds no model")
    return document, []


def _check_packages(screened: Screened) -> None:
    for package in sorted(screened.used.keys() - _UNDERSTOOD - _INERT):
        if package in screened.required or package in _MODEL_KINDS:
            kind = _MODEL_KINDS.get(package, "an extended")
            raise UnsupportedModelError(
                f"this is {kind} model, not a system of ODEs: it has the {screened.used[package]} "
                f"of the SBML package {package}"
            )
