"""A resource's use over time."""

import numpy as np
from matplotlib.axes import Axes

from dea._search.result import Result
from dea.plot._common import (
    BLUE,
    PLAIN,
    RED,
    axes_or_new,
    legend_beside,
    shortened,
    tasks_of,
    time_axis,
)


def usage(result: Result, resource: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw a shared resource's use against its capacity, or else what is spent against a budget.

    The name may be left out if there is only one resource.
    """
    names = list(tasks_of(result).amounts)
    if resource is None and len(names) == 1:
        [resource] = names
    if resource not in names:
        raise ValueError(f"resource must be one of {names}, not {resource!r}")
    assert resource is not None
    ax = axes_or_new(ax, 2.2)
    draw_use(ax, result, resource, spent=resource not in result.problem.capacity)
    return ax


def draw_use(ax: Axes, result: Result, resource: str, *, spent: bool) -> None:
    tasks = tasks_of(result)
    limit = (result.problem.budget if spent else result.problem.capacity)[resource]
    amounts = tasks.amounts[resource] * (spent or tasks.finish > tasks.start)
    times, at = np.unique(np.concatenate(([0], tasks.start, tasks.finish)), return_inverse=True)
    level = np.bincount(at[1:], np.concatenate((amounts, -amounts * (not spent)))).cumsum()
    label = "spent" if spent else "in use"
    ax.fill_between(times, level, step="post", color=BLUE, alpha=0.45, linewidth=0, label=label)
    label = f"{'budget' if spent else 'capacity'} {limit:,.10g}"
    ax.axhline(limit, color=RED, linestyle="--", linewidth=1.2, label=label)
    ax.set_ylim(0, 1.12 * limit or 1)
    ax.locator_params(axis="y", integer=bool((amounts % 1 == 0).all()))
    ax.set_ylabel(shortened(resource, 16), **PLAIN)
    time_axis(ax, tasks)
    legend_beside(ax)
