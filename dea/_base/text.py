"""Text for terminals, plots and spreadsheets."""

import csv
import io
import re
from collections.abc import Iterable

_FORMULA = re.compile(r"['\s]*[=+\-@]|'*[\t\r]")


def printable(text: str) -> str:
    """Spell out control characters, so that text cannot steer a terminal or break an SVG."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def guarded(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def csv_text(rows: Iterable[Iterable[object]], line_end: str = "\n") -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator=line_end).writerows(rows)
    return text.getvalue()
