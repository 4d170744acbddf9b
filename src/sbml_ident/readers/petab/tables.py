"""PEtab's tab-separated tables. Numbers are exact, and errors name the file and the line."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...errors import ReadError
from ..files import decode, read_file

_BLANKS = {"", "nan", "NaN", "NAN", "NA"}
#: Matched in any case, like the required ones, since an unknown column is passed over.
_OPTIONAL_COLUMNS = (
    "conditionName",
    "modelEntityId",
    "noiseFormula",
    "noiseParameters",
    "nominalValue",
    "observableParameters",
    "observablePlaceholders",
    "parameterName",
    "preequilibrationConditionId",
)


@dataclass(frozen=True)
class Row:
    cells: Mapping[str, str]
    file: str
    line: int

    def __getitem__(self, column: str) -> str:
        """The cell's text; empty if the cell is missing or NaN."""
        text = self.cells.get(column, "")
        return "" if text in _BLANKS else text

    def error(self, problem: str) -> ReadError:
        return ReadError(f"{self.file}, line {self.line}: {problem}")

    def required(self, column: str) -> str:
        if not self[column]:
            raise self.error(f"{column} is empty")
        return self[column]

    def number(self, column: str) -> float:
        try:
            value = float(self.required(column))
        except ValueError:
            value = math.nan
        if math.isnan(value):
            raise self.error(f"{column} is {self[column]!r}, not a number such as 1.5 or 2e-3")
        return value

    def items(self, column: str) -> list[str]:
        """The parts of a cell that is a list with semicolons."""
        return [item.strip() for item in self[column].split(";") if item.strip()]


def read_tables(paths: Sequence[Path], columns: Sequence[str], warnings: list[str]) -> list[Row]:
    """The rows of files that must each have the given columns."""
    rows: list[Row] = []
    for path in paths:
        text, doubts = decode(read_file(path), path.name)
        warnings += doubts
        try:
            rows += _rows(text, path.name, columns)
        except csv.Error as error:
            raise ReadError(f"{path.name} is not a tab-separated table: {error}") from None
    return rows


def _rows(text: str, file: str, columns: Sequence[str]) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter="\t", strict=True)
    lines = filter(any, ([cell.strip() for cell in line] for line in reader))
    spellings = {column.lower(): column for column in (*columns, *_OPTIONAL_COLUMNS)}
    header = [spellings.get(column.lower(), column) for column in next(lines, [])]
    for column in columns:
        if column not in header:
            raise ReadError(
                f"{file} has no column {column}; its first line must name the columns, "
                "separated by tabs"
            )
    for column in header:
        if column and header.count(column) > 1:
            raise ReadError(f"{file} has two columns named {column}")
    for cells in lines:
        row = Row(dict(zip(header, cells, strict=False)), file, reader.line_num)
        if any(cells[len(header) :]) or row[""]:
            raise row.error("a cell is under no column's name")
        yield row
