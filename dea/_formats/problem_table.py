"""Problems as tables with a row for each mode of each task."""

import csv
import io
import re
from collections.abc import Mapping
from typing import Any

from dea._arrays import Reals
from dea._formats.sheet import Sheet, fold
from dea._named import Limit, names_in
from dea._problem import Problem

RESERVED_COLUMNS = ("task", "duration", "mode", "after")
# Tried in turn on an `after` cell, since a name may itself hold a comma or a space.
SEPARATORS = ("[;|\n]", "[;|\n,]", r"[;|,\s]")


def parse_table(sheet: Sheet, capacity: Limit, budget: Limit) -> dict[str, Any]:
    """Return the arguments of `Problem`."""
    rows_of = _rows_by_task(sheet)
    capacities, budgets = _resource_columns(sheet, capacity, budget)

    def by_task(column: int) -> list[Reals]:
        values = sheet.numbers(column)
        return [values[rows] for rows in rows_of.values()]

    labels = None
    if (label_column := sheet.find("mode")) is not None:
        labels = [[sheet.rows[row][label_column] for row in rows] for rows in rows_of.values()]
    return {
        "durations": by_task(sheet.column("duration")),
        "demands": {sheet.headers[column]: by_task(column) for column in capacities | budgets},
        "capacity": {sheet.headers[column]: limit for column, limit in capacities.items()},
        "budget": {sheet.headers[column]: limit for column, limit in budgets.items()},
        "after": _predecessors(sheet, rows_of),
        "names": list(rows_of),
        "labels": labels,
    }


def _rows_by_task(sheet: Sheet) -> dict[str, list[int]]:
    column = sheet.column("task")
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(sheet.texts(column)):
        if not name:
            raise sheet.error(
                "the name is empty; repeat it on each of the task's rows", row, column
            )
        rows_of.setdefault(name, []).append(row)
    return rows_of


def _predecessors(sheet: Sheet, rows_of: dict[str, list[int]]) -> list[list[str]] | None:
    """What any of a task's rows names in `after` holds for the whole task."""
    column = sheet.find("after")
    if column is None:
        return None

    def named(row: int) -> list[str]:
        cell, unknown = sheet.rows[row][column], []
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
    unnamed = [header for header in sheet.headers if fold(header) not in taken]
    if unnamed and capacity is None and budget is None:
        raise sheet.error(f"give the capacity or budget of the resource, one of {unnamed}")

    def columns(limit: Limit) -> dict[int, float]:
        if limit is None:
            return {}
        if isinstance(limit, Mapping):
            return {sheet.column(name): amount for name, amount in limit.items()}
        if len(unnamed) != 1:
            raise sheet.error(f"{len(unnamed)} columns could be the resource, {unnamed}; name one")
        return {sheet.column(unnamed[0]): limit}

    return columns(capacity), columns(budget)


def problem_to_csv(problem: Problem) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    demands = problem.demands
    writer.writerow(["task", "duration", *demands])
    for name, *columns in zip(problem.names, problem.durations, *demands.values(), strict=True):
        for mode in zip(*(column.tolist() for column in columns), strict=True):
            writer.writerow([name, *(repr(value).removesuffix(".0") for value in mode)])
    return text.getvalue()
