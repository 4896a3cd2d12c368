"""Releases, due dates, deadlines and late tasks on a Gantt chart."""

import numpy as np
from matplotlib.axes import Axes

from dea._search.result import Result
from dea.plot._common import boxes
from dea.plot._rows import BAR, Rows
from dea.plot._tasks import GREEN, RED, tasks_of

# Each date's marker, colour and edge of the bar, where tasks share a row.
MARKS = {"release": (">", GREEN, 1), "due": ("v", "0.15", -1), "deadline": ("X", RED, -1)}


def mark_late(ax: Axes, result: Result, rows: Rows, linewidth: float) -> None:
    """Hatch what runs after its due date."""
    tasks = tasks_of(result)
    if tasks.late.any():
        late, row = (column[tasks.late[rows.bars.task]] for column in rows.bars)
        since, row = np.maximum(tasks.start, result.problem.due)[late], row + 1
        overdue = boxes(since, tasks.finish[late], row - BAR / 2, row + BAR / 2)
        overdue.set(facecolor=(RED, 0.25), edgecolor=RED, hatch="//", lw=linewidth, label="late")
        ax.add_collection(overdue)


def mark_dates(ax: Axes, result: Result, rows: Rows) -> None:
    tasks, row = tasks_of(result), rows.of_task + 1
    size = 5 if len(row) <= 100 else 2.5
    for name, (marker, color, edge) in MARKS.items():
        dates = getattr(result.problem, name)
        stated = dates > 0 if name == "release" else np.isfinite(dates)
        if not stated.any():
            continue
        if rows.are_tasks:
            ax.hlines(row[stated], dates[stated], tasks.start[stated], "0.6", lw=0.7, zorder=0.5)
        at = row[stated] + (0 if rows.are_tasks else edge * BAR / 2)
        ax.plot(dates[stated], at, marker, color=color, markersize=size, label=name)
