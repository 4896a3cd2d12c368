"""A table's `after` cells: lists of tasks, each of which may have a lag, as in dig+2."""

import re
from collections.abc import Container
from typing import Any

from dea._formats.numerals import readings
from dea._formats.sheet import Sheet

# Tried in turn, since a name may itself hold a comma or a space.
SEPARATORS = ("[;|\n]", "[;|\n,]", r"[;|,\s]")


def parse_links(sheet: Sheet, column: int, rows_of: dict[str, list[int]]) -> dict[str, Any]:
    """The `after` and `lag` of `Problem`. What any of a task's rows names holds for all."""
    cells = sheet.texts(column)
    after: dict[str, list[str]] = {task: [] for task in rows_of}
    lags: dict[tuple[str, str], float] = {}
    for task, rows in rows_of.items():
        for row in filter(cells.__getitem__, rows):
            for earlier, text in _links(sheet, row, column, rows_of):
                after[task].append(earlier)
                if text:
                    lag = sheet.number(text, row, column)
                    lags[earlier, task] = max(lag, lags.get((earlier, task), 0))
    return {"after": list(after.values()), "lag": lags}


def link_in(text: str, tasks: Container[str], *, commas: bool = False) -> tuple[str, str] | None:
    """The task that `text` names, and its lag as written, if it has one."""
    if text in tasks:
        return text, ""
    name, _, lag = (part.strip() for part in text.rpartition("+"))
    is_number = re.fullmatch("[0-9.,]+" if commas else "[0-9.]+", lag) and readings(lag)
    return (name, lag) if name in tasks and is_number else None


def _links(sheet: Sheet, row: int, column: int, tasks: Container[str]) -> list[tuple[str, str]]:
    cell = sheet.rows[row][column]
    if cell in tasks:
        return [(cell, "")]
    splits = []
    for separators in SEPARATORS:
        splits.append([name.strip() for name in re.split(separators, cell) if name.strip()])
        if all(name in tasks for name in splits[-1]):
            return [(name, "") for name in splits[-1]]
    commas = (sheet.decimal or sheet.usual_decimal) != "."
    unknown, found = [], []
    for names in [[cell], *splits]:
        links = [link_in(name, tasks, commas=commas) for name in names]
        unknown.append([name for name, link in zip(names, links, strict=True) if not link])
        if not unknown[-1]:
            found.append([link for link in links if link])
    if not found:
        name = min(unknown[1:], key=lambda names: len(" ".join(names)))[0]
        hint = "write a lag as in dig+2" if "+" in name else "separate names by semicolons"
        raise sheet.error(f"there is no task {name!r}; {hint}", row, column)
    if not sheet.decimal and found[0] != found[-1] and any("," in lag for _, lag in found[0]):
        what = f"a comma in {cell!r} could part tasks; use semicolons, or say --decimal comma"
        raise sheet.error(what, row, column)
    return found[0]
