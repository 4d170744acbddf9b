"""A hash of a model's equations, by which a stored result is known to be stale."""

from __future__ import annotations

from hashlib import sha256

from .expr import Expr, walk
from .ode import OdeModel

_COMMUTATIVE = frozenset({"add", "mul", "and", "or", "xor", "min", "max"})


def digest(model: OdeModel) -> str:
    """Covers equations, events and declared values; not names, units or the order of things."""
    parts: list[tuple[str, Expr | None]] = [
        (f"{q.kind} {q.id} {q.assigned}", q.value)
        for q in model.quantities.values()
        if q.id not in model.definitions
    ]
    parts += [(f"rate {key}", rate) for key, rate in model.rates.items()]
    parts += [(f"define {key}", formula) for key, formula in model.definitions.items()]
    for event in model.events:
        flags = f"{event.initially_true} {event.persistent} {event.values_from_trigger_time}"
        parts += [
            (f"trigger {event.id} {flags}", event.trigger),
            (f"delay {event.id}", event.delay),
            (f"priority {event.id}", event.priority),
            *((f"assign {event.id} {key}", value) for key, value in event.assignments.items()),
        ]
    hashes: dict[Expr | None, str] = {None: ""}
    for node in walk(formula for _, formula in parts if formula is not None):
        args = [hashes[arg] for arg in node.args]
        if node.op in _COMMUTATIVE:
            args.sort()
        value = node.value
        if node.op == "number":
            value = f"{value.numerator:x}/{value.denominator:x}"
        hashes[node] = _hash(f"{node.op} {value} {' '.join(args)}")
    return _hash("\n".join(sorted(f"{label} {hashes[formula]}" for label, formula in parts)))


def _hash(text: str) -> str:
    return sha256(text.encode()).hexdigest()
