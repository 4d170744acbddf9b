"""Structural identifiability of SBML models: which parameters can the data determine?"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._version import __version__
from .errors import ReadError, SbmlIdentError, UnsupportedModelError, UsageError

if TYPE_CHECKING:
    from .advice.outputs import suggest_outputs
    from .advice.reduction import reduce
    from .api import analyze
    from .model.ode import OdeModel
    from .result import Result, Verdict
    from .writers.annotation import annotate, read_annotation

__all__ = [
    "OdeModel",
    "ReadError",
    "Result",
    "SbmlIdentError",
    "UnsupportedModelError",
    "UsageError",
    "Verdict",
    "__version__",
    "analyze",
    "annotate",
    "read_annotation",
    "reduce",
    "suggest_outputs",
]

# Imported on first use, so that the command and its worker processes start quickly.
_HOMES = {
    "OdeModel": ".model.ode",
    "Result": ".result",
    "Verdict": ".result",
    "analyze": ".api",
    "annotate": ".writers.annotation",
    "read_annotation": ".writers.annotation",
    "reduce": ".advice.reduction",
    "suggest_outputs": ".advice.outputs",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
