"""Schedules in files, matched to a problem by task name."""

import math
import sys
from pathlib import Path
from typing import Any
from unicodedata import normalize

from dea._base.arrays import numbers
from dea._base.documents import content_of, of_kind, parse_json
from dea._base.text import csv_text, guarded, unguarded
from dea._formats.encoding import text_of
from dea._formats.sheet import Sheet, fold, trimmed
from dea._formats.tables import Hints, read_sheet
from dea._problem.check import InvalidSchedule
from dea._problem.kinds import NO_MACHINE
from dea._problem.problem import Problem
from dea._problem.schedule import Schedule, to_rows

COLUMNS = ("task", "mode", "machine", "machine_name", "start", "finish")


def schedule_to_csv(problem: Problem, schedule: Schedule | None) -> str:
    """The rows of `to_rows`, with each mode's label and amounts."""
    columns = [name for name in COLUMNS if problem.kinds or name != "machine_name"]
    extras: list[tuple[str, Any]] = [("label", problem.labels)] if problem.labels else []
    for name, amounts in problem.demands.items():
        extras.append((f"{name} used" if fold(name) in (*columns, "label") else name, amounts))
    rows = [[*columns, *(name for name, _ in extras)]]
    for task, row in enumerate([] if schedule is None else to_rows(problem, schedule)):
        rows.append([*row.values(), *(table[task][row["mode"] - 1] for _, table in extras)])
    text = csv_text((map(_cell, row) for row in rows), "\r\n")
    # Excel needs the mark to take accents for UTF-8.
    return "\ufeff" * (not text.isascii()) + text


def _cell(value: str | float | None) -> str | None:
    if value is None:
        return None
    return guarded(value) if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def read_schedule(path: Path, problem: Problem, hints: Hints) -> Schedule:
    content = content_of(path)
    if path.suffix.lower() == ".json" or content.lstrip().startswith(b"{"):
        rows = parse_json(path, text_of(path, content, hints.encoding))
        if isinstance(rows, dict):
            rows = (of_kind(path, rows, "result") if "format" in rows else rows).get("schedule")
    else:
        rows = _table_rows(read_sheet(path, content, ("task", "start"), hints), problem)
    try:
        return from_rows(problem, rows)
    except InvalidSchedule:
        raise
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _table_rows(sheet: Sheet, problem: Problem) -> list[dict[str, Any]]:
    columns = {name: sheet.column(name) for name in ("mode", "start")}
    for name in ("machine", "finish"):
        if (column := sheet.find(name)) is not None and any(sheet.texts(column)):
            columns[name] = column
    optional = [columns["machine"]] if problem.kinds and "machine" in columns else []
    found = sheet.numbers(list(columns.values()), sys.float_info.max, optional)
    values = {
        name: [None if math.isnan(value) else value for value in found[column].tolist()]
        for name, column in columns.items()
    }
    # Reading trims and composes text, which a name from Python or JSON may not survive.
    known = {trimmed(normalize("NFC", guarded(name))): name for name in problem.names}
    return [
        {"task": known.get(cell, unguarded(cell))}
        | {name: own[row] for name, own in values.items()}
        for row, cell in enumerate(sheet.texts(sheet.column("task")))
    ]


def from_rows(problem: Problem, rows: object) -> Schedule:
    """The inverse of `to_rows`, for rows in any order."""
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise ValueError("there is no schedule in this file")
    row_of: dict[str, dict[str, Any]] = {}
    known = set(problem.names)
    for row in rows:
        name = str(row.get("task"))
        if name not in known:
            raise InvalidSchedule(f"task {name!r} is not in the problem", name)
        if row_of.setdefault(name, row) is not row:
            raise InvalidSchedule(f"task {name!r} is scheduled twice", name)
    for name in problem.names:
        if name not in row_of:
            raise InvalidSchedule(f"task {name!r} is not scheduled", name)

    def column(key: str, counted_from: int = 0, *, optional: bool = False) -> Any:
        values = [row_of[name].get(key) for name in problem.names]
        if optional and all(value is None for value in values):
            return None
        if key == "machine" and problem.kinds:
            values = [NO_MACHINE + counted_from if own is None else own for own in values]
        if None in values:
            raise ValueError(f"task {problem.names[values.index(None)]!r} has no {key}")
        return numbers(key, values) - counted_from

    return Schedule(
        column("start"),
        column("mode", 1),
        finish=column("finish", optional=True),
        machine=column("machine", 1, optional=True),
    )
