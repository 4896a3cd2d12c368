"""Moves each task as late as it can go, with no objective worse."""

import math

import numpy as np

from dea._base.arrays import Reals
from dea._explain.booked import FINISH, START, Arc, Barrier, BookedPlan, first_moment
from dea._explain.costs import Costs, finishes_allowed
from dea._explain.floats import Allowance, last_place, latest_starts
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
    first = BookedPlan(spec, schedule, until)
    all_costs = [Costs(first, goal, finish_by) for goal in goals if goal.may_wait(spec)]

    def allowance(task: int, start: float) -> float:
        for costs in all_costs:
            start = costs.last_as_cheap(task, start)
        return start

    for _ in range(MOST_ROUNDS):
        before = schedule.start
        for move in latest_starts, _one_by_one:
            start = move(BookedPlan(spec, schedule, until), finish_by, allowance)
            moved = complete(problem, start, schedule.mode, schedule.machine, schedule.node)
            machine = schedule.machine if spec.baseline else moved.machine
            schedule = Schedule(
                start, moved.mode, finish=moved.finish, machine=machine, node=moved.node
            )
        if np.array_equal(before, schedule.start):
            break
    return schedule


def _one_by_one(plan: BookedPlan, finish_by: Reals, allowance: Allowance | None) -> Reals:
    """A task may change its machine within the kind, unless an earlier plan has named it."""
    pools = [pool for pool in plan.pools if pool.role != "machine" or plan.spec.baseline]
    vacancies, held = {pool: plan.vacancy(pool) for pool in pools}, plan.held(pools)
    arcs_from: list[list[Arc]] = [[] for _ in range(len(plan))]
    for arc in plan.arcs():
        arcs_from[arc.earlier].append(arc)
    places = list(plan.moments)
    for task in plan.backwards():
        now, limits = places[task], [math.inf, float(finish_by[task])]
        for _, _, moment, later, later_moment, lag in arcs_from[task]:
            limits[moment] = min(limits[moment], places[later][later_moment] - lag)
        if (free := last_place(plan, task, limits, [], None)) is now:
            continue
        barriers = [
            Barrier(
                vacancies[pool].lacking(amount, now[FINISH], free[FINISH], plan.work[task]),
                first_moment(pool),
                now[FINISH],
            )
            for pool, amount in held[task]
        ]
        places[task] = new = last_place(plan, task, limits, barriers, allowance)
        for pool, amount in held[task] if new is not now else ():
            moment = first_moment(pool)
            vacancies[pool].move(amount, (now[moment], now[FINISH]), (new[moment], new[FINISH]))
    return np.array([moments[START] for moments in places], np.float64)
