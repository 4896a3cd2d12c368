"""A resource's use over time."""

from matplotlib.axes import Axes

from dea._problem.prices import Series
from dea._problem.problem import spec_of
from dea._search.result import Result
from dea.plot._calendar import draw_steps
from dea.plot._common import CLOSED, PAUSED, PLAIN, axes_or_new, boxes, legend_beside
from dea.plot._levels import Panel, levels_of, machines_in, price_style, series_of
from dea.plot._pauses import closures_of
from dea.plot._real_time import on_real_time
from dea.plot._tasks import BLUE, RED, shortened, tasks_of
from dea.plot._time_axis import time_axis

PRICE_AXIS_WIDTH = 1.0  # inches


def usage(result: Result, resource: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw a shared resource's use against its capacity, or else what is spent against a budget.

    A kind of machine, or "machines", counts as a shared resource. The name may be
    left out if there is only one resource. Each series of its prices has an axis on the right.
    """
    result = on_real_time(result)
    resources = list(tasks_of(result).amounts)
    machines = machines_in(result)
    priced = prices.resources if (prices := spec_of(result.problem).prices) else ()
    names = list(dict.fromkeys([*resources, *machines, *priced]))
    if resource is None and len(resources or names) == 1:
        resource = names[0]
    if resource not in names:
        raise ValueError(f"resource must be one of {names}, not {resource!r}")
    assert resource is not None
    ax = axes_or_new(ax, 2.2)
    shared = resource in (*result.problem.capacity, *priced) or resource not in resources
    draw_use(ax, result, Panel(resource, not shared, series_of(result, resource)))
    return ax


def draw_use(ax: Axes, result: Result, panel: Panel) -> None:
    tasks, (resource, spent, series) = tasks_of(result), panel
    times, level, limit, are_whole, working = levels_of(result, resource, spent=spent)
    label = "spent" if spent else "in use"
    ax.fill_between(times, working, step="post", color=BLUE, alpha=0.45, linewidth=0, label=label)
    if (working != level).any():
        ax.fill_between(times, working, level, step="post", **PAUSED, lw=0, label="held in a pause")
    if not spent and len((closed := closures_of(result, resource)).of):
        shade = boxes(closed.left, closed.right, 0, 1)
        shade.set(**CLOSED, transform=ax.get_xaxis_transform(), label="closed")
        ax.add_collection(shade, autolim=False)
    if not spent and (steps := spec_of(result.problem).calendar.get(resource)):
        limit = draw_steps(ax, steps, tasks.span)
    elif limit is not None:
        label = f"{'budget' if spent else 'capacity'} {limit:,.10g}"
        ax.axhline(limit, color=RED, linestyle="--", linewidth=1.2, label=label)
    ax.set_ylim(0, 1.12 * (limit or level.max()) or 1)
    ax.locator_params(axis="y", integer=are_whole)
    ax.set_ylabel(shortened(resource, 16), **PLAIN)
    time_axis(ax, result.problem, tasks.span)
    for index, one in enumerate(series):
        _draw_price(ax, result, one, index * PRICE_AXIS_WIDTH)
    legend_beside(ax, inches=len(series) * PRICE_AXIS_WIDTH)


def _draw_price(under: Axes, result: Result, series: Series, inches: float) -> None:
    ax, (lines, color) = under.twinx(), price_style(result, series)
    draw_steps(ax, series.steps, tasks_of(result).span, color, "price")
    ax.update_datalim([(0, 0)], updatex=False)
    if ax.dataLim.y0 < 0:
        ax.axhline(0, color=color, linestyle=":", linewidth=0.7)
    low, high = ax.dataLim.intervaly
    ax.set_ylim(1.2 * low, 1.25 * high or -0.2 * low or 1)
    ax.spines["right"].set_position(("outward", 72 * inches))
    ax.tick_params(axis="y", colors=color)
    ax.set_ylabel("\n".join(lines), color=color, **PLAIN)
