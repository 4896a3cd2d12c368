"""Calendars as tables, with a `from` column and one for each limit that changes."""

import logging
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from dea._base.arrays import Reals
from dea._base.documents import content_of
from dea._formats.sheet import Sheet, fold
from dea._formats.tables import Hints, read_sheet

FROM = "from"

log = logging.getLogger("dea")


def read_calendar(path: Path, hints: Hints) -> Sheet:
    # The sheet that the user names is the one with the tasks.
    return read_sheet(path, content_of(path), (FROM,), replace(hints, sheet=None))


def limit_names(sheet: Sheet) -> list[str]:
    return [str(sheet.headers[column]) for column in _filled(sheet)]


def matched(name: str, known: Collection[str]) -> str:
    """The one known name that is `name` but for case and spaces, or else `name`."""
    alike = {own for own in known if fold(own) == fold(str(name))}
    return alike.pop() if len(alike) == 1 else name


def parse_calendar(
    sheet: Sheet, resources: Collection[str], machines: Collection[str], every: float | None
) -> dict[str, Reals]:
    """Each limit's rows of (from, amount). An empty cell changes nothing."""
    columns, begin = _limit_columns(sheet, [*resources, *machines]), sheet.column(FROM)
    numbers = sheet.numbers([begin, *columns.values()], optional=columns.values())
    times = numbers[begin]
    for row in np.flatnonzero(times[1:] <= times[:-1]).tolist():
        what = f"the calendar is not sorted: {times[row + 1]:.15g} follows {times[row]:.15g}"
        raise sheet.error(what, row + 1, begin)
    for row in np.flatnonzero(times >= every).tolist() if every else ():
        what = f"the calendar repeats every {every:.15g}, so each row must begin before that"
        raise sheet.error(what, row, begin)
    calendar = {}
    for name, column in columns.items():
        amounts = numbers[column]
        for row in np.flatnonzero(amounts % 1 > 0).tolist() if name not in resources else ():
            raise sheet.error(f"{amounts[row]:.15g} is no whole number of machines", row, column)
        calendar[name] = np.column_stack((times, amounts))[~np.isnan(amounts)]
    return calendar


def _filled(sheet: Sheet) -> list[int]:
    begin = sheet.column(FROM)
    return [own for own in range(len(sheet.headers)) if own != begin and any(sheet.texts(own))]


def _limit_columns(sheet: Sheet, known: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column in _filled(sheet):
        name = matched(str(sheet.headers[column]), known)
        if name in columns:
            raise sheet.header_error(f"two columns are named {name!r}; remove one")
        if name in known:
            columns[name] = column
        elif sheet.has_numbers(column):
            raise sheet.header_error(
                f"the calendar names {name!r}, which is no column of amounts in the problem, "
                f"no kind of machine, and not 'machines'; there are {known}"
            )
    if not columns:
        raise sheet.header_error(f"no column gives amounts for any of {known}; add one")
    if unused := sheet.unused({sheet.column(FROM), *columns.values()}):
        log.warning("%s: the columns %s are not used", sheet.path, [*unused.values()])
    return columns
