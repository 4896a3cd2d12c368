"""The Gantt chart."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from dea._base.arrays import Integers
from dea._problem.schedule import assign_machines
from dea._search.result import Result
from dea.plot._common import PLAIN, Tasks, axes_or_new, shortened, tasks_of, time_axis

MOST_NAMED_ROWS = 40
FONT_SIZE = 7.5
LETTER_WIDTH = 0.62 * FONT_SIZE
FEWEST_LETTERS = 5
BAR = 0.84  # of a row's height


def gantt(result: Result, ax: Axes | None = None) -> Axes:
    """Draw each task as a bar, shaded by its amount of the first shared resource.

    A row is a machine. Without machines it is a task, or for many tasks a lane of several.
    """
    tasks, problem = tasks_of(result), result.problem
    ax = axes_or_new(ax, gantt_height(result))
    row = _rows(tasks)
    low, high = row + 1 - BAR / 2, row + 1 + BAR / 2
    corners = [(tasks.start, low), (tasks.start, high), (tasks.finish, high), (tasks.finish, low)]
    edge = 0.6 if len(row) <= 200 else 0.15
    bars = PolyCollection(
        list(np.transpose(corners, (2, 0, 1))), facecolor="#9ecae1", edgecolor="0.2", linewidth=edge
    )
    ax.add_collection(bars)
    for resource in list(problem.capacity)[:1]:
        # The light part of the scale keeps the names readable.
        bars.set(cmap=ListedColormap(colormaps["YlGnBu"](np.linspace(0.03, 0.58, 64))))
        bars.set_array(tasks.amounts[resource])
        scale = ax.figure.colorbar(bars, cax=ax.inset_axes((1.015, 0, 0.018, 1)))
        scale.set_label(shortened(resource, 30), **PLAIN)
    instant = tasks.finish == tasks.start
    if instant.any():
        ax.plot(tasks.start[instant], row[instant] + 1, "D", color="0.2", ms=4, clip_on=False)
    time_axis(ax, tasks)
    ax.set_ylim(row.max() + 1.6, 0.4)
    if _has_named_rows(tasks):
        ax.set_yticks(row + 1, [shortened(name, 28) for name in problem.names], fontsize=8, **PLAIN)
    else:
        ax.yaxis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1))
        ax.set_ylabel("Lane" if tasks.machine is None else "Machine")
        _name_bars(ax, tasks, row, problem.names)
    return ax


def gantt_height(result: Result) -> float:
    """In inches."""
    tasks = tasks_of(result)
    rows = int(_rows(tasks).max()) + 1
    crowded = len(tasks.start) > 8 * rows
    each = 0.2 if _has_named_rows(tasks) else 1.2 if crowded else 0.5
    return min(max(0.8 + each * rows, 2), 9 if _has_named_rows(tasks) else 6)


def _has_named_rows(tasks: Tasks) -> bool:
    return tasks.machine is None and len(tasks.start) <= MOST_NAMED_ROWS


def _rows(tasks: Tasks) -> Integers:
    if tasks.machine is not None:
        return tasks.machine
    if _has_named_rows(tasks):
        return np.lexsort((tasks.finish, tasks.start)).argsort()
    return assign_machines(tasks.start, tasks.finish)


def _name_bars(ax: Axes, tasks: Tasks, row: Integers, names: tuple[str, ...]) -> None:
    """Write each name along its bar's longer side, if enough of it fits."""
    width, height = np.array([ax.bbox.width, ax.bbox.height]) * 72 / ax.figure.dpi
    across = (tasks.finish - tasks.start) * width / ax.get_xlim()[1]
    up = BAR * height / (row.max() + 1.2)
    for task in np.flatnonzero(np.minimum(across, up) > FONT_SIZE).tolist():
        upright = up > across[task] and across[task] < LETTER_WIDTH * (len(names[task]) + 1)
        letters = int((up if upright else across[task]) / LETTER_WIDTH - 0.5)
        if letters >= min(len(names[task]), FEWEST_LETTERS):
            middle = (tasks.start[task] + tasks.finish[task]) / 2, row[task] + 1
            style = {"ha": "center", "va": "center", "fontsize": FONT_SIZE, **PLAIN}
            ax.text(*middle, shortened(names[task], letters), rotation=90 * upright, **style)
