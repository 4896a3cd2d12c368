"""The latest starts at which all tasks keep their turns on every machine and resource."""

import heapq
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from dea._base.arrays import Reals
from dea._explain.booked import FINISH, START, Arc, Barrier, BookedPlan, Moments, first_moment
from dea._explain.pools import Pool
from dea._explain.strands import NO_TASK, Strand, Strands
from dea._problem.dates import TIME_TOLERANCE

# Under shifts, a cycle of lags may give way by seconds. After so many turns it gives way by halves.
PATIENCE = 200

# From a task and a start, the last start up to that which the objective allows.
Allowance: TypeAlias = Callable[[int, float], float]


def floats_of(plan: BookedPlan) -> Reals:
    finish_by = np.minimum(plan.spec.dates["deadline"], plan.until)
    return latest_starts(plan, finish_by) - plan.schedule.start


def latest_starts(plan: BookedPlan, finish_by: Reals, allowance: Allowance | None = None) -> Reals:
    backward = _BackwardPass(plan, finish_by, allowance)
    backward.sweep()
    backward.settle()
    return np.array([moments[START] for moments in backward.latest], np.float64)


def last_place(
    plan: BookedPlan,
    task: int,
    limits: list[float],
    barriers: list[Barrier],
    allowance: Allowance | None,
) -> Moments:
    """Within `limits` on its start and finish, and no sooner than it is."""
    now = plan.moments[task]
    start_by, after = limits[START], now[START] + plan.rounding(now[FINISH])
    while not plan.is_settled[task] and (
        found := plan.last_fit(task, start_by, limits[FINISH], barriers, after)
    ):
        if allowance is None or (start_by := allowance(task, found[START])) == found[START]:
            return found
    return now


class _BackwardPass:
    def __init__(self, plan: BookedPlan, finish_by: Reals, allowance: Allowance | None) -> None:
        self.plan, self.allowance = plan, allowance
        self.limits = [[math.inf, finish] for finish in finish_by.tolist()]
        self.latest: list[Moments] = [(-math.inf,) * 3] * len(plan)  # until it has had its turn
        self.barriers: list[list[Barrier]] = [[] for _ in range(len(plan))]
        self.arcs_into: list[list[Arc]] = [[] for _ in range(len(plan))]
        for arc in plan.arcs():
            self.arcs_into[arc.later].append(arc)
        self.unsettled: list[tuple[float, int]] = []  # a heap, by the float that each has left

    def sweep(self) -> None:
        """Give each task its strands. That is all, unless some arc leads to an earlier finish."""
        plan = self.plan
        strands_of = {pool: Strands(pool, plan.first_begin, plan.until) for pool in plan.pools}
        held = plan.held(strands_of)
        for task in plan.backwards():
            now, limits = plan.moments[task], self.limits[task]
            for pool, amount in held[task]:
                strands_of[pool].go_back_to(now[FINISH])
                limits[FINISH] = min(limits[FINISH], strands_of[pool].free_until(amount))
            levels = [self._level(task, pool, strands_of[pool], n) for pool, n in held[task]]
            finish = self._last_place(task)[FINISH]
            taken = [
                (pool, strands_of[pool].take(amount, finish, level))
                for (pool, amount), level in zip(held[task], levels, strict=True)
            ]
            for pool, strands in taken:
                self._bind(task, pool, strands)
            self._place(task)
            for pool, strands in taken:
                moment = first_moment(pool)
                strands_of[pool].hand_on(strands, task, now[moment], self.latest[task][moment])

    def _bind(self, task: int, pool: Pool, strands: list[Strand]) -> None:
        """It must end before their followers begin, and keep out of the dips that close them."""
        limits, moment = self.limits[task], first_moment(pool)
        for _, follower, level, closes, _ in strands:
            if follower != NO_TASK:
                self.arcs_into[follower].append(Arc("turn", task, FINISH, follower, moment))
                limits[FINISH] = min(limits[FINISH], self.latest[follower][moment])
            if level:
                self.barriers[task].append(Barrier(self.plan.below(pool, level), moment, closes))

    def _level(self, task: int, pool: Pool, strands: Strands, amount: float) -> float:
        """Any strands, or only those that the calendar closes least if these give more float."""
        plan, (start_by, finish_by) = self.plan, self.limits[task]
        if finish_by <= strands.next_dip or amount >= pool.steps.peak:
            return math.inf

        def start(level: float, limit: float) -> float:
            barrier = Barrier(plan.below(pool, level), first_moment(pool), strands.next_dip)
            return last_place(plan, task, [start_by, limit], [barrier], None)[START]

        if (lowest := strands.lowest_level(amount)) >= pool.steps.peak:
            return math.inf
        limit = min(finish_by, strands.free_until(amount, lowest))
        if start(lowest, limit) <= start(pool.steps.peak, finish_by):
            return math.inf
        self.limits[task][FINISH] = limit
        return lowest

    def settle(self) -> None:
        """Dijkstra's order, since no arc of a valid schedule takes float away."""
        turns = [0] * len(self.plan)
        while self.unsettled:
            task = heapq.heappop(self.unsettled)[1]
            if self._passes_a_limit(task):
                turns[task] += 1
                if turns[task] > PATIENCE:
                    half = (self.plan.moments[task][START] + self.latest[task][START]) / 2
                    self.limits[task][START] = min(self.limits[task][START], half)
                self._place(task)

    def _last_place(self, task: int) -> Moments:
        return last_place(self.plan, task, self.limits[task], self.barriers[task], self.allowance)

    def _place(self, task: int) -> None:
        self.latest[task] = moments = self._last_place(task)
        for _, earlier, earlier_moment, _, later_moment, lag in self.arcs_into[task]:
            if (limit := moments[later_moment] - lag) < self.limits[earlier][earlier_moment]:
                self.limits[earlier][earlier_moment] = limit
                if self._passes_a_limit(earlier):
                    left = limit - self.plan.moments[earlier][earlier_moment]
                    heapq.heappush(self.unsettled, (left, earlier))

    def _passes_a_limit(self, task: int) -> bool:
        (start, finish, _), (start_by, finish_by) = self.latest[task], self.limits[task]
        excess = max(start - start_by, finish - finish_by)
        return start > self.plan.moments[task][START] and excess > finish * TIME_TOLERANCE / 4
