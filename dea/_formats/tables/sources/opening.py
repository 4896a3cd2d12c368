"""Opens a table, whichever way it was saved."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dea._base.documents import content_of
from dea._formats.tables.sheet import Headers, Sheet
from dea._formats.tables.sources.delimited import parse_delimited
from dea._formats.tables.sources.encoding import text_of
from dea._formats.tables.sources.frames import sheet_of
from dea._formats.tables.sources.workbook import parse_workbook

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
DECIMAL_MARKS = {".": ".", ",": ",", "point": ".", "comma": ",", None: None}


@dataclass(frozen=True)
class Hints:
    """What the user says where a file is ambiguous."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    means: Mapping[str, str] | None = None


def read_sheet(
    source: Path | Any, required: Headers, hints: Hints, content: bytes | None = None
) -> Sheet:
    """`source` is a data frame or a file, whose `content` may have been read already."""
    if hints.decimal not in DECIMAL_MARKS:
        raise ValueError(f"decimal must be 'point' or 'comma', not {hints.decimal!r}")
    if not isinstance(hints.means, Mapping | None) or not all(
        isinstance(word, str) for pair in (hints.means or {}).items() for word in pair
    ):
        raise ValueError("means must map words to words, as in {'|': 'or'}")
    if not isinstance(source, Path):
        sheet = sheet_of(source, required)
    elif (content := content_of(source) if content is None else content).startswith(OLD_EXCEL):
        raise ValueError(f"{source}: an old or protected workbook; save it as plain .xlsx or CSV")
    elif content.startswith(ZIP):
        name = hints.sheet if required.has_own_sheet else None
        sheet = parse_workbook(source, content, required, name)
    else:
        sheet = parse_delimited(source, text_of(source, content, hints.encoding), required)
    return replace(sheet, decimal=DECIMAL_MARKS[hints.decimal], means=hints.means or {})
