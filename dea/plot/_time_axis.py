"""The time axis. Its coordinates are always the problem's numbers; only its ticks are dates."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, date2num
from matplotlib.ticker import Formatter, Locator

from dea._problem.date_texts import moments, shown_dates
from dea._problem.dates import SECONDS
from dea._problem.problem import Problem, spec_of
from dea._problem.spec import Spec

MOST_DATES = 8
FEWEST_SECONDS = 5
# Round years are sought beyond both ends of the axis, and must exist.
YEARS = np.datetime64("1000"), np.datetime64("8000")


def time_axis(ax: Axes, problem: Problem, end: float) -> None:
    spec = spec_of(problem)
    ax.set_xlim(0, end)
    if spec.start and _span(spec, 0, end):
        ax.xaxis.set_major_locator(_RoundDates(spec))
        ax.xaxis.set_major_formatter(_Dates(spec))
        ax.set_xlabel(f"Date {spec.start.strftime('%z')}".rstrip())
        return
    ax.xaxis.set_major_formatter("{x:,.10g}")
    since = f" from {shown_dates(spec, [0])[0]}" if spec.start else ""
    ax.set_xlabel("Time" + (f" ({spec.unit})" if spec.unit else "") + since)


def _span(spec: Spec, low: float, high: float) -> list[datetime]:
    """The two ends, if dates can mark what lies between them."""
    first, last = ends = moments(spec, [low, high])
    long_enough = last - first >= np.timedelta64(FEWEST_SECONDS, "s")
    return list(ends.tolist()) if long_enough and YEARS[0] <= first and last <= YEARS[1] else []


class _RoundDates(Locator):
    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        if not (ends := _span(self.spec, low, high)):
            return [low, high]
        days = AutoDateLocator(tz="UTC").tick_values(*ends)  # type: ignore[no-untyped-call]
        days -= date2num(moments(self.spec, [0]))  # type: ignore[no-untyped-call]
        times = (days * SECONDS["d"]).round(3) / SECONDS[self.spec.unit or "s"]
        times = times[(low <= times) & (times <= high)]
        return list(times[:: math.ceil(len(times) / MOST_DATES) or 1])


class _Dates(Formatter):
    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    def __call__(self, x: float, pos: int | None = None) -> str:
        return shown_dates(self.spec, [x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        # The axis' label has the offset from UTC.
        texts = shown_dates(self.spec, values)
        parts = [(text[:10], text[11:].partition("+")[0].partition("-")[0]) for text in texts]
        timed = any(clock != "00:00" for _, clock in parts)
        return [f"{day}\n{clock}" if timed else day for day, clock in parts]
