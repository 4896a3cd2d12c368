"""Problems as tables with a row for each mode of each task."""

import csv
import io
from collections.abc import Mapping

from dea._arrays import Reals
from dea._formats.sheet import Sheet, fold
from dea._problem import Problem

RESERVED_COLUMNS = ("task", "duration", "mode")


def problem_from_sheet(
    sheet: Sheet, machines: int | None, capacity: float | Mapping[str, float] | None
) -> Problem:
    rows_of = _rows_by_task(sheet)
    capacities = _resource_columns(sheet, capacity)

    def by_task(column: int) -> list[Reals]:
        values = sheet.numbers(column)
        return [values[rows] for rows in rows_of.values()]

    durations = by_task(sheet.column("duration"))
    demands = {sheet.headers[column]: by_task(column) for column in capacities}
    labels = None
    if (label_column := sheet.find("mode")) is not None:
        labels = [[sheet.rows[row][label_column] for row in rows] for rows in rows_of.values()]
    try:
        return Problem(
            durations,
            demands,
            machines=machines,
            capacity={sheet.headers[column]: limit for column, limit in capacities.items()},
            names=rows_of,
            labels=labels,
        )
    except ValueError as error:
        raise sheet.error(str(error)) from None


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


def _resource_columns(
    sheet: Sheet, capacity: float | Mapping[str, float] | None
) -> dict[int, float]:
    if isinstance(capacity, Mapping):
        return {sheet.column(name): limit for name, limit in capacity.items()}
    names = [header for header in sheet.headers if fold(header) not in RESERVED_COLUMNS]
    if capacity is None:
        raise sheet.error(f"give the capacity of the resource, one of {names}")
    if len(names) != 1:
        raise sheet.error(f"{len(names)} columns could be the resource, {names}; name one")
    return {sheet.column(names[0]): capacity}


def problem_to_csv(problem: Problem) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    demands = problem.demands
    writer.writerow(["task", "duration", *demands])
    for name, *columns in zip(problem.names, problem.durations, *demands.values(), strict=True):
        for mode in zip(*(column.tolist() for column in columns), strict=True):
            writer.writerow([name, *(repr(value).removesuffix(".0") for value in mode)])
    return text.getvalue()
