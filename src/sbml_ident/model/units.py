"""Units of quantities, and values given in other units."""

from __future__ import annotations

from .expr import Expr
from .ode import OdeModel, exact


def value_in_model_units(model: OdeModel, key: str, text: str) -> Expr:
    return exact(text)
