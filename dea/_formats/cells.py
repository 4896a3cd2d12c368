"""Text that a spreadsheet must not take for a formula."""

import re

_FORMULA = re.compile(r"['\s]*[=+\-@]|'*[\t\r]")


def guarded(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell
