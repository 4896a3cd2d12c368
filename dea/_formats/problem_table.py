"""Problems as tables with a row for each mode of each task."""

import logging
import math
import re
from collections.abc import Container
from typing import Any

import numpy as np

from dea._base.arrays import Reals
from dea._base.text import csv_text
from dea._base.validate import MAX_TASKS
from dea._formats.after_cells import link_in, parse_links
from dea._formats.columns import Columns
from dea._formats.sheet import Sheet, fold
from dea._problem.dates import DEFAULTS
from dea._problem.problem import Problem

SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|NUM|NULL|DIV/0|SPILL)!)")

log = logging.getLogger("dea")


def parse_table(sheet: Sheet, columns: Columns) -> dict[str, Any]:
    """Return the arguments of `Problem`."""
    roles = columns.roles
    sheet.refuse_formulas(roles[role] for role in ("task", "after", "machine") if role in roles)
    rows_of = _rows_by_task(sheet, roles["task"])
    dates = {role: roles[role] for role in DEFAULTS if role in roles}
    numbers = sheet.numbers(
        [roles["duration"], *columns.resources, *dates.values()], optional=dates.values()
    )
    _refuse_totals(sheet, roles["task"], numbers[roles["duration"]])
    _report_unused(sheet, columns, rows_of)

    def by_task(column: int) -> list[Reals]:
        return [numbers[column][rows] for rows in rows_of.values()]

    def grouped(texts: list[str]) -> list[list[str]]:
        return [[texts[row] for row in rows] for rows in rows_of.values()]

    return {
        "durations": by_task(roles["duration"]),
        "demands": {name: by_task(column) for column, name in columns.resources.items()},
        "capacity": columns.capacity,
        "budget": columns.budget,
        "names": list(rows_of),
        "labels": grouped(sheet.texts(roles["mode"])) if "mode" in roles else None,
        "machine": grouped(_names(sheet, roles["machine"])) if "machine" in roles else None,
        **(parse_links(sheet, roles["after"], rows_of) if "after" in roles else {}),
        **{role: _agreed(sheet, own, numbers[own], rows_of) for role, own in dates.items()},
    }


def _agreed(sheet: Sheet, column: int, values: Reals, rows_of: dict[str, list[int]]) -> Reals:
    """Each task's value, which may stand on any of its rows. NaN is none."""
    cells, agreed = values.tolist(), np.full(len(rows_of), math.nan)
    for task, (name, rows) in enumerate(rows_of.items()):
        stated = [row for row in rows if not math.isnan(cells[row])]
        for row in stated:
            if cells[row] != cells[stated[0]]:
                what = (
                    f"the rows of task {name!r} disagree: {cells[row]:.15g} here, "
                    f"but {cells[stated[0]]:.15g} on line {sheet.lines[stated[0]]}"
                )
                raise sheet.error(what, row, column)
        if stated:
            agreed[task] = cells[stated[0]]
    return agreed


def _report_unused(sheet: Sheet, columns: Columns, tasks: Container[str]) -> None:
    unused = sheet.unused({*columns.resources, *columns.roles.values()})
    after = columns.roles.get("after")
    if after is not None and after + 1 in unused:
        _refuse_spilt_list(sheet, columns.roles["task"], after, tasks)
    if unused:
        log.warning("%s: the columns %s are not used", sheet.path, [*unused.values()])


def _refuse_spilt_list(sheet: Sheet, names: int, after: int, tasks: Container[str]) -> None:
    headed = any(sheet.headers[after + 1 : after + 2])
    cells = map(sheet.texts, (names, after, after + 1))
    for row, (task, listed, spilt) in enumerate(zip(*cells, strict=True)):
        if link_in(spilt, tasks) and spilt != task and (listed or not headed):
            what = f"the task {spilt!r} stands in the next cell; put the whole list in quotes"
            raise sheet.error(what, row, after)


def _refuse_totals(sheet: Sheet, column: int, durations: Reals) -> None:
    last = len(durations) - 1
    is_sum = last > 1 and math.isclose(durations[last], durations[:last].sum(), rel_tol=1e-3)
    if is_sum and re.search("total|sum", fold(sheet.rows[last][column])):
        raise sheet.error("this looks like a row of totals; delete it, or rename it", last, column)


def _names(sheet: Sheet, column: int) -> list[str]:
    names = sheet.texts(column)
    for name in filter(SPREADSHEET_ERROR.fullmatch, names):
        what = f"{name} is a spreadsheet's error; mend the cell"
        raise sheet.error(what, names.index(name), column)
    return names


def _rows_by_task(sheet: Sheet, column: int) -> dict[str, list[int]]:
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(_names(sheet, column)):
        if not name:
            raise sheet.error(
                "the name is empty; repeat it on each of the task's rows", row, column
            )
        rows_of.setdefault(name, []).append(row)
    if len(rows_of) > MAX_TASKS:
        raise sheet.error(f"there are {len(rows_of):,} tasks; the limit is {MAX_TASKS:,}")
    return rows_of


def problem_to_csv(problem: Problem) -> str:
    demands = problem.demands
    rows = [["task", "duration", *demands]]
    for name, *columns in zip(problem.names, problem.durations, *demands.values(), strict=True):
        for mode in zip(*(column.tolist() for column in columns), strict=True):
            rows.append([name, *(repr(value).removesuffix(".0") for value in mode)])
    return csv_text(rows)
