"""Excel workbooks."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from dea._base.advice import option
from dea._base.extras import require
from dea._formats.cells.excel import LOCAL_FORMATS, typed
from dea._formats.cells.values import Cell, Uncalculated, indent_of, shown
from dea._formats.tables.sheet import MOST_TITLE_ROWS, Headers, Records, Sheet, Source
from dea._formats.tables.sources.packing import guarded, unpacked

# A writer that cannot calculate asks Excel to, and Excel drops the request when it saves.
# The second form is XlsxWriter's where calculation is set to manual.
_NEVER_CALCULATED = re.compile(
    rb'fullCalcOnLoad="(1|true)"|calcId="124519" calcMode="manual" calcOnSave="0"'
)
MOST_ROWS = 2**20  # that Excel has
# A table takes memory for each of its rows × columns, which must stay near its filled cells.
MOST_EMPTY_CELLS = 20_000_000
SPACES_PER_INDENT = 2


def parse_workbook(path: Path, content: bytes, required: Headers, name: str | None) -> Sheet:
    book = _Workbook(path, content)
    if name not in (None, *book.values.sheetnames):
        raise ValueError(f"{path}: there is no sheet {name!r}, only {book.titles}")
    tables, tops, sure = {}, [], []
    for title in book.titles if name is None else [name]:
        page = _Page(book, title)
        records, top = page.records(), []
        for record in islice(records, MOST_TITLE_ROWS):
            if required.fit(header := [*map(shown, record[1])]):
                sure += [title] * required.is_sure(header)
                tables[title] = page, chain([record], records)
                break
            top.append(record[1])
        tops.append(top)
    tables = {title: tables[title] for title in sure or tables}
    if not tables:
        raise required.missing(path, max(tops, key=lambda top: sum(map(len, top)), default=[]))
    if len(tables) > 1:
        choices = " or ".join(option("sheet", title) for title in [*tables][:3])
        raise ValueError(
            f"{path}: the sheets {[*tables]} each have {required.names[0]!r}; "
            + (f"choose one, as in {choices}" if required.has_own_sheet else "keep only one")
        )
    page, records = tables.popitem()[1]
    return page.table(records, required)


class _Workbook:
    def __init__(self, path: Path, content: bytes) -> None:
        openpyxl = require("openpyxl", f"{path}: reading a workbook")
        self.path, (content, settings, strings) = path, unpacked(path, content)
        with guarded(path):
            self.values, self.formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            self._keep_raw(strings)
        self.is_calculated = not _NEVER_CALCULATED.search(settings)
        # Excel's own menus do not list a very hidden sheet.
        pages = self.values.worksheets
        self.titles: list[str] = [page.title for page in pages if page.sheet_state != "veryHidden"]

    def _keep_raw(self, strings: bytes) -> None:
        """Undo two of openpyxl's conversions, which lose what the cell held."""
        # It makes 26:30 a day in January 1900.
        self.values._date_formats = set()  # noqa: SLF001
        # It drops the mark that tells the text _x000D_ from an escaped line end.
        if b"x005F_" in strings:
            texts = [
                "".join(run.text or "" for run in item.findall("{*}t") + item.findall("{*}r/{*}t"))
                for item in ElementTree.fromstring(strings).findall("{*}si")
            ]
            for page in self.values.worksheets:
                page._shared_strings = texts  # noqa: SLF001


