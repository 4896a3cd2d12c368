"""Numbers as people write them: with a decimal point or comma, and with groups of thousands."""

import re
from collections.abc import Iterable

NAMES = {".": "point", ",": "comma"}
_GROUPERS = "'’ \xa0\u202f\u2009"
_FORMS = {
    mark: re.compile(
        rf"[+-]?[1-9]\d?\d?([{group}{_GROUPERS}])\d\d\d(\1\d\d\d)*([{mark}]\d*)?"
        rf"|[+-]?(\d+([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_NOT_OF_A_NUMBER = {mark: re.compile(f"[^0-9eE+{mark}-]") for mark in NAMES}


class Exact(str):
    """A number that a workbook held as one, and which is therefore never in doubt."""


def readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that makes sense of `text`."""
    if isinstance(text, Exact):
        return dict.fromkeys(NAMES, float(text))
    return {
        mark: float(_NOT_OF_A_NUMBER[mark].sub("", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


class Convention:
    """What a table's clear numbers say about those like 1,200, which read both ways."""

    def __init__(self, texts: Iterable[str], usual_mark: str | None) -> None:
        self.marks: set[str] = set()
        self.grouped = False
        for text in texts:
            if len(found := readings(text)) == 1:
                [mark] = found
                self.marks.add(mark)
                self.grouped |= any(other in text for other in NAMES if other != mark)
        if not self.marks and usual_mark:
            self.marks.add(usual_mark)

    def mark_for(self, text: str) -> str | None:
        """A separator counts as grouping thousands only where others clearly do."""
        if len(self.marks) != 1:
            return None
        [mark] = self.marks
        return mark if mark in text or self.grouped else None
