"""A calendar's steps, and the times at which it or the shifts leave no machine."""

from matplotlib.axes import Axes

from dea._problem.calendar import Steps
from dea._search.result import Result
from dea.plot._common import CLOSED, boxes
from dea.plot._levels import drawn_steps
from dea.plot._rows import Rows
from dea.plot._tasks import RED, Extent
from dea.plot._time_off import closed_rows

# More would merge into one blot, and a short period may repeat a billion times.
MOST_STEPS = 400


def draw_steps(
    ax: Axes, steps: Steps, span: Extent, color: str = RED, label: str = "capacity"
) -> float:
    """Draw a limit or price over the span, or the range of too many steps. Return its highest."""
    edges, high, low = drawn_steps(steps, span, MOST_STEPS)
    if low is None:
        ax.step(edges, high, where="post", color=color, linewidth=1.2, label=label)
    else:
        band = ax.stairs(high[:-1], edges, baseline=low[:-1], fill=True, label=f"range of {label}")
        band.set(facecolor=(color, 0.15), edgecolor=color, linewidth=0.8)
    return float(high.max())


def shade_closures(ax: Axes, result: Result, rows: Rows) -> None:
    left, right, middle, height = closed_rows(result, rows)
    if len(left):
        shade = boxes(left, right, middle + 1 - height / 2, middle + 1 + height / 2)
        shade.set(**CLOSED, label="closed")
        ax.add_collection(shade)
