"""`sbml-ident analyze`."""

from __future__ import annotations

from typing import Any

import click

from ..writers.files import check_writable
from ..writers.json_data import format_json
from .console import INTERRUPTED, STANDARD_OUTPUT, complain, deliver, say
from .options import avoid_option, local_option, prefer_option, question_options


@click.command("analyze")
@click.argument("model")
@question_options
@local_option
@click.option("--function", "functions", metavar="EXPR", multiple=True, help="Also test this.")
@click.option("--formulas", is_flag=True, help="Work longer for formulas.")
@prefer_option
@avoid_option
@click.option("--json", "json_path", metavar="PATH|-", help="Write the result as JSON.")
def command(model: str, json_path: str | None, **question: Any) -> int:
    """Find out which parameters and initial values the data can determine."""
    from ..api import analyze
    from ..readers import read

    if json_path not in (None, STANDARD_OUTPUT):
        check_writable(json_path or "")
    result = analyze(read(model), **question)
    for warning in result.warnings:
        complain("warning", warning)
    if json_path:
        deliver(json_path, format_json(result.to_dict()))
    if json_path != STANDARD_OUTPUT:
        for name, finding in {**result.parameters, **result.initial_values}.items():
            say(f"{name}: {finding.verdict}\n")
    return INTERRUPTED if result.stopped == "interrupted" else 0
