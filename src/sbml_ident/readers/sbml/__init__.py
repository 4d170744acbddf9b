"""SBML, levels 1 to 3, as a system of ODEs.

`screening` vets the XML, `document` has libSBML parse it, `contents` copies it out, and `system`
derives the equations.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import libsbml

from ...errors import ReadError
from ...model.expr import TIME, Expr
from ..loaded import Loaded
from .copying import copy_model
from .document import parse
from .system import derive


def read_sbml(
    text: str,
    label: str,
    folder: Path | None = None,
    clock: Expr = TIME,
    without_rules: Collection[str] = (),
) -> Loaded:
    """The model in an SBML text.

    `folder` is where comp's external models are, and `clock` is what SBML's time stands for.
    The ids in `without_rules` lose their assignment rules, and become constants.
    """
    warnings: list[str] = []
    document = parse(text, label, folder, warnings)
    contents = copy_model(document.getModel(), clock)
    for key in without_rules:
        del contents.definitions[key]
        if key in contents.species:
            contents.species[key].clamped, contents.species[key].yields = True, {}
        contents.assume(f"The rule that defines '{key}' is set aside.")
    model = derive(contents)
    return Loaded(model, label=label, warnings=(*warnings, *contents.warnings))


def read_document(element: Any) -> Loaded:
    """The model of a libSBML document, given the document or the model."""
    document = element.getSBMLDocument()
    if document is None:
        raise ReadError("the libSBML model belongs to no document; give the SBMLDocument")
    location = document.getLocationURI().removeprefix("file:")
    text = libsbml.writeSBMLToString(document)
    loaded = read_sbml(text, "the libSBML document", Path(location).parent if location else None)
    return replace(loaded, sbml=text.encode())
