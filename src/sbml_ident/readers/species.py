"""What SBML says of a species beyond its equation, so that it can be written as SBML again."""

from __future__ import annotations

from dataclasses import dataclass

from ..model.ode import Quantity


@dataclass(frozen=True)
class SpeciesQuantity(Quantity):
    compartment: str = ""
    #: Whether the id stands for an amount, and not for a concentration.
    is_amount: bool = False
