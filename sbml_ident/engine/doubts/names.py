"""Names that mean something else to the tool than to the modeller, such as t and pi."""

from __future__ import annotations

from sbml_ident.engine.question import Question
from sbml_ident.model.expr import PI, RELATIONS, SMOOTH, Expr, symbol, walk
from sbml_ident.model.names import MISTAKEN
from sbml_ident.model.ode import OdeModel


def mistaken_names(question: Question) -> list[str]:
    model = question.model
    found = [
        f"{key} has no value, so it is an unknown constant; {MISTAKEN[key]}."
        for key in question.by_default
        if key in MISTAKEN
        and model.quantities[key].value is None
        # After a, b, c and d, e is just the next parameter.
        and (key != "e" or symbol(key) in _bases_of_powers(model))
    ]
    if _has_pi_as_parameter(model):
        found.append(
            "pi is the number 3.14159..., so it gets no verdict; "
            "if a parameter or a species is meant, give it another name."
        )
    return found


def _bases_of_powers(model: OdeModel) -> set[Expr]:
    nodes = walk([*model.rates.values(), *model.definitions.values()])
    return {node.args[0] for node in nodes if node.op == "pow" and node.args[1].op != "number"}


def _has_pi_as_parameter(model: OdeModel) -> bool:
    """Whether it stands anywhere but in an angle or in what looks like geometry."""
    nodes = walk(model.rates.values())
    return PI in nodes and PI in walk(model.rates.values(), set(filter(_explains_pi, nodes)))


def _explains_pi(node: Expr) -> bool:
    """As in sin(pi*time), phase < pi, pi*r^2, 2*pi*r and sqrt(area/pi)."""
    if node.op == "pow":
        return bool(node.args[1].op == "number" and node.args[1].value.denominator > 1)
    if node.op == "mul" and PI in node.args:
        powers = [arg.args[1] for arg in node.args if arg.op == "pow"]
        numbers = [arg.value for arg in (*node.args, *powers) if arg.op == "number"]
        return any(abs(value) != 1 for value in numbers)
    return node.op in (SMOOTH | RELATIONS) - {"exp", "ln"}
