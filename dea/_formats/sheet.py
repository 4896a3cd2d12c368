"""A table of text under named columns, whose errors say where the fault is."""

import math
import re
from collections.abc import Container, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from dea._base.arrays import Reals
from dea._base.validate import LARGEST_VALUE, MAX_MODES
from dea._formats.numerals import NAMES, Convention, readings

MOST_TITLE_ROWS = 200
_NOT_PLAIN = re.compile(r"[^0-9.eE+-]")


class Uncalculated(str):
    """A workbook's formula that was saved without its value."""


@dataclass(frozen=True)
class Sheet:
    path: Path
    headers: list[str]
    header_line: int
    rows: list[list[str]]
    lines: list[int]
    # The decimal mark that the user stated, and that which the kind of file suggests.
    decimal: str | None = None
    usual_decimal: str | None = "."

    @classmethod
    def of(cls, path: Path, records: Iterable[tuple[int, list[str]]]) -> Self:
        """Take numbered rows, of which the first is the header, and skip the empty ones."""
        rows, lines = [], []
        for line, cells in records:
            if any(cells):
                rows.append(cells)
                lines.append(line)
                if len(rows) > MAX_MODES + 1:
                    raise ValueError(f"{path}: there are more than the limit of {MAX_MODES:,} rows")
        if len(rows) < 2:
            raise ValueError(f"{path}: there are no rows under the header")
        return cls(path, rows[0], lines[0], rows[1:], lines[1:])

    def error(self, what: str, row: int | None = None, column: int | None = None) -> ValueError:
        place = str(self.path)
        place += "" if row is None else f", line {self.lines[row]}"
        place += "" if column is None else f", column {self.headers[column]!r}"
        return ValueError(f"{place}: {what}")

    def find(self, name: str) -> int | None:
        matches = [i for i, header in enumerate(self.headers) if fold(header) == fold(name)]
        if len(matches) > 1:
            raise self.header_error(f"two columns are named {name!r}; rename one")
        return matches[0] if matches else None

    def column(self, name: str) -> int:
        column = self.find(name)
        if column is None:
            raise self.header_error(f"there is no column {name!r}, only {self.headers}")
        return column

    def header_error(self, what: str) -> ValueError:
        return ValueError(f"{self.path}, line {self.header_line}: {what}")

    def texts(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def unused(self, used: Container[int]) -> dict[int, str]:
        """The other columns that hold anything, and what to call each."""
        width = max(map(len, self.rows))
        headers = [*self.headers, *[""] * width]
        return {
            column: headers[column] or f"number {column + 1}, without a header"
            for column in range(width)
            if column not in used and any(self.texts(column))
        }

    def refuse_formulas(self, columns: Iterable[int]) -> None:
        for column in columns:
            for row, text in enumerate(self.texts(column)):
                if isinstance(text, Uncalculated):
                    what = (
                        f"the formula in {_letters(column)}{self.lines[row]} was never calculated, "
                        f"so it has no value; open the workbook and save it again"
                    )
                    raise self.error(what, row, column)

    def has_numbers(self, column: int) -> bool:
        return any(map(readings, filter(None, self.texts(column))))

    def numbers(
        self, columns: Sequence[int], most: float = LARGEST_VALUE, optional: Container[int] = ()
    ) -> dict[int, Reals]:
        """Read columns together, since one may show how the others write their decimals.

        An empty cell is NaN in an `optional` column.
        """
        self.refuse_formulas(columns)
        texts = {column: self.texts(column) for column in columns}
        for column, cells in texts.items():
            if column not in optional and "" in cells:
                what = "the cell is empty; fill it in, with 0 if that is meant"
                raise self.error(what, cells.index(""), column)
        values = self._plain_numbers(texts)
        if values is None:
            distinct = {text for own in texts.values() for text in own}
            convention = Convention(distinct, self.usual_decimal)
            values = {
                column: np.array(
                    [self._number(t, convention, r, column) for r, t in enumerate(own)]
                )
                for column, own in texts.items()
            }
        for column, own in values.items():
            for row in np.flatnonzero((own < 0) | (own > most)).tolist():
                what = f"{texts[column][row]!r} must be from 0 to {most:g}"
                raise self.error(what, row, column)
        return values

    def number(self, text: str, row: int, column: int) -> float:
        """Read a number that is only a part of its cell."""
        return self._number(text, Convention((), self.usual_decimal), row, column)

    def _plain_numbers(self, texts: dict[int, list[str]]) -> dict[int, Reals] | None:
        """The quick way, for a file in which nothing can be in doubt."""
        plain = not any(_NOT_PLAIN.search("".join(own)) for own in texts.values())
        if plain and (self.decimal or self.usual_decimal) == ".":
            with suppress(ValueError):
                return {
                    column: np.array([float(text or "nan") for text in own])
                    for column, own in texts.items()
                }
        return None

    def _number(self, text: str, convention: Convention, row: int, column: int) -> float:
        if not text:
            return math.nan
        if not (found := readings(text)):
            raise self.error(f"{text[:40]!r} is not a number; write digits only", row, column)
        if self.decimal:
            if self.decimal not in found:
                what = f"{text!r} is not a number with a decimal {NAMES[self.decimal]}"
                raise self.error(what, row, column)
            return found[self.decimal]
        if len({*found.values()}) == 1:
            return found.popitem()[1]
        if mark := convention.mark_for(text):
            return found[mark]
        choices = " or ".join(f"{found[mark]:g} (with --decimal {NAMES[mark]})" for mark in found)
        raise self.error(f"{text!r} could be {choices}; say which", row, column)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def fold(header: str) -> str:
    return " ".join(header.split()).casefold()


def trimmed(cell: str) -> str:
    return cell.strip().strip("\u200b")


class Headers(tuple[str, ...]):
    """Required headers that a row may also meet under other names."""

    advice = ""

    def fit(self, cells: list[str]) -> bool:
        raise NotImplementedError


def is_header(cells: Iterable[str], required: tuple[str, ...]) -> bool:
    if isinstance(required, Headers):
        return required.fit([trimmed(cell) for cell in cells])
    return {*required} <= {fold(trimmed(cell)) for cell in cells}


def no_header(path: Path, required: tuple[str, ...], found: Iterable[str] = ()) -> ValueError:
    names, cells = " and ".join(map(repr, required)), [own[:40] for own in found if own][:30]
    advice = required.advice if isinstance(required, Headers) else "add them, or rename columns"
    seen = f", only {cells}" if cells else ""
    return ValueError(f"{path}: no line has the headers {names}{seen}; {advice}")
