"""The time axis. Its coordinates count real time in the problem's unit; its ticks are dates."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, date2num
from matplotlib.ticker import Formatter, Locator

from dea._problem.clocks.clock import Clock
from dea._problem.clocks.date_texts import local_dates, shown_dates
from dea._problem.clocks.week import DAY
from dea._problem.clocks.zones import SECOND
from dea._problem.problem import Problem, spec_of
from dea.plot._common import boxes
from dea.plot._real_time import time_off
from dea.plot._tasks import Extent

MOST_DATES = 8
FEWEST_SECONDS = 5
# Round years are sought beyond both ends of the axis, and must exist.
YEARS = np.datetime64("1000"), np.datetime64("8000")


def time_axis(ax: Axes, problem: Problem, span: Extent) -> None:
    working = spec_of(problem).clock
    clock = working.elapsed
    ax.set_xlim(*span)
    if working.has_time_off and len((off := time_off(working, span))[0]):
        shade = boxes(*off, 0, 1)
        shade.set(facecolor="0.5", alpha=0.22, linewidth=0, zorder=1.5, label="time off")
        shade.set_transform(ax.get_xaxis_transform())
        ax.add_collection(shade, autolim=False)
    if clock.start and _end_dates(clock, *span):
        ax.xaxis.set_major_locator(_RoundDates(clock))
        ax.xaxis.set_major_formatter(_Dates(clock))
        ax.set_xlabel(f"Date {clock.zone or clock.start.strftime('%z')}".rstrip())
        return
    ax.xaxis.set_major_formatter("{x:,.13g}")
    since = f" from {shown_dates(clock, [0])[0]}" if clock.start else ""
    ax.set_xlabel("Time" + (f" ({clock.unit})" if clock.unit else "") + since)


def _end_dates(clock: Clock, low: float, high: float) -> list[datetime]:
    """The two ends, if dates can mark what lies between them."""
    first, last = ends = local_dates(clock, clock.utc_at([low, high]))
    long_enough = last - first >= np.timedelta64(FEWEST_SECONDS, "s")
    return list(ends.tolist()) if long_enough and YEARS[0] <= first and last <= YEARS[1] else []


class _RoundDates(Locator):
    def __init__(self, clock: Clock) -> None:
        self.clock = clock

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        if not (ends := _end_dates(self.clock, low, high)):
            return [low, high]
        days = AutoDateLocator(tz="UTC").tick_values(*ends)  # type: ignore[no-untyped-call]
        days -= date2num(np.datetime64("1970-01-01"))  # type: ignore[no-untyped-call]
        local = np.rint(days * DAY).astype(np.int64) * SECOND
        times = self.clock.times_at(self.clock.mapping.zone.to_utc(local)[0])
        times = times[(low <= times) & (times <= high)]
        return list(times[:: math.ceil(len(times) / MOST_DATES) or 1])


class _Dates(Formatter):
    def __init__(self, clock: Clock) -> None:
        self.clock = clock

    def __call__(self, x: float, pos: int | None = None) -> str:
        return shown_dates(self.clock, [x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        # The axis' label has the offset from UTC.
        texts = shown_dates(self.clock, values)
        parts = [(text[:10], text[11:].partition("+")[0].partition("-")[0]) for text in texts]
        timed = any(clock != "00:00" for _, clock in parts)
        return [f"{day}\n{clock}" if timed else day for day, clock in parts]
