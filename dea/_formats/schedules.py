"""Schedules in files, matched to a problem by task name."""

import json
from pathlib import Path
from typing import Any

from dea._arrays import numbers
from dea._check import InvalidSchedule
from dea._problem import Problem
from dea._schedule import Schedule


def read_schedule(path: Path, problem: Problem) -> Schedule:
    try:
        document = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path}: not valid JSON: {error}") from None
    rows = document.get("schedule") if isinstance(document, dict) else document
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise ValueError(f"{path}: there is no schedule in this file")
    return from_rows(problem, rows)


def from_rows(problem: Problem, rows: list[dict[str, Any]]) -> Schedule:
    """The inverse of `to_rows`, for rows in any order."""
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
        if None in values:
            raise ValueError(f"task {problem.names[values.index(None)]!r} has no {key}")
        return numbers(key, values) - counted_from

    return Schedule(
        column("start"),
        column("mode", 1),
        finish=column("finish", optional=True),
        machine=column("machine", 1, optional=True),
    )
