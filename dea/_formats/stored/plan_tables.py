"""A plan as a table, for CSV files and workbooks."""

import logging
from collections.abc import Callable, Collection
from itertools import islice
from pathlib import Path
from typing import Any

from dea._base.doubts import choices_of, status_with
from dea._base.text import csv_text, guarded
from dea._base.validate import MAX_FILE_BYTES
from dea._explain.explanation import Explanation, columns_of
from dea._formats.cells.values import fold
from dea._formats.stored.explanations import sheets_of
from dea._formats.stored.workbook_writer import (
    MOST_COLUMNS,
    MOST_LETTERS,
    bytes_in_workbook,
    cut_to_fit,
    write_workbook,
)
from dea._problem.carried import carried_columns
from dea._problem.clocks.date_texts import local_dates
from dea._problem.problem import Problem, carried_by, spec_of
from dea._problem.schedule import Schedule, dated_columns, to_columns
from dea._search.result import Result

log = logging.getLogger("dea")


def schedule_table(
    problem: Problem,
    schedule: Schedule | None,
    before: Collection[str] = (),
    explanation: Explanation | None = None,
) -> dict[str, list[Any]]:
    """The columns of `to_columns`, each mode's label and amounts, and the table's unused columns.

    `before` are the headers that will stand before them.
    """
    spec, listed = spec_of(problem), schedule or Schedule([], [], finish=[])
    columns = to_columns(problem, listed)
    taken, count = {*columns, "label"}, len(listed)
    columns["task"] = columns["task"][:count]
    if spec.labels:
        columns["label"] = [
            spec.labels[task][mode] for task, mode in enumerate(listed.mode.tolist())
        ]
    explained = columns_of(explanation, spec.names) if explanation else {}
    taken |= explained.keys()
    for name, amounts in spec.table.demand.items():
        header = name
        while fold(header) in taken or header in columns:
            header += " used"
        columns[header] = amounts[spec.table.first[:count] + listed.mode].tolist()
    columns |= explained
    # A front renames an amount that has the header of one of its own columns.
    beside = [*columns, *before, *(f"{name} used" for name in before if name in columns)]
    return columns | carried_columns(carried_by(problem), spec, listed.mode, beside)


def schedule_to_csv(result: Result) -> str:
    table = schedule_table(result.problem, result.schedule, (), result.explanation)
    return table_to_csv(_readable(table, result.problem, _bytes_in_csv))


def _readable(
    table: dict[str, list[Any]], problem: Problem, bytes_of: Callable[[list[str]], int]
) -> dict[str, list[Any]]:
    """Without the carried columns with which the file would be too large to open again."""
    if not (carried := carried_by(problem)):
        return table
    size, first_carried = 0, len(table) - len(carried)
    for index, (header, cells) in enumerate(table.items()):
        size += bytes_of([header, *("" if cell is None else str(cell) for cell in cells)])
        if size > MAX_FILE_BYTES and index >= first_carried:
            return _cut_off(table, index, f"dea opens no file above {MAX_FILE_BYTES:,} bytes")
    return table


def _bytes_in_csv(texts: list[str]) -> int:
    """At most: each may have a guard, quotes and an end of line."""
    content = "".join(texts).encode()
    return len(content) + content.count(b'"') + len('\'""\r\n') * len(texts)


def _cut_off(table: dict[str, list[Any]], count: int, reason: str) -> dict[str, list[Any]]:
    log.warning("the columns from %r on are left out, since %s", [*table][count], reason)
    return dict(islice(table.items(), count))


def table_to_csv(table: dict[str, list[Any]]) -> str:
    columns = (map(_cell, [name, *cells]) for name, cells in table.items())
    text = csv_text(zip(*columns, strict=True), "\r\n")
    # Excel needs the mark to take accents for UTF-8.
    return "\ufeff" * (not text.isascii()) + text


def write_schedule_workbook(path: Path, result: Result) -> None:
    table = schedule_sheet(result.problem, result.schedule, (), result.explanation)
    sheets = {"schedule": _readable(table, result.problem, bytes_in_workbook)}
    sheets |= sheets_of(result.explanation) if result.explanation else {}
    write_workbook(path, sheets | doubts_sheet(result.problem, result.status))


def schedule_sheet(
    problem: Problem,
    schedule: Schedule | None,
    before: Collection[str] = (),
    explanation: Explanation | None = None,
) -> dict[str, list[Any]]:
    table = schedule_table(problem, schedule, before, explanation)
    # A remark must not cost the user the plan.
    for header in [*table][len(table) - len(carried_by(problem)) :]:
        table[header] = [text and cut_to_fit(text) for text in table[header]]
    if len(table) > (room := MOST_COLUMNS - len(before)):
        table = _cut_off(table, room, "a workbook has no room for them; write .csv instead")
    if problem.start is not None and schedule is not None and schedule.finish is not None:
        spec = spec_of(problem)
        for name, utc in dated_columns(spec, schedule).items():
            table[name] = local_dates(spec.clock, utc).tolist()
    return table


def doubts_sheet(problem: Problem, status: str) -> dict[str, dict[str, list[Any]]]:
    """By its title, if there are any."""
    sheets = {}
    if doubts := problem.doubts:
        sheets["doubts"] = {
            "status": [status_with(status, doubts)] * len(doubts),
            "doubt": [doubt["text"][: MOST_LETTERS // 8] for doubt in doubts],
            "choices": [*map(choices_of, doubts)],
        }
    return sheets


def _cell(value: str | float | None) -> str | None:
    if value is None:
        return None
    return guarded(value) if isinstance(value, str) else repr(float(value)).removesuffix(".0")
