"""All plots of a result in one figure."""

from matplotlib.figure import Figure

from dea._search.result import Result
from dea.plot._convergence import convergence
from dea.plot._gantt import gantt, gantt_height
from dea.plot._usage import draw_use

USE_HEIGHT, CONVERGENCE_HEIGHT = 1.2, 2.2


def overview(result: Result, figure: Figure | None = None) -> Figure:
    """Fill a figure with the Gantt chart, each resource's use under it, and the convergence."""
    heights = [gantt_height(result)]
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    problem = result.problem
    uses = [(name, False) for name in problem.capacity] + [(name, True) for name in problem.budget]
    heights += [USE_HEIGHT] * len(uses) + [CONVERGENCE_HEIGHT]
    figure.set_size_inches(11, sum(heights) + 1)
    figure.set_layout_engine("constrained")
    chart, *below, course = figure.subplots(len(heights), height_ratios=heights)
    for ax, (name, spent) in zip(below, uses, strict=True):
        ax.sharex(chart)
        draw_use(ax, result, name, spent=spent)
    convergence(result, course)
    # The chart fits names to its bars, so it must know its final size.
    figure.draw_without_rendering()
    gantt(result, chart)
    for ax in [chart, *below][:-1]:
        ax.set_xlabel("")
        ax.tick_params(labelbottom=False)
    gap = "" if result.gap is None else f", {result.gap:.2%} above the lower bound"
    verdict = ", optimal" if result.status == "optimal" else gap
    chart.set_title(f"Makespan {result.makespan:,.8g}{verdict}", loc="left")
    return figure
