"""Structural identifiability of SBML models."""

from ._version import __version__
from .errors import SbmlIdentError
from .model.ode import OdeModel
from .result import Result, Verdict

__all__ = ["OdeModel", "Result", "SbmlIdentError", "Verdict", "__version__"]
