"""Antimony, by way of the SBML that its library makes of it."""

from __future__ import annotations

import re
import threading
from dataclasses import replace
from pathlib import Path

import antimony

from ..errors import ReadError
from .loaded import Loaded
from .sbml import read_sbml

# The library keeps its models and its last error in globals.
_library = threading.Lock()


def read_antimony(text: str, label: str, folder: Path | None = None) -> Loaded:
    text = re.sub(r"\r\n?", "\n", text) + "\n"
    sbml = _to_sbml(text, label, folder)
    return replace(read_sbml(sbml, label, folder), sbml=sbml.encode())


def _to_sbml(text: str, label: str, folder: Path | None) -> str:
    with _library:
        if folder:
            antimony.addDirectory(str(folder))
        try:
            if antimony.loadAntimonyString(text) < 0:
                raise _syntax_error(antimony.getLastError(), text, label)
            sbml: str | None = antimony.getSBMLString(antimony.getMainModuleName())
            if not sbml:
                raise _syntax_error(antimony.getLastError(), text, label)
            return sbml
        finally:
            antimony.clearDirectories()


def _syntax_error(message: str, text: str, label: str) -> ReadError:
    message = " ".join(message.split())
    located = re.match(r"Error in model string, line (\d+): (.*)", message)
    if not located:
        return ReadError(f"{label} is not valid Antimony: {message}")
    lines = text.split("\n")
    number = max(1, min(int(located[1]), len(text.rstrip().split("\n"))))
    line = lines[number - 1].strip()[:80]
    return ReadError(f"{label} is not valid Antimony: line {number}, {line!r}: {located[2]}")
