"""Derives the ODEs of an SBML model. Each state keeps its meaning: concentration or amount."""

from __future__ import annotations

from dataclasses import replace

from ...errors import UnsupportedModelError
from ...model import expr
from ...model.expr import TIME, ZERO, Expr, add, mul, symbol, symbols_in
from ...model.ode import Event, OdeModel, Quantity
from .contents import Contents, rate_of
from .inlining import Inliner
from .ordering import dependencies_first


def derive(contents: Contents) -> OdeModel:
    for where in contents.algebraic_rules:
        raise UnsupportedModelError(f"{where} cannot be solved")
    for reaction in contents.fast_reactions:
        raise UnsupportedModelError(f"the fast reaction '{reaction}' cannot be solved")
    inline = Inliner(contents.definitions, lambda key: rate(contents, key))
    definitions = {key: inline(symbol(key)) for key in contents.definitions}
    events = tuple(_inlined_event(event, inline) for event in contents.events)
    set_by_events = {key for event in events for key in event.assignments}
    rates = {}
    for key in contents.quantities:
        if key in contents.rate_rules:
            rates[key] = inline(contents.rate_rules[key])
        elif key in contents.species and key not in definitions:
            change = inline(rate_of(symbol(key)))
            if change is not ZERO or not contents.species[key].clamped or key in set_by_events:
                rates[key] = change
    quantities = {
        key: _with_value(quantity, None if key in definitions else quantity.value, inline)
        for key, quantity in contents.quantities.items()
    }
    _check_starts(quantities)
    return OdeModel(
        quantities,
        rates,
        definitions,
        events,
        tuple(contents.reactions),
        contents.id,
        contents.name,
        contents.time_unit,
        tuple(contents.assumptions),
    )


def rate(contents: Contents, key: str) -> Expr | None:
    if key in contents.rate_rules or key not in contents.species:
        return contents.rate_rules.get(key)
    species = contents.species[key]
    fluxes = [(made, contents.definitions[reaction]) for reaction, made in species.yields.items()]
    if species.divisor is None:
        return add(*(made * flux for made, flux in fluxes))
    size = symbol(species.divisor)
    dilution = symbol(key) * rate_of(size) / size
    return add(*(made * (_without(flux, size) or flux / size) for made, flux in fluxes), -dilution)


def _without(product: Expr, factor: Expr, depth: int = 3) -> Expr | None:
    """The product with one of its factors struck out, so that V*k*S/V reads k*S."""
    if product is factor:
        return expr.ONE
    if product.op == "mul" and depth:
        for i, arg in enumerate(product.args):
            if rest := _without(arg, factor, depth - 1):
                return mul(*product.args[:i], rest, *product.args[i + 1 :])
    return None


def _inlined_event(event: Event, inline: Inliner) -> Event:
    return replace(
        event,
        trigger=inline(event.trigger),
        assignments={key: inline(value) for key, value in event.assignments.items()},
        delay=event.delay and inline(event.delay),
        priority=event.priority and inline(event.priority),
    )


def _with_value(quantity: Quantity, value: Expr | None, inline: Inliner) -> Quantity:
    if value is None:
        return replace(quantity, value=None, assigned=False)
    if value.op == "number":
        return quantity
    return replace(quantity, value=expr.replace([inline(value)], {TIME: ZERO})[0])


def _check_starts(quantities: dict[str, Quantity]) -> None:
    def needs(key: str) -> list[str]:
        return symbols_in([quantities[key].value or ZERO])

    list(dependencies_first(quantities, needs, "initial assignments"))
