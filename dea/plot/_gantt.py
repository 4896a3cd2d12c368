"""The Gantt chart."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from dea._base.arrays import Integers
from dea._problem.problem import spec_of
from dea._search.result import Result
from dea.plot._calendar import shade_closures
from dea.plot._common import PAUSED, PLAIN, axes_or_new, boxes, legend_beside, merged
from dea.plot._dates import mark_dates, mark_late
from dea.plot._pauses import longest_work, paused_bars
from dea.plot._real_time import on_real_time
from dea.plot._rows import (
    BAR,
    MOST_NAMED_ROWS,
    SETUP_BAR,
    TOO_MANY_ROWS,
    Rows,
    few_enough_to_name,
    row_name,
    rows_of,
)
from dea.plot._tasks import Tasks, critical_tasks, shortened, tasks_of
from dea.plot._time_axis import time_axis

FONT_SIZE = 7.5
LETTER_WIDTH = 0.62 * FONT_SIZE
FEWEST_LETTERS = 5
MOST_EDGED_ROWS = 400  # in thinner ones, the edges would hide the bars


def gantt(result: Result, ax: Axes | None = None) -> Axes:
    """Draw each task as a bar, shaded by its amount of the first shared resource without a row.

    A row is a machine. Without machines it is a task, or for many tasks a lane of several.
    A node has as many rows as it runs tasks at once. Each person has a row too.
    A set-up is a thinner, cross-hatched bar before its task.
    Marks show each task's dates, and what runs after its due date is hatched.
    The critical chain of a result from `explain` has a heavy outline.
    Under working hours the axis is real time, and the time off is shaded.
    Under shifts, so is a row while it is closed, and a bar is dotted where it pauses.
    """
    rows = rows_of(result := on_real_time(result))
    ax = axes_or_new(ax, chart_height(rows))
    draw_chart(ax, result, rows, dates=True)
    return ax


def draw_chart(ax: Axes, result: Result, rows: Rows, *, dates: bool) -> None:
    tasks, problem, row = tasks_of(result), result.problem, rows.of_task
    edge = 0 if rows.count > MOST_EDGED_ROWS else 0.6 if len(row) <= 200 else 0.15
    task, middle = rows.bars.task, rows.bars.row + 1
    bars = boxes(tasks.start[task], tasks.finish[task], middle - BAR / 2, middle + BAR / 2)
    bars.set(facecolor="#9ecae1", edgecolor="0.2", linewidth=edge)
    ax.add_collection(bars)
    # Without an edge, a pale bar would pass for idle time.
    shaded = [name for name in problem.capacity if name not in spec_of(problem).people][
        : bool(edge)
    ]
    for resource in shaded:
        # The light part of the scale keeps the names readable.
        bars.set(cmap=ListedColormap(colormaps["YlGnBu"](np.linspace(0.03, 0.58, 64))))
        bars.set_array(tasks.amounts[resource][task])
        scale = ax.figure.colorbar(bars, cax=ax.inset_axes((1.015, 0, 0.018, 1)))
        scale.set_label(shortened(resource, 30), **PLAIN)
    instant = tasks.finish == tasks.start
    if instant.any():
        ax.plot(tasks.start[instant], row[instant] + 1, "D", color="0.2", ms=4, clip_on=False)
    _draw_setups(ax, tasks, row, edge)
    shade_closures(ax, result, rows)
    mark_late(ax, result, rows, 2 * edge)
    _draw_pauses(ax, result, rows, edge)
    _outline_critical(ax, result, rows)
    if dates:
        mark_dates(ax, result, rows)
    time_axis(ax, problem, tasks.span)
    ax.set(ylim=(rows.count + 0.6, 0.4), ylabel=rows.title)
    if rows.names:
        named = few_enough_to_name(rows)
        labels = [row_name(rows.names[index]) for index in named]
        ax.set_yticks([middle + 1 for middle in named.values()], labels, fontsize=8, **PLAIN)
    else:
        ax.yaxis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1))
    if rows.of_node and len(rows.bands) <= MOST_NAMED_ROWS:
        ax.hlines([band.start + 0.5 for band in rows.bands[1:]], *tasks.span, "0.4", lw=0.8)
    if rows.are_too_many:
        ax.annotate(
            TOO_MANY_ROWS,
            (0.99, 0.02),
            xycoords=ax.transAxes,
            ha="right",
            fontsize=FONT_SIZE,
            backgroundcolor="w",
        )
    if rows.first_below:
        ax.axhline(rows.first_below + 0.5, color="0.4", lw=0.8)
    _name_bars(ax, result, rows)
    if ax.get_legend_handles_labels()[0]:
        legend_beside(ax, 1.11 if shaded else 1.005)


def _draw_setups(ax: Axes, tasks: Tasks, row: Integers, linewidth: float) -> None:
    if (has_setup := tasks.setup_start < tasks.start).any():
        low, high = row[has_setup] + 1 - SETUP_BAR / 2, row[has_setup] + 1 + SETUP_BAR / 2
        bars = boxes(tasks.setup_start[has_setup], tasks.start[has_setup], low, high)
        bars.set(facecolor="white", edgecolor="0.3", hatch="xxxx", lw=linewidth, label="set-up")
        ax.add_collection(bars)


def _outline_critical(ax: Axes, result: Result, rows: Rows) -> None:
    tasks, is_critical = tasks_of(result), critical_tasks(result)[rows.bars.task]
    if is_critical.any():
        task, row = (column[is_critical] for column in rows.bars)
        bars = boxes(tasks.start[task], tasks.finish[task], row + 1 - BAR / 2, row + 1 + BAR / 2)
        width = 2 if len(is_critical) <= 200 else 1.1
        bars.set(facecolor="none", edgecolor="black", lw=width, zorder=2, label="critical chain")
        ax.add_collection(bars)


def _draw_pauses(ax: Axes, result: Result, rows: Rows, linewidth: float) -> None:
    label = "paused"
    for left, right, row, height in paused_bars(result, rows):
        if len(row):
            bars = merged(boxes(left, right, row + 1 - height / 2, row + 1 + height / 2))
            bars.set(**PAUSED, linewidth=linewidth, label=label)
            ax.add_collection(bars)
            label = ""


def chart_height(rows: Rows) -> float:
    """In inches."""
    crowded = len(rows.of_task) > 8 * rows.count
    if rows.of_node:
        return min(max(0.8 + 0.24 * rows.count, 2), 11)
    each = 0.2 if rows.are_tasks else 1.2 if crowded else 0.5
    return min(max(0.8 + each * rows.count, 2), 9 if rows.are_tasks else 6)


def _name_bars(ax: Axes, result: Result, rows: Rows) -> None:
    """Write each name along its bar's longer side, if enough of it fits."""
    width, height = np.array([ax.bbox.width, ax.bbox.height]) * 72 / ax.figure.dpi
    tasks, names, scale = tasks_of(result), result.problem.names, width / np.ptp(ax.get_xlim())
    left, right = longest_work(result)
    # A name that fits between no two pauses stands over them, on a ground of its own.
    is_short = (right - left) * scale < LETTER_WIDTH * np.array([len(name) + 1 for name in names])
    covers = is_short & ((left > tasks.start) | (right < tasks.finish))
    left, right = np.where(covers, [tasks.start, tasks.finish], [left, right])
    across = (right - left) * scale
    up = BAR * height / (rows.count + 0.2)
    named = np.transpose(rows.bars)[rows.named_bars]
    for task, row in named[np.minimum(across[named[:, 0]], up) > FONT_SIZE].tolist():
        upright = up > across[task] and across[task] < LETTER_WIDTH * (len(names[task]) + 1)
        letters = int((up if upright else across[task]) / LETTER_WIDTH - 0.5)
        if letters >= min(len(names[task]), FEWEST_LETTERS):
            middle = (left[task] + right[task]) / 2, row + 1
            style = {"ha": "center", "va": "center", "fontsize": FONT_SIZE, **PLAIN}
            style |= {"bbox": {"color": "white", "pad": 1}} if covers[task] else {}
            ax.text(*middle, shortened(names[task], letters), rotation=90 * upright, **style)
