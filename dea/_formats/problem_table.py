"""Problems as tables with a row for each mode of each task."""

import logging
import math
import re
from collections.abc import Container, Mapping
from typing import Any

from dea._base.arrays import Reals
from dea._base.text import csv_text
from dea._base.validate import MAX_TASKS
from dea._formats.sheet import Sheet, fold
from dea._problem.limits import Limit, names_in
from dea._problem.problem import Problem

RESERVED_COLUMNS = ("task", "duration", "mode", "after")
# Tried in turn on an `after` cell, since a name may itself hold a comma or a space.
SEPARATORS = ("[;|\n]", "[;|\n,]", r"[;|,\s]")
SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|NUM|NULL|DIV/0|SPILL)!)")

log = logging.getLogger("dea")


def parse_table(sheet: Sheet, capacity: Limit, budget: Limit) -> dict[str, Any]:
    """Return the arguments of `Problem`."""
    sheet.refuse_formulas(own for own in map(sheet.find, ("task", "after")) if own is not None)
    rows_of = _rows_by_task(sheet)
    capacities, budgets = _resource_columns(sheet, capacity, budget)

    resources = capacities | budgets
    numbers = sheet.numbers([duration := sheet.column("duration"), *resources])
    _refuse_totals(sheet, numbers[duration])
    _report_unused(sheet, {*resources, *map(sheet.find, RESERVED_COLUMNS)}, rows_of)

    def by_task(column: int) -> list[Reals]:
        return [numbers[column][rows] for rows in rows_of.values()]

    labels = None
    if (label_column := sheet.find("mode")) is not None:
        texts = sheet.texts(label_column)
        labels = [[texts[row] for row in rows] for rows in rows_of.values()]
    # A resource keeps the name that the user gave with its limit.
    names = {column: str(sheet.headers[column]) for column in sorted(resources)}
    names |= {sheet.column(name): name for name in names_in(capacity, budget)}
    return {
        "durations": by_task(duration),
        "demands": {name: by_task(column) for column, name in names.items()},
        "capacity": {names[column]: limit for column, limit in capacities.items()},
        "budget": {names[column]: limit for column, limit in budgets.items()},
        "after": _predecessors(sheet, rows_of),
        "names": list(rows_of),
        "labels": labels,
    }


def _report_unused(sheet: Sheet, used: set[int | None], tasks: Container[str]) -> None:
    width = max(map(len, sheet.rows))
    headers = [*sheet.headers, *[""] * width]
    unused = [own for own in range(width) if own not in used and any(sheet.texts(own))]
    after = sheet.find("after")
    if after is not None and after + 1 in unused:
        _refuse_spilt_list(sheet, after, headers[after + 1], tasks)
    if unused:
        names = [headers[column] or f"number {column + 1}, without a header" for column in unused]
        log.warning("%s: the columns %s are not used", sheet.path, names)


def _refuse_spilt_list(sheet: Sheet, after: int, next_header: str, tasks: Container[str]) -> None:
    cells = map(sheet.texts, (sheet.column("task"), after, after + 1))
    for row, (task, listed, spilt) in enumerate(zip(*cells, strict=True)):
        if spilt in tasks and spilt != task and (listed or not next_header):
            what = f"the task {spilt!r} stands in the next cell; put the whole list in quotes"
            raise sheet.error(what, row, after)


def _refuse_totals(sheet: Sheet, durations: Reals) -> None:
    column, last = sheet.column("task"), len(durations) - 1
    is_sum = last > 1 and math.isclose(durations[last], durations[:last].sum(), rel_tol=1e-3)
    if is_sum and re.search("total|sum", fold(sheet.rows[last][column])):
        raise sheet.error("this looks like a row of totals; delete it, or rename it", last, column)


def _rows_by_task(sheet: Sheet) -> dict[str, list[int]]:
    column = sheet.column("task")
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(sheet.texts(column)):
        if not name:
            raise sheet.error(
                "the name is empty; repeat it on each of the task's rows", row, column
            )
        if SPREADSHEET_ERROR.fullmatch(name):
            raise sheet.error(f"{name} is a spreadsheet's error; mend the cell", row, column)
        rows_of.setdefault(name, []).append(row)
    if len(rows_of) > MAX_TASKS:
        raise sheet.error(f"there are {len(rows_of):,} tasks; the limit is {MAX_TASKS:,}")
    return rows_of


def _predecessors(sheet: Sheet, rows_of: dict[str, list[int]]) -> list[list[str]] | None:
    """What any of a task's rows names in `after` holds for the whole task."""
    column = sheet.find("after")
    if column is None:
        return None

    cells = sheet.texts(column)

    def named(row: int) -> list[str]:
        cell, unknown = cells[row], []
        if cell in rows_of:
            return [cell]
        for separators in SEPARATORS:
            names = [name.strip() for name in re.split(separators, cell) if name.strip()]
            unknown.append([name for name in names if name not in rows_of])
            if not unknown[-1]:
                return names
        name = min(unknown, key=lambda names: len(" ".join(names)))[0]
        raise sheet.error(f"there is no task {name!r}; separate names by semicolons", row, column)

    return [[name for row in rows for name in named(row)] for rows in rows_of.values()]


def _resource_columns(
    sheet: Sheet, capacity: Limit, budget: Limit
) -> tuple[dict[int, float], dict[int, float]]:
    taken = [*RESERVED_COLUMNS, *map(fold, names_in(capacity, budget))]
    others = [column for column, h in enumerate(sheet.headers) if h and fold(h) not in taken]
    numeric = [column for column in others if sheet.has_numbers(column)]
    headers = [sheet.headers[column] for column in numeric]
    if numeric and capacity is None and budget is None:
        raise sheet.header_error(
            f"say how much there is of {' or '.join(map(repr, headers))}, "
            f"as in --capacity {headers[0]}=AMOUNT or --budget {headers[0]}=AMOUNT"
        )

    def columns(limit: Limit, flag: str) -> dict[int, float]:
        if limit is None:
            return {}
        if isinstance(limit, Mapping):
            found = {sheet.column(name): amount for name, amount in limit.items()}
            if len(found) < len(limit):
                raise sheet.header_error(f"{flag} names one column twice, in {[*limit]}")
            return found
        if len(numeric) > 1:
            raise sheet.header_error(
                f"the columns {headers} could be the resource; "
                f"name one, as in {flag} {headers[0]}={limit}"
            )
        if not numeric and len(others) != 1:
            raise sheet.header_error(f"no column holds amounts for {flag}; add one")
        return {(numeric or others)[0]: limit}

    return columns(capacity, "--capacity"), columns(budget, "--budget")


def problem_to_csv(problem: Problem) -> str:
    demands = problem.demands
    rows = [["task", "duration", *demands]]
    for name, *columns in zip(problem.names, problem.durations, *demands.values(), strict=True):
        for mode in zip(*(column.tolist() for column in columns), strict=True):
            rows.append([name, *(repr(value).removesuffix(".0") for value in mode)])
    return csv_text(rows)
