"""Where a result goes: the terminal, and the files that the options name."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import click

from ..errors import UsageError
from ..files import check_writable
from ..writers.json_data import format_json
from ..writers.page import WIDTH, Page
from ..writers.terminal import format_report
from .console import INTERRUPTED, STANDARD_OUTPUT, complain, deliver, say

if TYPE_CHECKING:
    from ..model.ode import OdeModel
    from ..result import Result

json_option = click.option(
    "--json", "json_path", metavar="PATH|-", help="Write JSON; with -, in place of the report."
)
html_option = click.option(
    "--html", "html_path", metavar="OUT.html", help="Write a report to open in a browser."
)


def check_destinations(model: str, paths: Mapping[str, str | None], in_place: str = "") -> None:
    """Refuse now what would fail after the analysis, or destroy the model or another output.

    `paths` is keyed by option, and `in_place` is the one that may name the model's own file.
    """
    taken: dict[str, str] = {}
    for option, path in paths.items():
        if path is None:
            continue
        if not path:
            raise UsageError(f"{option} needs a path")
        place = path if path == STANDARD_OUTPUT else os.path.realpath(path)
        if taken.setdefault(place, option) != option and place != os.devnull:
            raise UsageError(f"{taken[place]} and {option} both write to {path}")
        if option != in_place and is_same_file(path, model):
            raise UsageError(f"{option} would overwrite the model {model}; name another file")
        if path != STANDARD_OUTPUT:
            check_writable(path)


def is_same_file(first: str, second: str) -> bool:
    return os.path.isfile(first) and os.path.isfile(second) and os.path.samefile(first, second)


def terminal_page() -> Page:
    """A page that fits standard output."""
    if not (sys.stdout and sys.stdout.isatty()):
        return Page()
    colour = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return Page(min(shutil.get_terminal_size().columns - 1, WIDTH), colour)


def print_result(result: Result) -> None:
    say(format_report(result, terminal_page()) + "\n")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain("warning", warning)


def write_views(
    result: Result, model: OdeModel | None, json_path: str | None, html_path: str | None
) -> None:
    if json_path:
        deliver(json_path, format_json(result.to_dict()))
    if html_path:
        from ..writers.html_report import format_page

        deliver(html_path, format_page(result, model))


def exit_status(stopped: str | None) -> int:
    return INTERRUPTED if stopped == "interrupted" else 0
