"""Unknowns that nobody would fit: physical constants and factors between units.

A name alone or a value alone misleads: R is often a receptor, and some rate is always 8.31.
So both must agree.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from sbml_ident.engine.question import Question
from sbml_ident.engine.roles import listing
from sbml_ident.model.ode import Quantity

#: Models round constants to three digits, as in 8.31, 96500 and 6.02e23.
_ROUNDING = 2e-3
_UNIT = (
    r"(?:[kmunp]?(?:g|l|m|mole?s?)|dl|cm|iu|molec(?:ule)?s?"
    r"|(?:s|sec|second|min|minute|h|hr|hour|d|day|week|year)s?)"
)
#: The ratios of seconds, minutes, hours, days, weeks and years that are no powers of ten.
_CALENDAR = (60, 3600, 86400, 1440, 24, 7, 168, 365, 365.25, 52)


def _digits(*constants: float) -> Callable[[float], bool]:
    """Whether a value is one of these, but for a unit's prefix."""

    def fits(value: float) -> bool:
        shifts = (math.log10(value) - math.log10(constant) for constant in constants)
        return any(abs(shift - round(shift)) < math.log10(1 + _ROUNDING) for shift in shifts)

    return fits


def _near(*constants: float) -> Callable[[float], bool]:
    return lambda value: any(abs(value / constant - 1) < _ROUNDING for constant in constants)


def _is_unit_ratio(value: float) -> bool:
    is_ratio = _near(*_CALENDAR)
    return is_ratio(value) or is_ratio(1 / value) or value == 10.0 ** round(math.log10(value))


#: Names, in lower case and with spaces between their words, and the values that go with them.
_KNOWN: dict[str, Callable[[float], bool]] = {
    r"r( ?(g|gas|c|const))?|.*\bgas const.*": _digits(8.3145, 1.9872, 8.2057),
    r"f( ?(c|const))?|frdy|.*farad.*": _digits(9.6485, 2.3061),
    r"t( ?(k|abs))?": lambda value: 273 <= value <= 315 and value != 300,  # 300 may be a time
    r"(.* )?temp(erature)?( k| abs)?": lambda value: 273 <= value <= 315,
    r"rt": lambda value: any(2.4 <= value / unit <= 2.62 for unit in (1, 1000)),
    r"rt ?(on|over|by)? ?f": lambda value: any(25 <= value * unit <= 27 for unit in (1, 1000)),
    r"n ?(a|av|avo)( .*)?|.*avog.*|mol": lambda value: value > 100 and _digits(6.0221)(value),
    r"k ?b|.*boltz.*": lambda value: value < 1e-4 and _digits(1.3806, 8.6173)(value),
    r"q|e|q ?e|e0|.*elementary charge.*": _near(1.6022e-19),
    r"h|.*planck.*": _near(6.6261e-34),
    r"pi": _near(math.pi),
    r"(ln|log) ?2": _near(math.log(2)),
    # In grams per mole: a ratio or a rate that is called MW is far smaller.
    r"mw( .*)?|.* mw|.*\b(molecular (weight|mass)|molar mass)\b.*": lambda value: value > 10,
    rf"{_UNIT} ?(to|2|per) ?{_UNIT}|.*\b(unit|time) conv.*|.*\bconv\w* factor.*": _is_unit_ratio,
}
_ANY_KNOWN = re.compile("|".join(_KNOWN))


def physical_constants(question: Question) -> list[str]:
    found = [
        f"{key} = {value:g}"
        for key, value in question.by_default.items()
        if 0 < value < math.inf and _is_constant(question.model.quantities[key], value)
    ]
    if not found:
        return []
    return [
        f"Among the unknowns is what looks like a physical constant or a unit factor: "
        f"{listing(found)}. Use --fix for what is known, or name what you fit with --estimate."
    ]


def _is_constant(quantity: Quantity, value: float) -> bool:
    names = {
        " ".join(re.findall("[a-z0-9]+", name.lower()))
        for name in (quantity.id.rpartition(".")[2], quantity.name)
    }
    return any(
        re.fullmatch(pattern, name) and fits(value)
        for name in filter(_ANY_KNOWN.fullmatch, names)
        for pattern, fits in _KNOWN.items()
    )
