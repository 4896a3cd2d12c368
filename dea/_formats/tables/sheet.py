"""A table of cells under named columns, whose errors say where the fault is."""

import logging
from array import array
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path
from typing import Self, TypeAlias

from dea._base.advice import Choice
from dea._base.validate import MAX_MODES
from dea._formats.cells.amounts import is_amount
from dea._formats.cells.durations import UNITS, unit_named
from dea._formats.cells.headers import split_header
from dea._formats.cells.numerals import is_number
from dea._formats.cells.values import Cell, Quantity, Uncalculated, fold, shown

# Rows with their line numbers. The first is the header.
Records: TypeAlias = Iterator[tuple[int, Sequence[Cell]]]

MOST_TITLE_ROWS = 200
BLOCK_ROWS = 4096
IGNORE = "ignore"  # the role of a column that is set aside

log = logging.getLogger("dea")


class Headers:
    """What a kind of table must have."""

    has_own_sheet = True  # whether the user's choice of sheet is meant for it

    def __init__(self, *names: str) -> None:
        self.names = names

    def fit(self, cells: list[str]) -> bool:
        return {*self.names} <= {*map(fold, cells)}

    def is_sure(self, cells: list[str]) -> bool:
        """Of a header that fits: whether its sheet goes before others that only fit."""
        return True

    def watch(self, so_far: "Sheet") -> None:
        """A chance to refuse a long table before the rest of it is read."""

    def advice(self, top: "Sheet") -> str:
        """For a table that lacks them. `top` is its first rows, under the likeliest header."""
        return "add them, or rename columns"

    def heads_another(self, header: list[str], cells: Sequence[Cell]) -> bool:
        """Whether this row, which follows an empty one, begins a table of something else."""
        return False

    def missing(self, path: Path, rows: Sequence[Sequence[Cell]]) -> ValueError:
        """The row with the most words was likely meant as the header."""
        rows = [*(row for row in rows if _is_filled(row))] or [[]]
        words = [sum(cell != "" and not is_amount(cell) for cell in row) for row in rows]
        at = words.index(max(words))
        header, names = [*map(shown, rows[at])], " and ".join(map(repr, self.names))
        seen = f", only {[text[:40] for text in header if text][:30]}" if header else ""
        top = Sheet(path, header, 1, {}, [])
        if rows[at + 1 :]:
            top = Sheet.of(path, enumerate(rows[at:], 1), Headers())
        advice = "; ".join(filter(None, (seen, self.advice(top)))) if seen else ""
        return ValueError(f"{path}: no line has the headers {names}{advice}")


class Source:
    """What a file can tell of a table, beyond its cells."""

    title = ""
    titles: Sequence[str] = ()  # of all sheets
    places: Sequence[int] = ()  # where each column stands, if empty ones were left out

    def indents(self, column: int) -> Mapping[int, int]:
        """In spaces, by line."""
        return {}

    def other(self, title: str, most_rows: int | None = None) -> "Sheet | None":
        return None