class _Page(Source):
    def __init__(self, book: _Workbook, title: str) -> None:
        self.book, self.title, self.titles = book, title, book.titles
        self._indents: dict[int, dict[int, int]] = defaultdict(dict)
        # The streaming reader lists no merged cells, and makes a cell for each unused column.
        with guarded(book.path), book.values[title]._get_source() as source:  # noqa: SLF001
            xml = source.read()
        self.merged = re.findall(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml)
        grouped = re.findall(rb'row (?=[^<>]*\br="(\d{1,7})")[^<>]*outlineLevel="(\d)"', xml)
        self.grouped = {int(line): SPACES_PER_INDENT * int(level) for line, level in grouped}
        self.places = self._places(xml)

    def indents(self, column: int) -> Mapping[int, int]:
        return self._indents[column] if any(self._indents[column].values()) else self.grouped

    def other(self, title: str, most_rows: int | None = None) -> Sheet | None:
        page = _Page(self.book, title)
        records = islice(page.records(), most_rows)
        for record in islice(records, MOST_TITLE_ROWS):
            if len(record[1]) - record[1].count("") > 1:
                with suppress(ValueError):  # then it has no rows
                    return page.table(chain([record], records), Headers())
        return None

    def table(self, records: Records, required: Headers) -> Sheet:
        sheet = Sheet.of(self.book.path, self._unmerged(records), required).with_days_alone()
        return replace(sheet, source=self)

    def _places(self, xml: bytes) -> list[int]:
        """The columns to read: of each run of empty ones, only the first. Empty for all."""
        if re.search(rb'<(?:\w+:)?c\b(?![^<>]*\sr="[A-Z]{1,3}\d)', xml):
            return []
        index = require("openpyxl.utils", "reading a workbook").column_index_from_string
        letters = {found[1] for found in re.finditer(rb'\sr="([A-Z]{1,3})\d', xml)}
        used = {index(letter.decode()) - 1 for letter in letters}
        return sorted({0, *used, *(column + 1 for column in used)})

    def records(self) -> Records:
        path, pages = self.book.path, (self.book.values[self.title], self.book.formulas[self.title])
        for page in pages:
            page.reset_dimensions()  # some programs state a wrong extent, which would cut it short
        rows = enumerate(zip(*(page.rows for page in pages), strict=True), 1)
        filled = empty = 0
        while True:
            with guarded(path):
                block = [(line, self._cells(line, *both)) for line, both in islice(rows, 250)]
            if not block:
                return
            for line, cells in block:
                empty, filled = empty + cells.count(""), filled + len(cells)
                if line > MOST_ROWS or (empty > MOST_EMPTY_CELLS and 20 * empty > 19 * filled):
                    what = "cells lie scattered far beyond the table; delete them"
                    raise ValueError(f"{path}, sheet {self.title!r}, line {line}: {what}")
                yield line, cells

    def _cells(self, line: int, values: Any, formulas: Any) -> list[Cell]:
        if not values:
            return [""]
        places = self.places or range(len(values))
        return [
            self._cell(line, column, values[place], formulas[place])
            for column, place in enumerate(places)
            if place < len(values)
        ]

    def _cell(self, line: int, column: int, cell: Any, source: Any) -> Cell:
        value = cell.value
        # A formula that was never calculated must not pass for an empty cell, or for 0.
        unfilled = value is None or (value == 0 and not self.book.is_calculated)
        if unfilled and source.data_type == "f" and cell.data_type == "n":
            return Uncalculated(str(getattr(source.value, "text", source.value)))
        if value is None:
            return ""
        style = cell.style_array
        if isinstance(value, str) and (value[:1].isspace() or style.alignmentId):
            indent = SPACES_PER_INDENT * int(cell.alignment.indent or 0) + indent_of(value)
            self._indents[column][line] = indent
        number_format = LOCAL_FORMATS.get(style.numFmtId) or cell.number_format
        return typed(value, number_format, self.book.values.epoch)

    def _unmerged(self, records: Records) -> Iterator[tuple[int, Any]]:
        """Repeat a merged cell on each row that it covers."""
        range_boundaries = require("openpyxl.utils", "reading a workbook").range_boundaries
        begin_at: dict[int, dict[int, int]] = {}
        column_of = {place: column for column, place in enumerate(self.places)}
        with guarded(self.book.path):
            for cells in self.merged:
                place, top, _, bottom = range_boundaries(cells.decode())
                if place - 1 in column_of or not column_of:
                    begin_at.setdefault(top, {})[column_of.get(place - 1, place - 1)] = bottom
        yield next(records)
        covering: dict[int, tuple[Cell, int]] = {}
        for line, row in records:
            cells = [*row]
            for column, (cell, bottom) in covering.items():
                if line <= bottom:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = cell
            for column, bottom in begin_at.get(line, {}).items():
                covering[column] = cells[column] if column < len(cells) else "", bottom
            yield line, cells
