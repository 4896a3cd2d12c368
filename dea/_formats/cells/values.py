"""What a cell may hold. A CSV file has only text; workbooks and frames know more."""

from datetime import date, timedelta
from typing import NamedTuple, TypeAlias


class Quantity(NamedTuple):
    """A number with what its format adds: a unit, or zeros that tell the id 1.10 from 1.1."""

    number: float
    unit: str
    text: str


class TimeOfDay(NamedTuple):
    since_midnight: timedelta


class Uncalculated(NamedTuple):
    """A formula that was saved without its value."""

    formula: str


# An empty cell is "". A `date` that is no `datetime` has no time of day.
Cell: TypeAlias = str | int | float | Quantity | timedelta | TimeOfDay | date | Uncalculated


def shown(cell: Cell) -> str:
    """The cell as a name, or in a message."""
    match cell:
        case str():
            return cell
        case float():
            return repr(cell + 0.0).removesuffix(".0")
        case Quantity(text=text) | Uncalculated(formula=text):
            return text
        case TimeOfDay(since_midnight=length) | (timedelta() as length):
            minutes, rest = divmod(abs(length), timedelta(minutes=1))
            seconds = f"{rest.total_seconds():09.6f}".rstrip("0").removesuffix(".")
            return f"{'-' * (length.days < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds}"
    return str(cell)


def quoted(cell: Cell) -> str:
    """For a message, which must stay short."""
    unit = cell.unit if isinstance(cell, Quantity) and cell.unit not in cell.text else ""
    return repr(f"{shown(cell)} {unit}".rstrip()[:40])


def fold(text: str) -> str:
    return " ".join(text.split()).casefold()


def trimmed(text: str) -> str:
    return text.strip().strip("\u200b")


def indent_of(text: str) -> int:
    spaces = text[: len(text) - len(text.lstrip())]
    return len(spaces.replace("\u3000", "  ").expandtabs(4)) if text.strip() else 0
