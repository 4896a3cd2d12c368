"""CSV as people save it: any line ends, commas, semicolons or tabs, and a title on top."""

import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib.util import find_spec, module_from_spec
from itertools import islice
from pathlib import Path
from types import ModuleType

from dea._base.validate import MAX_FILE_BYTES
from dea._formats.cells.values import indent_of, trimmed
from dea._formats.tables.sheet import MOST_TITLE_ROWS, Headers, Records, Sheet, Source

DELIMITERS = ",;\t|"
MOST_HEADER_LINES = 1000


class _Misquoted(ValueError):
    pass


def _own_csv() -> ModuleType:
    """A second instance of the csv parser, since each has one limit on cells for all its users."""
    spec = find_spec("_csv")
    assert spec is not None
    assert spec.loader is not None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    module.field_size_limit(MAX_FILE_BYTES)
    return module


_csv = _own_csv()


def parse_delimited(path: Path, text: str, required: Headers) -> Sheet:
    title_rows, delimiter = find_header(path, text, required)

    def sheet_of(text: str) -> Sheet:
        records = _records(path, text, title_rows, delimiter)
        return Sheet.of(path, _of_one_width(path, records, delimiter), required)

    try:
        sheet = sheet_of(text)
    except _Misquoted:
        try:
            sheet = sheet_of(_tightened(text, delimiter))
        except _Misquoted as error:
            raise ValueError(*error.args) from None
    if any(space in text for space in {"  ", "\xa0", "\u3000", "\t"} - {delimiter}):
        sheet = replace(sheet, source=_Indented(text, title_rows, delimiter))
    # Semicolons come from places where a point may well group thousands.
    return replace(sheet, usual_decimal=None) if delimiter == ";" else sheet


class _Indented(Source):
    """The reader trims the cells, so the text is read again where its spaces are asked for."""

    def __init__(self, text: str, title_rows: int, delimiter: str) -> None:
        self.text, self.title_rows, self.delimiter = text, title_rows, delimiter

    def indents(self, column: int) -> Mapping[int, int]:
        lines = islice(lines_of(self.text), self.title_rows, None)
        reader, found = _csv.reader(lines, delimiter=self.delimiter), {}
        line = self.title_rows + 1
        for cells in reader:
            found[line] = indent_of("".join(cells[column : column + 1]))
            line = self.title_rows + reader.line_num + 1
        return found


def lines_of(text: str) -> Iterator[str]:
    # StringIO would take four bytes for each letter.
    content = io.BytesIO(text.encode("utf-8", "surrogatepass"))
    return io.TextIOWrapper(content, "utf-8", "surrogatepass", newline="")


def _tightened(text: str, delimiter: str) -> str:
    """The strict reader, which alone notices a quote left open, allows no space after one."""
    return re.sub(f'" +(?=[{delimiter}\\r\\n]|$)', '"', text)


def find_header(path: Path, text: str, required: Headers) -> tuple[int, str]:
    lines = [*islice(lines_of(text), MOST_TITLE_ROWS + MOST_HEADER_LINES)]
    others: dict[str, list[list[str]]] = {delimiter: [] for delimiter in DELIMITERS}
    for index in range(min(len(lines), MOST_TITLE_ROWS)):
        for delimiter, rows in others.items():
            rows.append(first_row(lines[index:], delimiter))
        # Under the wrong separator a whole header is one cell, which may pass for a name and unit.
        if fitting := [mark for mark, rows in others.items() if required.fit(rows[-1])]:
            return index, max(fitting, key=lambda mark: len(others[mark][-1]) > 1)
    raise required.missing(path, max(others.values(), key=lambda rows: sum(map(len, rows))))


def first_row(lines: list[str], delimiter: str) -> list[str]:
    """Quotes may hold line breaks, but one that a title leaves open ends with its line."""
    dialect = {"delimiter": delimiter, "skipinitialspace": True}
    try:
        tight = (_tightened(line, delimiter) for line in lines)
        cells = next(_csv.reader(tight, strict=True, **dialect))
    except _csv.Error:
        cells = next(_csv.reader(lines[:1], **dialect))
    return [*map(trimmed, cells)]


def _records(path: Path, text: str, title_rows: int, delimiter: str) -> Records:
    lines = islice(lines_of(text), title_rows, None)
    reader = _csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = title_rows + 1
    # The same result, without a call of Python code for each cell.
    trim = trimmed if "\u200b" in text else str.strip
    try:
        for cells in reader:
            yield line, [*map(trim, cells)]
            line = title_rows + reader.line_num + 1
    except _csv.Error as error:
        raise _Misquoted(
            f"{path}, line {line}: {error}; close each quote, and double any quote inside it"
        ) from None


def _of_one_width(path: Path, records: Records, delimiter: str) -> Records:
    """A row that is too wide has shifted, unless it or every row just ends in empty cells."""
    yield (header := next(records))
    width, all_wide, suspect = len(header[1]), True, None
    for line, cells in records:
        if len(cells) <= width:
            all_wide = all_wide and not any(cells)
        elif any(cells[width:]) or (not suspect and cells[width - 1]):
            suspect, all_wide = (line, len(cells)), all_wide and not any(cells[width:])
        if suspect and not all_wide:
            raise ValueError(
                f"{path}, line {suspect[0]}: {suspect[1]} cells stand under {width} headers; "
                f"put quotes around a name or number that holds {delimiter!r}"
            )
        yield line, cells
