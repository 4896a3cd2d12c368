"""A workbook's archive, as far as it must be handled before openpyxl opens it."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from warnings import catch_warnings

from dea._base.documents import check_file_size

# Libraries that read these drop the number formats, without which 20% is 0.2 and 1.10 is 1.1.
OTHER_KINDS = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "Index/Document.iwa": "a Numbers file",
}
STRICT = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
# Those without an address hold the place of the next, so each must be read.
MOST_EMPTY_ELEMENTS = 500_000
_EMPTY_RUNS = [
    re.compile(
        rb"((?:<(?:\w+:)?%b\b[^<>/]*+(?:/>|>\s*+(?:<(?:\w+:)?v ?/>)?</(?:\w+:)?%b>)\s*+)++)"
        rb'(?=(</|<(?:\w+:)?%b\b[^<>]*?\sr=")?)' % (tag, tag, tag)
    )
    for tag in (b"c", b"row")
]


class Unpacked(NamedTuple):
    content: bytes  # an archive again, without the empty cells
    settings: bytes
    strings: bytes


def unpacked(path: Path, content: bytes) -> Unpacked:
    """openpyxl makes an object for each empty cell that has a format, and for all before it."""
    with guarded(path):
        archive = zipfile.ZipFile(io.BytesIO(content))
    with archive:
        check_file_size(path, sum(member.file_size for member in archive.infolist()))
        with guarded(path):
            parts = {name: archive.read(name) for name in archive.namelist()}
    settings, strings = (
        next((part for name, part in parts.items() if name.lower().endswith(end)), b"")
        for end in ("/workbook.xml", "/sharedstrings.xml")
    )
    kinds = [kind for member, kind in OTHER_KINDS.items() if member in parts]
    if kinds or STRICT in settings:
        kind = kinds[0] if kinds else "a Strict Open XML workbook"
        raise ValueError(f'{path}: {kind} is not read; save it as "Excel Workbook (.xlsx)" or CSV')
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name, part in parts.items():
            new.writestr(name, _without_empties(path, part) if b"sheetData" in part else part)
    return Unpacked(packed.getvalue(), settings, strings)


def _without_empties(path: Path, sheet: bytes) -> bytes:
    kept = 0

    def needed(run: re.Match[bytes]) -> bytes:
        nonlocal kept
        if run[2]:
            return b""
        if (kept := kept + run[1].count(b"<")) > MOST_EMPTY_ELEMENTS:
            raise ValueError(
                f"{path}: more than {MOST_EMPTY_ELEMENTS:,} empty cells stand before filled ones; "
                f"open the workbook and save it again, or as CSV"
            )
        return run[1]

    for runs in _EMPTY_RUNS:
        sheet = runs.sub(needed, sheet)
    return sheet


@contextmanager
def guarded(path: Path) -> Iterator[None]:
    """openpyxl warns of styles that it skips, and fails on damage in many ways."""
    try:
        with catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise ValueError(f"{path}: damaged, or not an .xlsx workbook ({error})") from None
