"""`sbml-ident odes`."""

from __future__ import annotations

import click

from .console import STANDARD_OUTPUT, deliver
from .reports import check_destinations, warn


@click.command("odes")
@click.argument("model")
@click.option("--polynomial", is_flag=True, help="Replace denominators by inverse variables.")
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "latex", "sbml"]),
    default="text",
    show_default=True,
    help="With sbml, the system as rate rules.",
)
@click.option("-o", "--output", metavar="PATH", default=STANDARD_OUTPUT, help="Write to a file.")
def command(model: str, polynomial: bool, style: str, output: str) -> None:
    """Show the differential equations of a model."""
    from ..readers import read
    from ..writers.odes import format_odes

    check_destinations(model, {"--output": output})
    loaded = read(model)
    warn(loaded.warnings)
    text = format_odes(loaded.model, style, polynomial).rstrip("\n") + "\n"
    # SBML declares its own encoding, whatever the terminal's is.
    deliver(output, text.encode() if style == "sbml" else text)
