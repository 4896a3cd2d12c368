"""Users' text, made safe to show."""

import re

_FORMULA = re.compile(r"['\s]*[=+\-@]|'*[\t\r]")


def printable(text: str) -> str:
    """Spell out control characters, so that text cannot steer a terminal or break an SVG."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def guarded(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell
