"""A table of text under named columns, whose errors say where the fault is."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dea._arrays import Reals


@dataclass(frozen=True)
class Sheet:
    path: Path
    headers: list[str]
    rows: list[list[str]]
    lines: list[int]

    def error(self, what: str, row: int | None = None, column: int | None = None) -> ValueError:
        place = str(self.path)
        place += "" if row is None else f", line {self.lines[row]}"
        place += "" if column is None else f", column {self.headers[column]!r}"
        return ValueError(f"{place}: {what}")

    def find(self, name: str) -> int | None:
        matches = [i for i, header in enumerate(self.headers) if fold(header) == fold(name)]
        if len(matches) > 1:
            raise self.error(f"two columns are named {name!r}; rename one")
        return matches[0] if matches else None

    def column(self, name: str) -> int:
        column = self.find(name)
        if column is None:
            raise self.error(f"there is no column {name!r}, only {self.headers}")
        return column

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def numbers(self, column: int) -> Reals:
        values = np.empty(len(self.rows))
        for row, text in enumerate(self.texts(column)):
            try:
                values[row] = float(text)
            except ValueError:
                raise self.error(f"{text!r} is not a number", row, column) from None
        for row in np.flatnonzero(~((values >= 0) & (values < np.inf))).tolist():
            what = f"{self.rows[row][column]!r} must be a finite number of at least 0"
            raise self.error(what, row, column)
        return values


def fold(header: str) -> str:
    return header.strip().casefold()


def read_sheet(path: Path, required: tuple[str, ...]) -> Sheet:
    reader = csv.reader(io.StringIO(path.read_text("utf-8-sig")), strict=True)
    try:
        records = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if any(row)]
    except csv.Error as error:
        raise ValueError(f"{path}, line {reader.line_num}: {error}") from None
    if len(records) < 2:
        raise ValueError(f"{path}: there must be a header and at least one row")
    (_, headers), *body = records
    sheet = Sheet(path, headers, [row for _, row in body], [line for line, _ in body])
    for name in required:
        sheet.column(name)
    for index, row in enumerate(sheet.rows):
        if len(row) != len(headers):
            raise sheet.error(f"{len(row)} cells stand under {len(headers)} headers", index)
    return sheet
