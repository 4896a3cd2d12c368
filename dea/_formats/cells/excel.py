"""What a workbook's cell holds, which depends on its number format."""

import operator
import re
import unicodedata
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from dea._base.extras import require
from dea._formats.cells.numerals import CURRENCIES, times_exactly
from dea._formats.cells.values import Cell, Quantity, TimeOfDay, shown, trimmed

# Built-in formats of East Asian and Thai Excel, whose codes no file holds. Some show a date in one
# language and a time in another, so the value must tell, as it does under h:mm.
LOCAL_FORMATS = dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "h:mm")
LOCAL_FORMATS |= {67: "0%", 68: "0%", 79: "[h]:mm"}
# Under a format such as h:mm, a count of days beyond this is a date whose day is not shown.
_MOST_DAYS = 10_000
# Only what a writer has cause to escape: some leave a name such as tile_x1024_y as it is.
_ESCAPE = re.compile(
    r"_x(?=[0-9A-Fa-f]{4}_)((?i:00[0189].|0020|005F|007F|00A0|D[89A-F]..|FFF[EF]))_"
)
_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\][]*\]|(?i:general|(?<=[0#])e[+-])|.', re.DOTALL)
_CONDITION = re.compile(r"\[(<>|[<>]=?|=) *(-?\d+(?:\.\d+)?)\]")
_TESTS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "=": "eq", "<>": "ne"}


class _Section(NamedTuple):
    """One of a format's parts between semicolons."""

    kind: str  # "number", "elapsed", "minutes", "clock", "date" or "moment"
    condition: tuple[str, float] | None
    unit: str = ""
    factor: Fraction = Fraction(1)  # from what the file holds to what is shown
    zeros: tuple[int, int] = (0, 0)  # the least digits before and behind the point


def typed(value: object, number_format: str, epoch: datetime) -> Cell:
    """A number is as the file holds it: for a date, that is the days since `epoch`."""
    if isinstance(value, str | bool):
        return unicodedata.normalize("NFC", trimmed(_unescaped(str(value))))
    if isinstance(value, time):  # a few writers store times and dates as ISO text
        return TimeOfDay(datetime.combine(date.min, value) - datetime.min)
    if isinstance(value, date | timedelta):
        return value
    assert isinstance(value, int | float)
    sections = _sections(number_format)
    section = next(
        (section for section in sections if _holds(section.condition, value)), sections[0]
    )
    if section.kind != "number":
        try:
            return _time(value, section.kind, epoch)
        except (OverflowError, ValueError):
            return "#VALUE!"
    text, (before, behind) = shown(value), section.zeros
    if "e" not in text and (before > 1 or behind):
        # The format 000 shows 7 as 007, and 0.00 tells the id 1.10 from 1.1. Nothing is rounded.
        whole, _, fraction = text.partition(".")
        text = f"{whole.zfill(before)}.{fraction.ljust(behind, '0')}".removesuffix(".")
    elif not section.unit:
        return value
    number = times_exactly(float(value), section.factor)
    return Quantity(number, section.unit, f"{shown(number)}%" if section.factor > 1 else text)


def _time(days: float, kind: str, epoch: datetime) -> Cell:
    if kind == "elapsed" or days < (1 if kind in ("date", "moment") else _MOST_DAYS):
        length = timedelta(milliseconds=round(days * 86_400_000))
        return (
            TimeOfDay(length) if kind not in ("elapsed", "minutes") and 0 <= days <= 1 else length
        )
    dates = require("openpyxl.utils.datetime", "reading a workbook")
    moment: datetime = dates.from_excel(days, epoch)
    return moment.date() if moment.time() == time() and kind == "date" else moment


def _holds(condition: tuple[str, float] | None, value: float) -> bool:
    return condition is None or bool(getattr(operator, _TESTS[condition[0]])(value, condition[1]))


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return [*map(_section, parts)]


def _section(tokens: list[str]) -> _Section:
    found = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    condition = (found[1], float(found[2])) if found else None
    code = "".join(
        "#" if token.lower() == "general" else token * (len(token) == 1) for token in tokens
    )
    if any(re.fullmatch(r"(?i)\[(h+|m+|s+)\]", token) for token in tokens):
        return _Section("elapsed", condition)
    # Letters after the digits are a unit that its writer did not quote, as in 0 days.
    if re.match("(?i)[^0#?]*[dmyhs]", code):
        if re.search("(?i)[hs]", code) and "y" not in code.lower():
            return _Section("clock" if "h" in code.lower() else "minutes", condition)
        return _Section("moment" if re.search("(?i)h", code) else "date", condition)
    if "%" in code:
        return _Section("number", condition, "%", Fraction(100))
    unit = " ".join("".join(map(_literal, tokens)).split()).strip("-+.,:/ ")
    unit = unit[1:-1].strip() if unit[:1] + unit[-1:] == "()" else unit
    # Each comma after the last digit, or right before the point, hides three digits.
    hidden = len("".join(re.findall(r"(?<=[0#?]),+(?=\.|[^0#?]*$)", code)))
    if hidden and (not unit or unit in CURRENCIES):
        unit += "kMGT"[min(hidden, 4) - 1]
    zeros = re.fullmatch(r"[#,]*(0*)(?:\.(0*)#*)?", code.strip())
    least = (len(zeros[1]), len(zeros[2] or "")) if zeros else (0, 0)
    return _Section("number", condition, unit, Fraction(1, 1000 ** min(hidden, 4)), least)


def _literal(token: str) -> str:
    if len(token) == 1:
        return token if token.isalpha() or token in f"{CURRENCIES} /" else ""
    if token.startswith("[$"):  # a currency, and then its locale
        return token[2:-1].partition("-")[0]
    return token[1:-1] if token[0] == '"' else token[1] * (token[0] == "\\")


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    # A rare character is escaped as its two halves.
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
