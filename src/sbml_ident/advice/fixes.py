"""A smallest set of unknowns whose knowledge leaves no freedom."""

from __future__ import annotations

from ..algebra._series import Echelon
from ..engine.rank import Kernel


def independent_columns(kernel: Kernel, preference: list[int]) -> list[int]:
    """The first unknowns, in order of preference, that together stop every direction."""
    echelon = Echelon(kernel.sample.prime, kernel.nullity)
    raised = echelon.absorb([[vector[j] for vector in kernel.vectors] for j in preference])
    return [j for j, independent in zip(preference, raised, strict=True) if independent]
