"""All plots of a result in one figure."""

from matplotlib.figure import Figure

from dea._problem.problem import spec_of
from dea._search.result import Result
from dea.plot._common import PLAIN
from dea.plot._convergence import convergence
from dea.plot._dates import MARKS
from dea.plot._gantt import chart_height, draw_chart
from dea.plot._levels import panels_of
from dea.plot._real_time import on_real_time
from dea.plot._rows import Rows, machine_rows, node_rows, rows_of, task_rows
from dea.plot._tasks import title_of
from dea.plot._usage import draw_use

USE_HEIGHT, CONVERGENCE_HEIGHT = 1.2, 2.2
SCREEN_HEIGHT = 6  # inches, past which the times at the foot are out of view


def overview(result: Result, figure: Figure | None = None) -> Figure:
    """Fill a figure with the Gantt chart, each resource's use under it, and the convergence."""
    result = on_real_time(result)
    charts = _charts(result)
    uses = panels_of(result, *charts)
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    heights = [*map(chart_height, charts), *[USE_HEIGHT] * len(uses), CONVERGENCE_HEIGHT]
    figure.set_size_inches(11, sum(heights) + 1)
    figure.set_layout_engine("constrained")
    *timed, course = figure.subplots(len(heights), height_ratios=heights)
    for ax in timed[1:]:
        ax.sharex(timed[0])
    for ax, panel in zip(timed[len(charts) :], uses, strict=True):
        draw_use(ax, result, panel)
    convergence(result, course)
    # The chart fits names to its bars, so it must know its final size.
    figure.draw_without_rendering()
    for ax, rows in zip(timed, charts, strict=False):
        draw_chart(ax, result, rows, dates=rows is charts[-1])
    for ax in timed[:-1]:
        ax.set_xlabel("")
        ax.tick_params(labelbottom=False)
    if sum(heights[:-1]) > SCREEN_HEIGHT:
        timed[0].tick_params(top=True, labeltop=True)
    timed[0].set_title(title_of(result), loc="left", **PLAIN)
    return figure


def _charts(result: Result) -> list[Rows]:
    """A machine's row cannot show whose date a mark is, so a few tasks also get their own."""
    spec, rows = spec_of(result.problem), rows_of(result)
    charts: list[Rows | None] = [rows]
    if spec.nodes and (spec.kinds or spec.setups):
        charts.append(machine_rows(result) if rows.of_node else node_rows(result))
    if MARKS.keys() & spec.dates.stated and not rows.are_tasks:
        charts.append(task_rows(result))
    return [*filter(None, charts)]
