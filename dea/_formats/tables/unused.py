"""The columns that the reader has no use for, as the text that comes back beside a schedule."""

from collections.abc import Container

import numpy as np

from dea._formats.tables.rows import Grouping
from dea._formats.tables.sheet import Sheet
from dea._problem.carried import Carried


def unused_columns(sheet: Sheet, tasks: Grouping, used: Container[int]) -> Carried:
    """In the sheet's order. One that has a header counts even if it is empty."""
    headed = (column for column, header in enumerate(sheet.headers) if header)
    return [
        (sheet.header(column) or sheet.name(column), _by_mode(sheet.texts(column), tasks))
        for column in sorted({*headed, *sheet.columns})
        if column not in used and column not in sheet.spent
    ]


def _by_mode(texts: list[str], tasks: Grouping) -> list[str]:
    """Task by task. An empty cell takes its task's first filled one."""
    if len(tasks.names) == len(texts):  # tasks are numbered as their rows come
        return texts
    cells, task_of = np.array(texts, object)[tasks.rows], tasks.of_row[tasks.rows]
    filled = np.flatnonzero(is_filled := cells != "")
    firsts = filled[np.diff(task_of[filled], prepend=-1) > 0]
    of_task = np.full(len(tasks.names), "", object)
    of_task[task_of[firsts]] = cells[firsts]
    return [*np.where(is_filled, cells, of_task[task_of]).tolist()]
