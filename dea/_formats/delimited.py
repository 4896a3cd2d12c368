"""CSV as people save it: any line ends, commas, semicolons or tabs, and a title on top."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from dea._formats.sheet import MOST_TITLE_ROWS, Sheet, is_header, no_header, trimmed

DELIMITERS = ",;\t|"


def parse_delimited(path: Path, text: str, required: tuple[str, ...]) -> Sheet:
    title_rows, delimiter = _find_header(path, text, required)
    try:
        sheet = Sheet.of(path, _records(path, text, title_rows, delimiter))
    except ValueError:
        # The strict reader, which alone notices a quote left open, allows no space after one.
        text = re.sub(f'" +(?=[{delimiter}\\r\\n]|$)', '"', text)
        sheet = Sheet.of(path, _records(path, text, title_rows, delimiter))
    _check_widths(sheet, delimiter)
    # Semicolons come from places where a point may well group thousands.
    return replace(sheet, usual_decimal=None) if delimiter == ";" else sheet


def _find_header(path: Path, text: str, required: tuple[str, ...]) -> tuple[int, str]:
    for index, line in enumerate(islice(io.StringIO(text, newline=""), MOST_TITLE_ROWS)):
        for delimiter in DELIMITERS:
            with suppress(csv.Error):
                [cells] = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
                if is_header(cells, required):
                    return index, delimiter
    raise no_header(path, required)


def _records(
    path: Path, text: str, title_rows: int, delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    lines = islice(io.StringIO(text, newline=""), title_rows, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = title_rows + 1
    try:
        for cells in reader:
            yield line, [*map(trimmed, cells)]
            line = title_rows + reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"{path}, line {line}: {error}; close each quote, and double any quote inside it"
        ) from None


def _check_widths(sheet: Sheet, delimiter: str) -> None:
    """A row that is too wide has shifted, unless it or every row just ends in empty cells."""
    width = len(sheet.headers)
    all_wide = all(len(cells) > width for cells in sheet.rows)
    for row, cells in enumerate(sheet.rows):
        if len(cells) > width and any(cells[width if all_wide else width - 1 :]):
            raise sheet.error(
                f"{len(cells)} cells stand under {width} headers; "
                f"put quotes around a name or number that holds {delimiter!r}",
                row,
            )
