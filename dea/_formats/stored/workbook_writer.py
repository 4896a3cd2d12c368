"""Writing a table as an Excel workbook."""

import html
import io
import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from dea._base.atomic import replacing
from dea._base.extras import require

MOST_LETTERS = 32_767
MOST_COLUMNS = 16_384
BYTES_AROUND_CELL = 100  # of XML, at most, with a share for its row
# Excel has no earlier dates, and takes 1900 for a leap year.
FIRST_DATE = datetime(1900, 3, 1)
# What XML cannot hold or would change, and text that would pass for such an escape.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


def write_workbook(path: Path, sheets: Mapping[str, Mapping[str, Sequence[Any]]]) -> None:
    """`sheets` has, by title, the cells under each header."""
    book = require("openpyxl", f"{path}: writing a workbook").Workbook(write_only=True)
    tables = {
        title: [[_stored(path, cell) for cell in (name, *cells)] for name, cells in columns.items()]
        for title, columns in sheets.items()
    }
    try:
        for title, table in tables.items():
            _fill(book.create_sheet(title), table)
        # In memory, since an archive that fails half written complains again as it is collected.
        book.save(content := io.BytesIO())
    except Exception as error:  # of openpyxl's temporary files; lxml has a class of its own
        _abandon(book)
        raise OSError(f"{path}: cannot be written: {error}") from None
    with replacing(path) as file:
        file.write(content.getbuffer())


def _fill(page: Any, table: list[list[Any]]) -> None:
    openpyxl = require("openpyxl", "writing a workbook")
    page.freeze_panes = "A2"
    for index, cells in enumerate(table, 1):
        # A date in too narrow a column shows as ####.
        width = min(max(len(str(cell)) for cell in cells[:1000]), 50) + 3
        page.column_dimensions[openpyxl.utils.get_column_letter(index)].width = width

    def cell(value: Any) -> Any:
        # openpyxl would take "=1" for a formula and "#N/A" for an error, and keep 16 digits.
        if not isinstance(value, str | float):
            return value
        typed = openpyxl.cell.WriteOnlyCell(page, str(value))
        typed.data_type = "s" if isinstance(value, str) else "n"
        return typed

    for row in zip(*table, strict=True):
        page.append([*map(cell, row)])
    page.close()


def _abandon(book: Any) -> None:
    """Left open, its writers would fail again as they are collected, each with a traceback."""
    for page in book.worksheets:
        for writer in page._rows, page._writer:  # noqa: SLF001
            with suppress(Exception):
                writer.close()


def _stored(path: Path, value: Any) -> Any:
    if isinstance(value, datetime) and value < FIRST_DATE:
        return value.isoformat()
    if not isinstance(value, str):
        return value
    text = _escaped(value)
    if len(text) > MOST_LETTERS:
        raise ValueError(f"{path}: {value[:40]!r}... is too long for a cell; write .csv instead")
    return text or None


def _escaped(text: str) -> str:
    return _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def cut_to_fit(text: str) -> str:
    """As much as a cell holds, with an ellipsis for the rest."""
    if len(text) * len("_x0000_") <= MOST_LETTERS or _letters(text) <= MOST_LETTERS:
        return text
    fitting = bisect_left(range(MOST_LETTERS + 1), MOST_LETTERS, key=lambda n: _letters(text[:n]))
    return text[: fitting - 1] + "…"


def bytes_in_workbook(texts: Sequence[str]) -> int:
    """At most, once it is unpacked."""
    content = html.escape(_escaped("".join(texts))).encode("ascii", "xmlcharrefreplace")
    return len(content) + BYTES_AROUND_CELL * (len(texts) - texts.count(""))


def _letters(text: str) -> int:
    """Excel counts a rare character as two."""
    return len(_escaped(text).encode("utf-16-le")) // 2
