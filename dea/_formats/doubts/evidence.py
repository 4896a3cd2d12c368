"""A table as its judges see it, and the form of what they find."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from dea._base.advice import Choice
from dea._formats.cells.clues import clues_in, subject_of
from dea._formats.cells.durations import Span, span_in
from dea._formats.cells.numerals import Convention
from dea._formats.cells.values import Cell
from dea._formats.tables.layout import TableLayout
from dea._formats.tables.roles import LISTS, for_one_piece
from dea._formats.tables.sheet import Sheet
from dea._formats.tables.task_values import NO_DATE

# A column's kind is told from so many of its distinct cells.
SAMPLE = 200
# How likely a reading is. Setting the column aside counts as 0.
SURE, HINTED, LIKELY, POSSIBLE, UNLIKELY = 4.0, 3.0, 2.0, 1.0, -1.0


class Use(NamedTuple):
    """One way to read a column."""

    likelihood: float
    role: str
    reason: str  # continues "the cells of the column ..."
    beside: Choice | None = None  # the roles of other columns, which it needs or keeps


class Evidence:
    def __init__(self, layout: TableLayout, sheet: Sheet) -> None:
        self.layout, self.request, self.roles = layout, layout.request, layout.roles
        self.sheet = sheet

    def clues(self, column: int) -> frozenset[str]:
        clues = clues_in(self._own_header(column))
        is_quantity = "pieces" in clues and "needs" not in clues and self._lacks_quantity
        return frozenset({"quantity"}) if is_quantity else clues

    def subject_clues(self, column: int) -> frozenset[str]:
        return clues_in(subject_of(self._own_header(column)))

    def _own_header(self, column: int) -> str:
        """Without the sheet from which it was joined."""
        return self.sheet.header(column).rpartition("!")[2]

    @cached_property
    def is_per_piece(self) -> bool:
        header = self.sheet.header(self.roles["duration"]) if "duration" in self.roles else ""
        return for_one_piece(header) is not None or ("cycle" in clues_in(header) and self.is_shop)

    @cached_property
    def _lacks_quantity(self) -> bool:
        return self.is_per_piece and all("quantity" not in clues_in(h) for h in self.sheet.headers)

    def sample(self, column: int) -> list[Cell]:
        """Distinct cells that say something."""
        cells = dict.fromkeys(self.sheet.cells(column))
        return [*islice((cell for cell in cells if str(cell).lower() not in NO_DATE), SAMPLE)]

    def choice(self, use: Use, column: int) -> Choice:
        """A list that is there already stays."""
        # For a list, a header stands for all columns that have it.
        headers = [(use.role in LISTS and self.sheet.header(column)) or self.sheet.name(column)]
        if use.role in LISTS and use.role in self.roles.keys() - self.request.chosen:
            headers.insert(0, self.sheet.name(self.roles[use.role]))
        own = {use.role: headers[0] if len(headers) == 1 else headers}
        return {"columns": own | (use.beside or {})}

    @cached_property
    def tasks(self) -> Sequence[Hashable]:
        """For each row, what tells its task from others."""
        if self.request.rows in ("steps", "tasks"):
            return range(len(self.sheet))
        keys = [self.roles[role] for role in ("job", "step", "task") if role in self.roles]
        return [*zip(*map(self.sheet.texts, keys), strict=True)] or range(len(self.sheet))

    @cached_property
    def jobs(self) -> Sequence[Hashable]:
        role = "job" if "job" in self.roles else "task" if self.request.rows == "steps" else None
        return self.sheet.texts(self.roles[role]) if role in self.roles else self.tasks

    @cached_property
    def is_shop(self) -> bool:
        return len({*self.jobs}) < len({*self.tasks})

    def varies(self, column: int, within: Sequence[Hashable]) -> bool:
        pairs = {pair for pair in zip(within, self.sheet.texts(column), strict=True) if pair[1]}
        return len(pairs) > len({key for key, _ in pairs})

    def is_unique(self, column: int) -> bool:
        """Whether it tells the tasks apart, as ids do."""
        texts = self.sheet.texts(column)
        return "" not in texts and len({*texts}) == len({*zip(self.tasks, texts, strict=True)})

    @cached_property
    def lengths(self) -> list[float]:
        """Each row's duration in its own unit, roughly. 0 where it has none."""
        cells = self.sheet.cells(self.roles.get("duration", -1))
        spans = {cell: length_in(cell) for cell in {*cells}}
        return [float((spans[cell] or Span(0)).number) for cell in cells]

    def sums_up(self, parents: Sequence[int]) -> bool:
        """Whether these rows could be summaries: none is shorter than a row under it."""
        pairs = [
            (self.lengths[top], self.lengths[row]) for row, top in enumerate(parents) if top >= 0
        ]
        return bool(pairs) and all(not whole or whole >= part for whole, part in pairs)


def length_in(cell: Cell) -> Span | None:
    for mark in ".,":
        with suppress(ValueError):
            return span_in(cell, Convention((), mark, mark), "h")
    return None
