"""A table's unused columns, which ride along with its problem and come back beside a schedule."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any, TypeAlias
from unicodedata import normalize

from dea._base.arrays import Integers
from dea._problem.spec import Spec

# Each column's header, and its text for each mode of each task. Plain types, for pickles.
Carried: TypeAlias = Sequence[tuple[str, Sequence[str]]]

# All that a plan may have, or that its readers look for. One that this plan lacks would still be
# taken for its own.
PLAN_HEADERS = (
    *("task", "mode", "label", "amounts", "machine", "machine_name", "node", "node_name"),
    *("start", "finish", "setup", "setup_start", "start_date", "finish_date", "setup_start_date"),
    *("float", "held_by", "critical"),
)
MOST_HEADER_LETTERS = 4000  # which fit a workbook's cell, even if each is escaped
# A zero byte makes a file pass for binary, and half a character cannot be encoded.
_UNWRITABLE = re.compile("[\0\ud800-\udfff]")


def carried_columns(
    carried: Carried, spec: Spec, mode: Integers, beside: Iterable[str]
) -> dict[str, list[str | None]]:
    """The cells of these modes, under headers that cannot pass for the plan's or those `beside`."""
    rows = (spec.table.first[: len(mode)] + mode).tolist()
    headers = _told_apart(
        _writable([header[:MOST_HEADER_LETTERS] for header, _ in carried]),
        [*PLAN_HEADERS, *spec.table.demand, *beside],
    )
    return {
        header: [text or None for text in _writable([*map(cells.__getitem__, rows)])]
        for header, (_, cells) in zip(headers, carried, strict=True)
    }


def add_carried(rows: list[dict[str, Any]], carried: Carried, spec: Spec, mode: Integers) -> None:
    """To the tasks' rows in a result's JSON."""
    columns = carried_columns(carried, spec, mode, ())
    for row, cells in zip(rows, zip(*columns.values(), strict=True), strict=bool(columns)):
        row["columns"] = dict(zip(columns, cells, strict=True))


def carried_from_rows(rows: Any, spec: Spec) -> Carried:
    """The inverse, with the same cells for all of a task's modes."""
    rows = [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else []
    by_task = {str(r.get("task")): r["columns"] for r in rows if isinstance(r.get("columns"), dict)}
    by_row = [
        by_task.get(name, {})
        for name, modes in zip(spec.names, spec.table.counts.tolist(), strict=True)
        for _ in range(modes * bool(by_task))
    ]
    headers = dict.fromkeys(header for cells in by_task.values() for header in cells)
    return [(header, [str(cells.get(header) or "") for cells in by_row]) for header in headers]


def _writable(texts: list[str]) -> list[str]:
    if not _UNWRITABLE.search("".join(texts)):
        return texts
    return [_UNWRITABLE.sub("\ufffd", text) for text in texts]


def _told_apart(headers: list[str], of_plan: Iterable[str]) -> Iterator[str]:
    reserved, stated = {*map(_key, of_plan)}, {*map(_key, headers)}
    numbers: dict[str, Iterator[int]] = {}
    given: set[str] = set()
    for header in headers:
        name = stem = f"{header} (input)" if _key(header) in reserved else header
        # A name that is made up gives way to a later column that has it as its own.
        while (key := _key(name)) in reserved or key in given or (name != header and key in stated):
            name = f"{stem} ({next(numbers.setdefault(_key(stem), count(2)))})"
        given.add(key)
        yield name


def _key(header: str) -> str:
    """Headers with one key are the same to a plan's reader, or to a person."""
    spaced = re.sub("[\ufeff\u200b]", "", header).replace("_", " ")
    return " ".join(normalize("NFC", spaced).split()).casefold()


def carried_over(carried: Carried, old: Spec, new: Spec) -> Carried:
    """For other tasks or modes. Tasks are matched by name, and a new one has empty cells."""
    task_named, rows = {name: task for task, name in enumerate(old.names)}, list[int | None]()
    old_first, new_first = old.table.first.tolist(), new.table.first.tolist()
    marks = [*zip(_marks_of_modes(old), _marks_of_modes(new), strict=True)]
    for task, name in enumerate(new.names):
        begin, end = new_first[task : task + 2]
        if (known := task_named.get(name)) is None:
            rows += [None] * (end - begin)
            continue
        old_begin, old_end = old_first[known : known + 2]
        pairs = [(was[old_begin:old_end], now[begin:end]) for was, now in marks if was and now]
        rows += [old_begin + mode for mode in _old_modes(pairs)]
    return [
        (header, ["" if row is None else cells[row] for row in rows]) for header, cells in carried
    ]


def _marks_of_modes(spec: Spec) -> tuple[list[Any], ...]:
    """By row, what a mode may be known by, the surest first."""
    labels = [label for of_task in spec.labels or () for label in of_task]
    kinds = [*spec.kinds.counts, None] if spec.kinds else []
    machines = [kinds[kind] for kind in spec.kinds.of_row.tolist()] if spec.kinds else []
    return labels, machines, spec.table.duration.tolist()


def _old_modes(marks: list[tuple[list[Any], list[Any]]]) -> Sequence[int]:
    """Which mode each of a task's was. A new one has the cells of the first."""
    for was, now in marks:
        mode_of = {mark: mode for mode, mark in enumerate(was)}
        if len(mode_of) == len(was) and ({*now} <= {*was} or {*was} <= {*now}):
            return [mode_of.get(mark, 0) for mark in now]
    was, now = marks[-1]
    return range(len(now)) if len(now) == len(was) else [0] * len(now)
