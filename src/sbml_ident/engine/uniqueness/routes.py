"""Which exchanges of states for derivatives lead to the smallest algebraic functions."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from random import Random

from ...algebra.branches import Function
from ...algebra.rational import TooLarge
from .exchange import Ending, Exchange, Step

_WALKS, _ROUTES = 6, 6


@dataclass(frozen=True)
class Route:
    steps: tuple[Step, ...]
    ending: Ending

    def follow(self, exchange: Exchange) -> Function:
        for step in self.steps:
            exchange.trade(*step)
        return exchange.function(self.ending)


def cheapest_routes(start: Callable[[], Exchange], dice: Random) -> list[Route]:
    """The cheapest that a few walks find. Each takes the simplest steps, give or take the dice."""
    found: dict[object, tuple[float, Route]] = {}

    def note(cost: float, ending: Ending) -> None:
        key = tuple(exchange.leaders), ending
        found.setdefault(key, (cost, Route(tuple(steps), ending)))

    for walk in range(_WALKS):
        exchange, steps = start(), list[Step]()
        with suppress(TooLarge):
            while exchange.hidden:
                for ending in exchange.endings():
                    note(sum(map(len, exchange.function(ending).polynomials)), ending)
                options = [
                    (cost * dice.lognormvariate(0, walk / 2), step)
                    for cost, step in exchange.options()
                ]
                if not options or len(exchange.hidden) == 1:
                    break
                steps.append(min(options)[1])
                exchange.trade(*steps[-1])
        for cost, ending in exchange.last_resorts():
            note(cost, ending)
    return [route for _, route in sorted(found.values(), key=lambda pair: pair[0])[:_ROUTES]]
