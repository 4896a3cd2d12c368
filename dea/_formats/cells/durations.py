"""Lengths of time as people write them: 3d, 2h 30m, 1:30:00, 1-02:00:00 and PT90M."""

import re
from collections.abc import Mapping
from datetime import timedelta
from fractions import Fraction
from typing import NamedTuple

from dea._formats.cells.numerals import Convention, is_number, number_in, times_exactly
from dea._formats.cells.values import Cell, Quantity, TimeOfDay, quoted
from dea._problem.dates import SECONDS

# What is written with colons counts seconds. Up to 24:00, it may be a time of day.
ELAPSED, CLOCK, AM_OR_PM, WEEK = "elapsed time", "clock time", "time of day", "w"
SECONDS_IN = {unit: Fraction(seconds) for unit, seconds in SECONDS.items()} | {
    "ns": Fraction(1, 10**9),
    "us": Fraction(1, 10**6),
    "ms": Fraction(1, 1000),
    ELAPSED: Fraction(1),
    CLOCK: Fraction(1),
    AM_OR_PM: Fraction(1),
    WEEK: Fraction(7 * SECONDS["d"]),
}
_WORDS = {
    "ns": "ns nanoseconds",
    "us": "us µs μs microseconds",
    "ms": "ms msec millis millisec millisecs millisecond milliseconds",
    "s": "s sec secs second seconds sek sekunden",
    "min": "m min mins minute minutes em emin emins minuten minutos",
    "h": "h hr hrs hour hours eh ehr ehrs std stunde stunden heure heures hora horas",
    "d": "d day days eday edays ed workday workdays tag tage jour jours día días dias",
    WEEK: "w wk wks week weeks ew ewk ewks woche wochen",
}
UNITS = {word: unit for unit, words in _WORDS.items() for word in words.split()}
# Behind a number these are units too, though in a header they may be other words.
_ABROAD = {
    "min": "minuti minut minuter мин 分",
    "h": "ora ore uur uren godz tim timmar ч 時間 小时",
    "d": "dia giorno giorni dag dagen dagar dage dzień dni день дня дней дн 日 天",
    WEEK: "semaine semaines semana semanas settimana settimane",
}
_IN_CELLS = UNITS | {word: unit for unit, words in _ABROAD.items() for word in words.split()}
_CLOCK = re.compile(
    r"(?:(\d+)(?:-| ?d(?:ays?)?,? ))?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII
)
_PART = re.compile(r"([\d.,]*\d) ?([a-z\u00b5-\u9fff]+)\.?(?:,? (?:and )?)?", re.ASCII)
_ISO = re.compile(r"p((?:[\d.]+[wd])*)(?:t((?:[\d.]+[hms])+))?", re.ASCII)
LONGEST = 100  # letters, which keeps every pattern quick


class Span(NamedTuple):
    """A number of the last of `units`, which are all that were written. A bare one has none."""

    number: float | Fraction
    units: tuple[str, ...] = ()
    larger: tuple[Fraction, ...] = ()  # the numbers of the units before the last
    is_elapsed: bool = False  # as a planner's 2ed is, which runs on through time off

    def counted_in(
        self, unit: str | None, seconds_in: Mapping[str, Fraction] = SECONDS_IN
    ) -> float:
        if not self.units or self.units == (unit,):
            return float(self.number)
        if self.larger:
            parts = zip((*self.larger, Fraction(self.number)), self.units, strict=True)
            return float(
                sum(number * seconds_in[part_unit] for number, part_unit in parts)
                / seconds_in[unit or "s"]
            )
        factor = seconds_in[self.units[0]] / seconds_in[unit or "s"]
        if isinstance(self.number, Fraction):
            return float(self.number * factor)
        return times_exactly(self.number, factor)


def seconds_of(length: timedelta) -> Fraction:
    return Fraction(length // timedelta(microseconds=1), 10**6)


def span_in(cell: Cell, convention: Convention, colon: str | None = None) -> Span:
    """`colon` is the unit before the only colon, where that is known: "h" or "min"."""
    if isinstance(cell, timedelta):
        return Span(seconds_of(cell), (ELAPSED,))
    if isinstance(cell, TimeOfDay):
        return Span(seconds_of(cell.since_midnight), (CLOCK,))
    if isinstance(cell, Quantity) and cell.unit not in ("", "%"):
        return Span(cell.number, (unit_named(cell.unit) or cell.unit,))
    if is_number(cell):
        return Span(number_in(cell, convention))
    if isinstance(cell, str) and len(cell) <= LONGEST:
        # A planner marks an estimate with a question mark.
        text = " ".join(cell.split()).lower().removesuffix("?")
        if span := _written(text.removeprefix("-"), convention, colon):
            units = tuple(ELAPSED if unit == CLOCK else unit for unit in span.units)
            negative = Span(
                -span.number, units, tuple(-amount for amount in span.larger), span.is_elapsed
            )
            return negative if text[0] == "-" else span
    raise ValueError(f"{quoted(cell)} is not a number, or a time such as 3d, 2h 30m or 1:30:00")


def unit_named(words: str) -> str | None:
    """The one unit among words such as "working days" or "day(s)"."""
    plain = words.lower().replace("(s)", "s")
    found = {UNITS[word] for word in re.findall(r"\w+", plain) if word in UNITS}
    return found.pop() if len(found) == 1 and not is_compound(plain) else None


def is_compound(words: str) -> bool:
    """Whether the unit is such as "min/piece" or "10 s", and so not the one that it names."""
    return bool(re.search(r"\d|(/|\bper\b)(?! ?(task|job|step|activity|op))", words.lower()))


def _written(text: str, convention: Convention, colon: str | None) -> Span | None:
    if clock := _CLOCK.fullmatch(text):
        return _with_colons(clock, colon)
    if iso := _ISO.fullmatch(text):
        text = iso[1] + (iso[2] or "")
    parts = list(_PART.finditer(text))
    units = tuple(_IN_CELLS.get(part[2], "") for part in parts)
    if not parts or "".join(part[0] for part in parts) != text or len({*units} - {""}) < len(units):
        return None
    numbers = [number_in(part[1], convention) for part in parts]
    is_elapsed = any(part[2].startswith("e") for part in parts)
    if len(parts) == 1:
        return Span(numbers[0], units, is_elapsed=is_elapsed)
    *larger, last = (Fraction(repr(part_number)) for part_number in numbers)
    return Span(last, units, tuple(larger), is_elapsed)


def _with_colons(clock: re.Match[str], colon: str | None) -> Span:
    days, hours, minutes, seconds = clock.groups()
    if seconds is None and days is None and colon != "h":
        if colon != "min":
            raise ValueError(
                f"{clock[0]!r} could be hours and minutes, or minutes and seconds; "
                f"end the header in (h:mm) or (mm:ss)"
            )
        return Span(Fraction(int(hours) * 60 + int(minutes)), (ELAPSED,))
    whole = (24 * int(days or 0) + int(hours)) * 3600 + int(minutes) * 60
    total = whole + Fraction((seconds or "0").replace(",", "."))
    return Span(total, (CLOCK if days is None and total <= SECONDS["d"] else ELAPSED,))
