"""Moves each task as late as it can go, with no objective worse."""

import math

import numpy as np

from dea._base.arrays import Reals
from dea._explain.costs import Costs, finishes_allowed
from dea._explain.floats import Allowance, last_place, latest_starts
from dea._explain.timetable import FINISH, START, Arc, Barrier, Timetable, first_moment
from dea._problem.check import check
from dea._problem.goal import Goal
from dea._problem.problem import Problem, spec_of
from dea._problem.schedule import Schedule, complete

MOST_ROUNDS = 50  # tasks that maximum lags tie together could go on creeping


def as_late_as_possible(problem: Problem, schedule: Schedule, goals: list[Goal]) -> Schedule:
    """All move together in their order, and then each alone past others, until none can."""
    spec = spec_of(problem)
    if not spec.names:
        return schedule
    finish_by = np.min([finishes_allowed(spec, schedule, goal) for goal in goals], axis=0)
    until = float(finish_by.max())
    first = Timetable(spec, schedule, until)
    all_costs = [Costs(first, goal, finish_by) for goal in goals if goal.may_wait(spec)]

    def allowance(task: int, start: float) -> float:
        for costs in all_costs:
            start = costs.last_as_cheap(task, start)
        return start

    for _ in range(MOST_ROUNDS):
        before = schedule.start
        for move in latest_starts, _one_by_one:
            start = move(Timetable(spec, schedule, until), finish_by, allowance)
            moved = complete(problem, start, schedule.mode, schedule.machine, schedule.node)
            machine = schedule.machine if spec.baseline else moved.machine
            schedule = Schedule(
                start, moved.mode, finish=moved.finish, machine=machine, node=moved.node
            )
        if np.array_equal(before, schedule.start):
            break
    check(problem, schedule)
    return schedule


def _one_by_one(table: Timetable, finish_by: Reals, allowance: Allowance | None) -> Reals:
    """A task may change its machine within the kind, unless an earlier plan has named it."""
    pools = [pool for pool in table.pools if pool.role != "machine" or table.spec.baseline]
    profiles, held = {pool: table.profile(pool) for pool in pools}, table.held(pools)
    arcs_from: list[list[Arc]] = [[] for _ in range(len(table))]
    for arc in table.arcs():
        arcs_from[arc.earlier].append(arc)
    places = list(table.moments)
    for task in table.backwards():
        now, limits = places[task], [math.inf, float(finish_by[task])]
        for _, _, moment, later, later_moment, lag in arcs_from[task]:
            limits[moment] = min(limits[moment], places[later][later_moment] - lag)
        if (free := last_place(table, task, limits, [], None)) is now:
            continue
        barriers = [
            Barrier(
                profiles[pool].lacking(amount, now[FINISH], free[FINISH], table.work[task]),
                first_moment(pool),
                now[FINISH],
            )
            for pool, amount in held[task]
        ]
        places[task] = new = last_place(table, task, limits, barriers, allowance)
        for pool, amount in held[task] if new is not now else ():
            moment = first_moment(pool)
            profiles[pool].move(amount, (now[moment], now[FINISH]), (new[moment], new[FINISH]))
    return np.array([moments[START] for moments in places], np.float64)
