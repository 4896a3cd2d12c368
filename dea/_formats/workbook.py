"""Excel workbooks."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any

from dea._base.documents import check_file_size
from dea._base.extras import require
from dea._formats.numerals import Exact
from dea._formats.sheet import MOST_TITLE_ROWS, Sheet, Uncalculated, is_header, no_header, trimmed


def parse_workbook(
    path: Path, content: bytes, required: tuple[str, ...], name: str | None
) -> Sheet:
    openpyxl = require("openpyxl", f"{path}: reading a workbook")
    with _guarded(path), zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    check_file_size(path, unpacked)
    with _guarded(path):
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
            for data_only in (True, False)
        )
    with closing(values), closing(formulas):
        titles = [page.title for page in values.worksheets]
        if name not in (None, *titles):
            raise ValueError(f"{path}: there is no sheet {name!r}, only {titles}")
        tables = {}
        for title in titles if name is None else [name]:
            records = _records(path, values[title], formulas[title])
            for record in islice(records, MOST_TITLE_ROWS):
                if is_header(record[1], required):
                    tables[title] = _unmerged(path, values[title], chain([record], records))
                    break
        if not tables:
            raise no_header(path, required)
        if len(tables) > 1 and "task" not in required:
            raise ValueError(f"{path}: the sheets {[*tables]} have {required[0]!r}; keep only one")
        if len(tables) > 1:
            raise ValueError(f"{path}: the sheets {[*tables]} hold tasks; choose one with --sheet")
        return Sheet.of(path, tables.popitem()[1])


@contextmanager
def _guarded(path: Path) -> Iterator[None]:
    """openpyxl warns of styles that it skips, and fails on damage in many ways."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise ValueError(f"{path}: damaged, or not an .xlsx workbook ({error})") from None


def _records(path: Path, values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    # Some programs state a wrong extent, which would cut the table short.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = enumerate(zip(values.rows, formulas.rows, strict=True), 1)
    while True:
        with _guarded(path):
            block = [(line, [*map(_text, *cells)]) for line, cells in islice(rows, 1000)]
        if not block:
            return
        yield from block


def _unmerged(
    path: Path, page: Any, records: Iterator[tuple[int, list[str]]]
) -> Iterator[tuple[int, list[str]]]:
    """Repeat the text of a merged cell on each row that it covers."""
    range_boundaries = require("openpyxl.utils", "reading a workbook").range_boundaries
    begin_at: dict[int, dict[int, int]] = {}
    # The streaming reader does not list merged cells.
    with _guarded(path), page._get_source() as source:  # noqa: SLF001
        for cells in re.findall(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', source.read()):
            column, top, _, bottom = range_boundaries(cells.decode())
            begin_at.setdefault(top, {})[column - 1] = bottom
    yield next(records)
    covering: dict[int, tuple[str, int]] = {}
    for line, texts in records:
        for column, (text, bottom) in covering.items():
            if line <= bottom:
                texts += [""] * (column + 1 - len(texts))
                texts[column] = text
        for column, bottom in begin_at.get(line, {}).items():
            covering[column] = texts[column] if column < len(texts) else "", bottom
        yield line, texts


def _text(cell: Any, source: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        return (
            Uncalculated(source.value) if source.data_type == "f" and cell.data_type == "n" else ""
        )
    if isinstance(value, bool) or not isinstance(value, int | float):
        return unicodedata.normalize("NFC", trimmed(str(value)))
    digits = repr(value).removesuffix(".0")
    # The format 000 shows 7 as 007.
    padded = re.fullmatch("0+", cell.number_format or "")
    return Exact(digits.zfill(len(padded[0])) if padded else digits)
