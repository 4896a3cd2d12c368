"""Openings and closures for one task at a time, where NumPy's overhead would outweigh the work."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dea._base.arrays import Reals
from dea._base.validate import MAX_CALENDAR_ROWS
from dea._problem.calendar import Steps
from dea._problem.dates import TIME_TOLERANCE


class TooLong(ValueError):
    """What repeats is laid out turn by turn, which time and memory limit."""


def check_length(changes: float, until: float) -> None:
    if changes > MAX_CALENDAR_ROWS:
        raise TooLong(
            f"a calendar, shift or price changes more than {MAX_CALENDAR_ROWS:,} times until "
            f"{until:.15g}, which is too often to explain this plan or move it late"
        )


def steps_between(steps: Steps, since: float, until: float) -> tuple[Reals, Reals]:
    if steps.period is None or len(steps.times) == 1:
        return replace(steps, period=None).between(since, until)
    check_length(len(steps.times) * (until - since) / steps.period, until)
    return steps.between(since, until)


def stretches(times: Reals, chosen: NDArray[np.bool_]) -> tuple[Reals, Reals]:
    """The begins and ends of the runs of chosen steps. The last step never ends."""
    padded = np.concatenate(([False], chosen, [False]))
    edges = np.append(times, np.inf)[padded[1:] != padded[:-1]]
    return edges[::2], edges[1::2]


class Closures:
    """Stretches of time that a task must keep out of, in order and apart."""

    def __init__(self, begins: Reals, ends: Reals) -> None:
        self.begins: list[float] = begins.tolist()
        self.ends: list[float] = ends.tolist()

    def last_within(self, since: float, until: float) -> tuple[float, float] | None:
        """The last one that overlaps this time by more than rounding."""
        index = bisect_left(self.begins, until * (1 - TIME_TOLERANCE / 2)) - 1
        if index < 0 or min(self.ends[index], until) * (1 - TIME_TOLERANCE / 2) <= since:
            return None
        return self.begins[index], self.ends[index]


class Hours:
    """Those of work that nothing interrupts."""

    def finish(self, start: float, work: float) -> float:
        return start + work

    def latest_start(self, finish: float, work: float) -> float:
        return finish - work

    def worked_between(self, since: float, until: float) -> float:
        return until - since

    def is_open(self, time: float) -> bool:
        return True

    def last_open(self, time: float) -> float:
        return time


class ShiftHours(Hours):
    """One rota, laid out from time 0. It follows the rounding of `Openings`."""

    def __init__(self, begins: Reals, ends: Reals, offset: float, minute: float) -> None:
        self.begins: list[float] = [-1.0, *begins.tolist()]
        self.ends: list[float] = [-1.0, *ends.tolist()]
        self.worked: list[float] = [0.0, 0.0, *np.cumsum(ends - begins).tolist()][:-1]
        self.offset, self.minute = offset, minute

    def finish(self, start: float, work: float) -> float:
        slack = self._slack(start + work)
        if not work or start + work - slack <= self.ends[bisect_right(self.begins, start) - 1]:
            return start + work
        total = self._worked_by(start) + work
        opening = max(bisect_left(self.worked, total - slack) - 1, 0)
        return max(self.begins[opening] + (total - self.worked[opening]), start + work)

    def latest_start(self, finish: float, work: float) -> float:
        opening = bisect_right(self.begins, finish) - 1
        if not work or (finish <= self.ends[opening] and finish - work >= self.begins[opening]):
            return finish - work
        total = self._worked_by(finish) - work
        if (opening := bisect_right(self.worked, total + self._slack(finish)) - 1) < 0:
            return -math.inf
        return self.begins[opening] + max(total - self.worked[opening], 0)

    def worked_between(self, since: float, until: float) -> float:
        return self._worked_by(until) - self._worked_by(since)

    def is_open(self, time: float) -> bool:
        time += 2 * self._slack(time)
        return time < self.ends[bisect_right(self.begins, time) - 1]

    def last_open(self, time: float) -> float:
        """An opening has no last moment, so its last minute stands for that."""
        if time < 0 or self.is_open(time):
            return time
        opening = bisect_right(self.begins, time) - 1
        return max(self.ends[opening] - self.minute, self.begins[opening])

    def end_of_opening_before(self, finish: float) -> float:
        return self.ends[max(bisect_left(self.begins, finish) - 2, 0)]

    def _worked_by(self, time: float) -> float:
        opening = max(bisect_right(self.begins, time) - 1, 0)
        return self.worked[opening] + max(min(time, self.ends[opening]) - self.begins[opening], 0)

    def _slack(self, time: float) -> float:
        return TIME_TOLERANCE * (abs(time) + self.offset)
