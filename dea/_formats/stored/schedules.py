"""Reading schedules from files, matched to a problem by task name."""

import logging
import math
import re
import sys
from codecs import BOM_UTF8
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np

from dea._base.arrays import numbers
from dea._base.documents import content_of, of_kind, parse_json
from dea._base.text import guarded, unguarded
from dea._base.validate import whole
from dea._formats.cells.moments import date_readings, settled, shown_order
from dea._formats.cells.values import fold, trimmed
from dea._formats.stored.problem_json import parse_problem
from dea._formats.tables.sheet import Headers, Sheet
from dea._formats.tables.sources.encoding import text_of
from dea._formats.tables.sources.opening import ZIP, Hints, read_sheet
from dea._formats.tables.values import Values
from dea._problem.again.old_plan import Entry, entries_of
from dea._problem.check import InvalidSchedule
from dea._problem.clocks.date_texts import shown_time
from dea._problem.clocks.zones import microseconds
from dea._problem.dates import as_datetime, iso_moment, start_of
from dea._problem.kinds import NO_MACHINE
from dea._problem.nodes import NO_NODE, Nodes
from dea._problem.problem import Problem, spec_of
from dea._problem.schedule import Schedule

MOST_SHAPES = 8  # in a message
SAME_MINUTE = 60e6  # in microseconds; a spreadsheet may drop a date's seconds
_HEADERS = Headers("task", "start")
_OWN_HEADER = re.compile(rb"task,mode,machine,(machine_name,)?(node,)?start,finish[,\r]")

log = logging.getLogger("dea")


def read_schedule(path: Path, problem: Problem, hints: Hints) -> Schedule:
    content = content_of(path)
    if document := _json_document(path, content, hints):
        rows = document["schedule"]
    else:
        rows = _table_rows(_opened(path, content, hints), problem)
    try:
        schedule = from_rows(problem, rows)
    except InvalidSchedule:
        raise
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    for key in ("start", "finish") if problem.start else ():
        _note_other_dates(path, problem, rows, key)
    return schedule


