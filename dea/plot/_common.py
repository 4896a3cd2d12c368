"""What the plots share."""

from typing import Any, NamedTuple

from matplotlib.axes import Axes

from dea._base.arrays import Integers, Reals
from dea._base.text import printable
from dea._base.validate import instance_of
from dea._problem.problem import spec_of
from dea._search.result import Result

BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
# Users' text must not be taken for mathematics or TeX.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


class Tasks(NamedTuple):
    start: Reals
    finish: Reals
    machine: Integers | None
    amounts: dict[str, Reals]


def tasks_of(result: Result) -> Tasks:
    instance_of("result", result, Result)
    schedule, table = result.schedule, spec_of(result.problem).table
    if schedule is None or schedule.finish is None:
        raise ValueError(f"there is no schedule to draw: the status is {result.status}")
    rows = table.first[:-1] + schedule.mode
    amounts = {name: column[rows] for name, column in table.demand.items()}
    return Tasks(schedule.start, schedule.finish, schedule.machine, amounts)


def axes_or_new(ax: Axes | None, height: float) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=(10, height), layout="constrained").subplots()


def shortened(text: str, most: int) -> str:
    """Cut from the middle, since names often differ only at one end."""
    text, tail = printable(text), (most - 1) // 2
    return text if len(text) <= most else f"{text[: most - 1 - tail]}…{text[-tail:]}"


def time_axis(ax: Axes, tasks: Tasks) -> None:
    ax.set(xlim=(0, tasks.finish.max() * 1.005 or 1), xlabel="Time")
    ax.xaxis.set_major_formatter("{x:,.10g}")


def legend_beside(ax: Axes) -> None:
    ax.legend(loc="upper left", bbox_to_anchor=(1.005, 1), frameon=False, fontsize=9)
