"""The formulas of an event."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ..model.expr import Expr
from ..model.ode import Event


def map_event(event: Event, change: Callable[[Expr], Expr]) -> Event:
    return replace(
        event,
        trigger=change(event.trigger),
        assignments={key: change(value) for key, value in event.assignments.items()},
        delay=event.delay and change(event.delay),
        priority=event.priority and change(event.priority),
    )