def _note_other_dates(path: Path, problem: Problem, rows: list[dict[str, Any]], key: str) -> None:
    """The numbers are read, so an edit of a date would pass unseen."""
    dated = [
        (row, as_datetime(day))
        for row in rows
        if row.get(key) is not None and (day := iso_moment(str(row.get(f"{key}_date"))))
    ]
    if not dated:
        return
    clock, times = spec_of(problem).clock, numbers(key, [row[key] for row, _ in dated])
    stated = np.array([microseconds(moment) for _, moment in dated])
    offsets = [m.utcoffset() if problem.start and problem.start.tzinfo else None for _, m in dated]
    in_utc = np.array([offset is not None for offset in offsets])
    stated -= np.array([0 if o is None else o // o.resolution for o in offsets])
    # Between these two no work is done, so any date there is the same time.
    ends = clock.utc_at(times, "left"), clock.utc_at(times)
    first, last = (np.where(in_utc, utc, clock.mapping.zone.to_local(utc)) for utc in ends)
    others = np.flatnonzero(np.maximum(first - stated, stated - last) >= SAME_MINUTE)
    if len(others):
        row, moment = dated[others[0]]
        time = shown_time(clock, times[others[0]], "left" if key == "finish" else "right")
        what = (
            f"task {row['task']!r} has the {key}_date {moment.isoformat(' ', 'minutes')}, "
            f"but the {key} {time}{f', and {len(others) - 1} more differ' * (len(others) > 1)}; "
            f"'{key}' is checked, whereas --keep goes by '{key}_date'"
        )
        log.warning("%s%s: %s", path, f", line {row['line']}" if "line" in row else "", what)


def read_old_plan(path: Path, hints: Hints) -> tuple[dict[str, Entry], str | None, datetime | None]:
    """A schedule that was made for another problem, and its unit and time 0 where it says them."""
    content = content_of(path)
    if document := _json_document(path, content, hints):
        rows = document["schedule"]
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise ValueError(f"{path}: there is no schedule in this file")
    else:
        # A workbook's text needs no guard, so there an apostrophe is part of it.
        rows = _old_rows(_opened(path, content, hints), str if content[:4] == ZIP else unguarded)
    try:
        if "problem" in document:
            old = parse_problem(path, document)
            _add_modes(rows, old, document["problem"]["tasks"])
        entries = entries_of(rows)
        start = start_of(document.get("start"), document.get("unit"))
    except (ValueError, IndexError) as error:
        raise ValueError(f"{path}: {error}") from None
    at_zero = [entry.when for entry in entries.values() if entry.when and entry.start == 0]
    return entries, document.get("unit"), start or min(at_zero, default=None)


def _add_modes(rows: list[Any], old: dict[str, Any], tasks: list[dict[str, Any]]) -> None:
    """Say of each row what its mode was, in the problem that a result's file holds."""
    by_name = {task["name"]: task for task in tasks}
    for row in rows:
        if (task := by_name.get(row.get("task"))) is not None:
            mode = whole("mode", row.get("mode"), 1) - 1
            row["amounts"] = {name: a[mode] for name, a in task["demands"].items() if a[mode]}
            row["label"] = task["labels"][mode] if old["labels"] and task["labels"] else None


def _old_rows(sheet: Sheet, as_written: Callable[[str], str]) -> list[dict[str, Any]]:
    def found(*names: str) -> dict[str, int]:
        columns = {name: sheet.find(name) for name in names}
        return {
            n: column
            for n, column in columns.items()
            if column is not None and column in sheet.columns
        }

    numeric = found("start", "finish", "mode", "machine")
    cells, table = Values(sheet, numeric.values()), dict[str, list[Any]]()
    for name, column in numeric.items():
        table[name] = cells.numbers(column, optional=name == "machine").tolist()
    for name, column in found("label", "machine_name").items():
        table[name] = [as_written(text) or None for text in sheet.texts(column)]
    for column in found("node").values():  # without nodes, it may also hold a resource's amounts
        table["node_name"] = [*map(as_written, sheet.texts(column))]
    for name, column in found("start_date").items():
        table[name] = _old_dates(sheet, column)
    for name, column in found("finish_date").items():
        with suppress(ValueError):  # then the numbers serve
            table[name] = _old_dates(sheet, column)
    table["task"] = sheet.texts(sheet.column("task"))
    for column in sheet.columns:
        if (name := as_written(sheet.header(column))) not in table:
            with suppress(ValueError):  # then it holds no amounts
                table[name] = [*map(float, sheet.texts(column))]
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def _old_dates(sheet: Sheet, column: int) -> list[datetime | None]:
    """A spreadsheet may have saved them again in its own way."""
    values = Values(sheet, [column])
    readings = values.parsed(column, lambda cell, _: date_readings(cell), optional=True)
    orders, dates = shown_order(readings.values()), {}
    for cell, reading in readings.items():
        try:
            if not reading:
                raise ValueError("this is not a date; write it as 2027-04-03 08:00")
            dates[cell] = as_datetime(settled(cell, reading, orders))
        except ValueError as error:
            raise values.error(str(error), cell, column) from None
    return [*map(dates.get, sheet.cells(column))]


def _json_document(path: Path, content: bytes, hints: Hints) -> dict[str, Any]:
    """Empty for a table. Any JSON file gives a "schedule", which is still unchecked."""
    if path.suffix.lower() != ".json" and not content.lstrip().startswith(b"{"):
        return {}
    encoding = None if content.startswith(b"{") and content.isascii() else hints.encoding
    found = parse_json(path, text_of(path, content, encoding))
    if not isinstance(found, dict):
        return {"schedule": found}
    return {"schedule": None} | (of_kind(path, found, "result") if "format" in found else found)


def _opened(path: Path, content: bytes, hints: Hints) -> Sheet:
    """The hints may be meant for the problem's file alone, and must not spoil a plan of ours."""
    if _OWN_HEADER.match(content.removeprefix(BOM_UTF8)):
        ours = content.startswith(BOM_UTF8) or content.isascii()
        hints = Hints(None if ours else hints.encoding, hints.decimal)
        sheet = read_sheet(path, _HEADERS, hints, content)
        # Only the times can show a decimal comma, since other columns may hold any text.
        times = (sheet.texts(sheet.headers.index(name)) for name in ("start", "finish"))
        has_commas = any("," in "".join(texts) for texts in times)
        return sheet if has_commas else replace(sheet, decimal=".")
    try:
        return read_sheet(path, _HEADERS, hints, content)
    except ValueError:
        if hints.sheet is not None and content.startswith(ZIP):
            with suppress(ValueError):
                return read_sheet(path, _HEADERS, Hints(None, hints.decimal), content)
        raise


def _table_rows(sheet: Sheet, problem: Problem) -> list[dict[str, Any]]:
    columns = {name: sheet.column(name) for name in ("mode", "start")}
    for name in ("machine", "finish"):
        if (column := sheet.find(name)) is not None and column in sheet.columns:
            columns[name] = column
    optional = [columns["machine"]] if problem.kinds and "machine" in columns else []
    cells, most = Values(sheet, columns.values()), sys.float_info.max
    found = {c: cells.numbers(c, optional=c in optional, most=most) for c in columns.values()}
    values: dict[str, list[Any]] = {
        name: [None if math.isnan(value) else value for value in found[column].tolist()]
        for name, column in columns.items()
    }
    values["line"] = [*sheet.lines]
    for name in ("start_date", "finish_date") if problem.start else ():
        try:
            if (column := sheet.find(name)) is not None:
                values[name] = [day and day.isoformat() for day in _old_dates(sheet, column)]
        except ValueError as error:
            log.warning("%s; this column is not checked", error)
    # Without nodes, a column of this name holds a resource's amounts.
    if (nodes := spec_of(problem).nodes) and (
        len(nodes.names) > 1 or "node" in map(fold, sheet.headers)
    ):
        values["node"] = _nodes_named(sheet.texts(sheet.column("node")), nodes.names)
    return [
        {"task": task} | {name: column[row] for name, column in values.items()}
        for row, task in enumerate(tasks_named(sheet.texts(sheet.column("task")), problem.names))
    ]


def tasks_named(cells: list[str], names: tuple[str, ...]) -> list[str]:
    """Reading tidies text, which a name from Python or JSON may not survive."""
    # CSV guards names against being run as formulas. A workbook has no need to.
    spellings = [[*map(guarded, names)], list(names)]
    for key in _trimmed, _spaced:
        found = [*map(key, cells)]
        for spelling in spellings:
            keys = [*map(key, spelling)]
            # The order tells apart names that read alike.
            if keys == found:
                return list(names)
            if (known := dict(zip(keys, names, strict=True))).keys() == {*found}:
                return [known[name] for name in found]
    known, plain = dict(zip(map(_trimmed, spellings[0]), names, strict=True)), {*names}
    return [known.get(cell, cell if cell in plain else unguarded(cell)) for cell in cells]


def _nodes_named(cells: list[str], names: Sequence[str]) -> list[str]:
    """As `tasks_named`, but cells repeat, and need not name all."""
    known: dict[str, str] = {}
    for key in _spaced, _trimmed, str:  # the closest match is written last
        known |= {key(spelt(name)): name for spelt in (str, guarded) for name in names}
    return [known.get(cell, cell) for cell in cells]


def _trimmed(text: str) -> str:
    return trimmed(normalize("NFC", text))


def _spaced(text: str) -> str:
    return " ".join(_trimmed(text).split())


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
            values = [
                NO_MACHINE + counted_from if machine is None else machine for machine in values
            ]
        if None in values:
            raise ValueError(f"task {problem.names[values.index(None)]!r} has no {key}")
        return numbers(key, values) - counted_from

    nodes = spec_of(problem).nodes
    return Schedule(
        column("start"),
        column("mode", 1),
        finish=column("finish", optional=True),
        machine=column("machine", 1, optional=True),
        node=_node_numbers(nodes, {n: row_of[n] for n in problem.names}) if nodes else None,
    )


def _node_numbers(nodes: Nodes, row_of: dict[str, dict[str, Any]]) -> list[int] | None:
    if row_of and not any("node" in row for row in row_of.values()):
        return None
    found = []
    for task, row in row_of.items():
        name = "" if row.get("node") is None else str(row["node"])
        if name and name not in nodes.number_of:
            what = f"task {task!r} is on node {name!r}, but the nodes are {_listed(nodes)}"
            raise InvalidSchedule(what, task)
        found.append(nodes.number_of.get(name, NO_NODE))
    return found


def _listed(nodes: Nodes) -> str:
    shapes = [
        repr(name) if count == 1 else f"{name + ' 1'!r} to {f'{name} {count}'!r}"
        for name, count in nodes.counts.items()
        if count
    ]
    return ", ".join(shapes[:MOST_SHAPES]) + " and more" * (len(shapes) > MOST_SHAPES)
