"""The latest starts at which all tasks keep their turns on every machine and resource."""

import heapq
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from dea._base.arrays import Reals
from dea._explain.lanes import NO_TASK, Lanes
from dea._explain.pools import Pool
from dea._explain.timetable import (
    FINISH,
    START,
    Arc,
    Barrier,
    Moments,
    Timetable,
    first_moment,
)
from dea._problem.dates import TIME_TOLERANCE

# Under shifts, a cycle of lags may give way by seconds. After so many turns it gives way by halves.
PATIENCE = 200

# From a task and a start, the last start up to that which the objective allows.
Allowance: TypeAlias = Callable[[int, float], float]


def floats_of(table: Timetable) -> Reals:
    finish_by = np.minimum(table.spec.dates["deadline"], table.until)
    return latest_starts(table, finish_by) - table.schedule.start


def latest_starts(table: Timetable, finish_by: Reals, allowance: Allowance | None = None) -> Reals:
    backward = _BackwardPass(table, finish_by, allowance)
    backward.sweep()
    backward.settle()
    return np.array([moments[START] for moments in backward.latest], np.float64)


def last_place(
    table: Timetable,
    task: int,
    limits: list[float],
    barriers: list[Barrier],
    allowance: Allowance | None,
) -> Moments:
    """Within `limits` on its start and finish, and no sooner than it is."""
    now = table.moments[task]
    start_by, after = limits[START], now[START] + table.rounding(now[FINISH])
    while not table.is_settled[task] and (
        found := table.last_fit(task, start_by, limits[FINISH], barriers, after)
    ):
        if allowance is None or (start_by := allowance(task, found[START])) == found[START]:
            return found
    return now


class _BackwardPass:
    def __init__(self, table: Timetable, finish_by: Reals, allowance: Allowance | None) -> None:
        self.table, self.allowance = table, allowance
        self.limits = [[math.inf, finish] for finish in finish_by.tolist()]
        self.latest: list[Moments] = [(-math.inf,) * 3] * len(table)  # until it has had its turn
        self.barriers: list[list[Barrier]] = [[] for _ in range(len(table))]
        self.arcs_into: list[list[Arc]] = [[] for _ in range(len(table))]
        for arc in table.arcs():
            self.arcs_into[arc.later].append(arc)
        self.unsettled: list[tuple[float, int]] = []  # a heap, by the float that each has left

    def sweep(self) -> None:
        """Give each task its lanes. That is all, unless some arc leads to an earlier finish."""
        table = self.table
        lanes_of = {pool: Lanes(pool, table.first_begin, table.until) for pool in table.pools}
        held = table.held(lanes_of)
        for task in table.backwards():
            now, limits = table.moments[task], self.limits[task]
            for pool, amount in held[task]:
                lanes_of[pool].go_back_to(now[FINISH])
                limits[FINISH] = min(limits[FINISH], lanes_of[pool].free_until(amount))
            levels = [self._level(task, pool, lanes_of[pool], n) for pool, n in held[task]]
            finish = self._last_place(task)[FINISH]
            taken = [
                (pool, lanes_of[pool].take(amount, finish, level))
                for (pool, amount), level in zip(held[task], levels, strict=True)
            ]
            for pool, lanes in taken:
                moment = first_moment(pool)
                for free_until, follower, level, closes, _ in lanes:
                    limits[FINISH] = min(limits[FINISH], free_until)
                    if follower != NO_TASK:
                        self.arcs_into[follower].append(Arc("turn", task, FINISH, follower, moment))
                        limits[FINISH] = min(limits[FINISH], self.latest[follower][moment])
                    if level:
                        self.barriers[task].append(
                            Barrier(table.below(pool, level), moment, closes)
                        )
            self._place(task)
            for pool, lanes in taken:
                moment = first_moment(pool)
                lanes_of[pool].hand_on(lanes, task, now[moment], self.latest[task][moment])

    def _level(self, task: int, pool: Pool, lanes: Lanes, amount: float) -> float:
        """Any lanes, or only those that the calendar closes least if these give more float."""
        table, (start_by, finish_by) = self.table, self.limits[task]
        if finish_by <= lanes.next_dip or amount >= pool.steps.peak:
            return math.inf

        def start(level: float, limit: float) -> float:
            barrier = Barrier(table.below(pool, level), first_moment(pool), lanes.next_dip)
            return last_place(table, task, [start_by, limit], [barrier], None)[START]

        if (lowest := lanes.lowest_level(amount)) >= pool.steps.peak:
            return math.inf
        limit = min(finish_by, lanes.free_until(amount, lowest))
        if start(lowest, limit) <= start(pool.steps.peak, finish_by):
            return math.inf
        self.limits[task][FINISH] = limit
        return lowest

    def settle(self) -> None:
        """Dijkstra's order, since no arc of a valid schedule takes float away."""
        turns = [0] * len(self.table)
        while self.unsettled:
            task = heapq.heappop(self.unsettled)[1]
            if self._passes_a_limit(task):
                turns[task] += 1
                if turns[task] > PATIENCE:
                    half = (self.table.moments[task][START] + self.latest[task][START]) / 2
                    self.limits[task][START] = min(self.limits[task][START], half)
                self._place(task)

    def _last_place(self, task: int) -> Moments:
        return last_place(self.table, task, self.limits[task], self.barriers[task], self.allowance)

    def _place(self, task: int) -> None:
        self.latest[task] = moments = self._last_place(task)
        for _, earlier, earlier_moment, _, later_moment, lag in self.arcs_into[task]:
            if (limit := moments[later_moment] - lag) < self.limits[earlier][earlier_moment]:
                self.limits[earlier][earlier_moment] = limit
                if self._passes_a_limit(earlier):
                    left = limit - self.table.moments[earlier][earlier_moment]
                    heapq.heappush(self.unsettled, (left, earlier))

    def _passes_a_limit(self, task: int) -> bool:
        (start, finish, _), (start_by, finish_by) = self.latest[task], self.limits[task]
        excess = max(start - start_by, finish - finish_by)
        return start > self.table.moments[task][START] and excess > finish * TIME_TOLERANCE / 4