@dataclass(frozen=True)
class Sheet:
    path: Path
    headers: list[str]
    header_line: int
    columns: dict[int, list[Cell]]  # those that hold anything
    lines: Sequence[int]
    # The decimal mark that the user stated, and that which the kind of file suggests.
    decimal: str | None = None
    usual_decimal: str | None = "."
    zone: str | None = None  # that its dates came with
    means: Mapping[str, str] = field(default_factory=dict)  # as the user says, by word
    source: Source = field(default_factory=Source)
    empty_lines: Sequence[int] = ()  # those that have cells, but no filled one
    spent: dict[int, str] = field(default_factory=dict)  # the use of columns that were rewritten

    @classmethod
    def of(cls, path: Path, records: Records, required: Headers) -> Self:
        """Empty rows are skipped."""
        line, header = next(records)
        headers, lines, watched = [*map(shown, header)], array("q"), 0
        columns: dict[int, list[Cell]] = {}
        empty_lines = array("q")

        def of_this_table() -> Records:
            follows_gap = False
            for record in records:
                if not _is_filled(record[1]):
                    follows_gap = True
                    empty_lines.extend(record[:1] if record[1] else ())
                elif follows_gap and required.heads_another(headers, record[1]):
                    log.warning(
                        "%s: another table begins on line %d, and is not used", path, record[0]
                    )
                    return
                else:
                    follows_gap = False
                    yield record

        filled = of_this_table()
        while block := [*islice(filled, BLOCK_ROWS)]:
            numbers, rows = zip(*block, strict=True)
            for column, cells in enumerate(zip_longest(*rows, fillvalue="")):
                if column in columns or _is_filled(cells):
                    so_far = columns.setdefault(column, [])
                    # Equal cells become one object, which saves most of the memory.
                    so_far += [""] * (len(lines) - len(so_far))
                    so_far += map({}.setdefault, cells, cells)
            lines.extend(numbers)
            if len(lines) > MAX_MODES:
                raise ValueError(f"{path}: there are more than the limit of {MAX_MODES:,} rows")
            if len(lines) >= 1.5 * watched:
                required.watch(cls(path, headers, line, _padded(columns, len(lines)), lines))
                watched = len(lines)
        if not lines:
            raise ValueError(f"{path}: there are no rows under the header")
        columns = _padded(columns, len(lines))
        return cls(path, headers, line, columns, lines, empty_lines=empty_lines)

    def __len__(self) -> int:
        return len(self.lines)

    def only(self, rows: Sequence[int]) -> Self:
        """These rows, which may repeat."""
        columns = {
            column: [*map(cells.__getitem__, rows)] for column, cells in self.columns.items()
        }
        return replace(self, columns=columns, lines=[*map(self.lines.__getitem__, rows)])

    def with_cells(self, column: int, cells: list[Cell]) -> Self:
        return replace(self, columns=self.columns | {column: cells})

    def with_column(self, header: str, cells: list[Cell]) -> Self:
        """It comes last, behind a gap, so that no list seems to run into it."""
        column = max(len(self.headers), max(self.columns) + 1) + 1
        headers = [*self.headers, *[""] * (column - len(self.headers)), header]
        return replace(self, headers=headers).with_cells(column, cells)

    def meaning(self, word: str, *allowed: str) -> str | None:
        """What the user says that it means."""
        if (meant := self.means.get(word)) is not None and meant not in allowed:
            raise self.error(f"{word!r} may mean {' or '.join(map(repr, allowed))}, not {meant!r}")
        return meant

    def ignoring(self, column: int) -> Choice:
        return {"columns": {IGNORE: self.name(column)}}

    def name(self, column: int) -> str:
        """As a flag can name it, even where its header is missing or not its own."""
        is_own = (header := self.header(column)) and self._headed[fold(header)] == 1
        return header if is_own else f"column {self._place(column) + 1}"

    @cached_property
    def _headed(self) -> Counter[str]:
        return Counter(map(fold, self.headers))

    def unit_of_time(self, column: int) -> str:
        name, bracket = split_header(self.header(column))
        return unit_named(bracket) or UNITS.get(name, "")

    def with_days_alone(self) -> Self:
        """A column of nothing but midnights holds dates, for which pandas has no type."""
        columns = dict(self.columns)
        for column, cells in columns.items():
            if all(cell == "" or _is_midnight(cell) for cell in cells):
                columns[column] = [c.date() if isinstance(c, datetime) else c for c in cells]
        return replace(self, columns=columns)

    def where(self, what: str, row: int | None = None, column: int | None = None) -> str:
        place = str(self.path)
        place += "" if row is None else f", line {self.lines[row]}"
        place += "" if column is None else f", column {self.header(column)!r}"
        return f"{place}: {what}"

    def error(self, what: str, row: int | None = None, column: int | None = None) -> ValueError:
        return ValueError(self.where(what, row, column))

    def header_error(self, what: str) -> ValueError:
        return ValueError(f"{self.path}, line {self.header_line}: {what}")

    def header(self, column: int) -> str:
        """On one line, as a flag can name it."""
        return " ".join(self.headers[column].split()) if column < len(self.headers) else ""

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

    def cells(self, column: int) -> list[Cell]:
        return self.columns.get(column) or [""] * len(self)

    def texts(self, column: int) -> list[str]:
        if column not in self._texts:
            cells = self.cells(column)
            plain = {*map(type, cells)} == {str}
            self._texts[column] = cells if plain else _as_names(cells)  # type: ignore[assignment]
        return self._texts[column]

    @cached_property
    def _texts(self) -> dict[int, list[str]]:
        return {}

    def unused(self, used: Container[int]) -> dict[int, str]:
        """The other columns that hold anything, and what to call each."""
        return {
            column: self.header(column) or f"number {self._place(column) + 1}, without a header"
            for column in sorted(self.columns)
            if column not in used and column not in self.spent
        }

    def _place(self, column: int) -> int:
        return self.source.places[column] if column < len(self.source.places) else column

    def refuse_formulas(self, columns: Iterable[int]) -> None:
        for column in columns:
            if Uncalculated in (kinds := [*map(type, self.cells(column))]):
                row = kinds.index(Uncalculated)
                address = f"{_letters(self._place(column))}{self.lines[row]}"
                what = (
                    f"the formula has no value, since {address} was "
                    f"never calculated; open the workbook and save it again"
                )
                raise self.error(what, row, column)

    def has_numbers(self, column: int) -> bool:
        return any(map(is_number, self._sample(column)))

    def has_amounts(self, column: int) -> bool:
        return any(map(is_amount, self._sample(column)))

    def _sample(self, column: int) -> Iterator[Cell]:
        """The distinct cells, or of a long column enough to tell its kind."""
        return islice(dict.fromkeys(self.cells(column)), BLOCK_ROWS)


def _as_names(cells: list[Cell]) -> list[str]:
    """A format's words count only where they tell two cells apart: "Lathe "0 from "Mill "0."""
    worded = {cell for cell in cells if isinstance(cell, Quantity) and cell.unit}
    if len({cell.text for cell in worded}) == len(worded):
        return [*map(shown, cells)]
    return [f"{c.unit} {c.text}" if isinstance(c, Quantity) and c.unit else shown(c) for c in cells]


def _is_midnight(cell: Cell) -> bool:
    return isinstance(cell, datetime) and cell.tzinfo is None and cell.time() == time()


def _is_filled(cells: Sequence[Cell]) -> bool:
    return cells.count("") < len(cells)


def _padded(columns: dict[int, list[Cell]], rows: int) -> dict[int, list[Cell]]:
    for cells in columns.values():
        cells += [""] * (rows - len(cells))
    return columns


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
