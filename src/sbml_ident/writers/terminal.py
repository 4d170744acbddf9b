"""A result as text for a terminal."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ..result import Result, Verdict
from .remedies import remedies
from .summary import Section, answer, provenance, question, small_print, title
from .text import printable
from .verdicts import WORDING, Row, by_verdict, function_rows, unknown_rows

WIDTH = 100
#: A longer list runs on in lines, and does not take a line for each unknown.
MOST_ROWS = 40
#: A longer section is cut short here; the JSON and the HTML have all of it.
MOST_POINTS = 25
#: Past this many lines the answer has scrolled out of sight, and is repeated at the end.
SCREEN_HEIGHT = 60
_WIDEST_COLUMN = 40

_BOLD, _DIM = "1", "2"
_COLOURS = {
    Verdict.NONIDENTIFIABLE: "1;31",
    Verdict.UNDETERMINED: "1;35",
    Verdict.LOCAL_ONLY: "1;33",
    Verdict.AT_LEAST_LOCAL: "1;36",
    Verdict.GLOBAL: "1;34",
}


class Page:
    """Wrapped lines of text. Whatever goes in is made printable, and only the page adds colour."""

    def __init__(self, width: int = WIDTH, colour: bool = False) -> None:
        self.width, self.colour = width, colour
        self.lines: list[str] = []

    def __str__(self) -> str:
        return "\n".join(self.lines)

    def gap(self) -> None:
        if self.lines and self.lines[-1]:
            self.lines.append("")

    def write(self, text: str, lead: str = "", style: str = "") -> None:
        """A paragraph that hangs from `lead`."""
        lead = printable(lead)
        room = max(self.width - len(lead), 20)
        wrapped = textwrap.wrap(
            printable(text), room, break_long_words=False, break_on_hyphens=False
        )
        for number, line in enumerate(wrapped or [""]):
            painted = f"\x1b[{style}m{line}\x1b[0m" if style and self.colour else line
            self.lines.append(((" " * len(lead) if number else lead) + painted).rstrip())

    def heading(self, text: str, style: str = _BOLD) -> None:
        self.gap()
        self.write(text, style=style)

    def columns(self, pairs: Sequence[tuple[str, str]], indent: str = "  ") -> None:
        widths = (len(left) for left, _ in pairs if len(left) <= _WIDEST_COLUMN)
        width = max(widths, default=0)
        for left, right in pairs:
            self.write(right, f"{indent}{left:{width}}  ")

    def run_on(self, items: Iterable[str], indent: str = "  ") -> None:
        """Items with commas between them, and line breaks only there."""
        lines = [""]
        for item in map(printable, items):
            if lines[-1] and len(indent) + len(lines[-1]) + len(item) >= self.width:
                lines.append("")
            lines[-1] += f"{item}, "
        lines[-1] = lines[-1].removesuffix(", ")
        self.lines += [indent + line.rstrip() for line in lines]

    def section(self, section: Section) -> None:
        self.heading(section.title)
        for point in section.points[:MOST_POINTS]:
            self.write(point, "  - ")
        if (hidden := len(section.points) - MOST_POINTS) > 0:
            self.write(f"and {hidden} more, which --json and --html list", "    ")


def format_report(result: Result, width: int = WIDTH, colour: bool = False) -> str:
    page = Page(width, colour)
    if title(result):
        page.write(title(result))
    page.write(answer(result), style=_BOLD)
    page.gap()
    page.columns([(f"{label}:", text) for label, text in question(result)], indent="")
    for verdict, rows in by_verdict(unknown_rows(result)).items():
        _write_group(page, verdict, rows)
    if result.functions:
        page.heading("Functions")
        page.columns(list(_function_lines(result)))
    for section in remedies(result) + small_print(result):
        page.section(section)
    page.heading(provenance(result), _DIM)
    if len(page.lines) > SCREEN_HEIGHT:
        page.heading(answer(result))
    return str(page)


def _write_group(page: Page, verdict: Verdict, rows: list[Row]) -> None:
    wording = WORDING[verdict]
    page.heading(f"{wording.title} ({len(rows)}): {wording.meaning}", _COLOURS[verdict])
    by_remark = defaultdict(list)
    for row in rows:
        by_remark[row.remark].append(row)
    for remark in sorted(by_remark, key=bool):
        alike = by_remark[remark]
        if remark:
            page.write(f"{remark.rstrip('.')}:", "  ", _DIM)
        indent = "    " if remark else "  "
        if len(rows) > MOST_ROWS or not any(row.name for row in alike):
            page.run_on((f'{r.label} "{r.name}"' if r.name else r.label for r in alike), indent)
        else:
            page.columns([(row.label, row.name) for row in alike], indent)


def _function_lines(result: Result) -> Iterator[tuple[str, str]]:
    for row in function_rows(result):
        verdict = WORDING[row.finding.verdict].title.lower()
        yield row.label, f"{verdict} ({row.remark})" if row.remark else verdict
