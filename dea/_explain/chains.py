"""The chains of tasks that decide the end, and that make jobs late."""

from collections.abc import Sequence

import numpy as np

from dea._explain.booked import FINISH, START, BookedPlan
from dea._explain.holds import Hold
from dea._explain.strands import NO_TASK
from dea._problem.dates import is_after
from dea._problem.goal import Goal

# Late jobs share most of their chains, so that all of them in full would grow with the square.
MOST_NAMES = 200_000


def chain_to(task: int, holders: Sequence[int], most: int | None = None) -> list[int]:
    """From first to last, or its last `most` tasks."""
    found: dict[int, None] = {}
    while task != NO_TASK and task not in found and len(found) != most:
        found[task], task = None, holders[task]
    return [*reversed(found)]


def last_task(plan: BookedPlan, holds: Sequence[Hold | None]) -> int:
    """Of those that end last, one whose chain is held at its beginning, and reaches far back."""
    first_of: dict[int, int] = {}

    def rank(task: int) -> tuple[bool, float]:
        chain: dict[int, None] = {}
        while task not in first_of and task not in chain:
            chain[task], hold = None, holds[task]
            task = hold.holder if hold and hold.holder != NO_TASK else task
        first = first_of.get(task, task)
        first_of.update(dict.fromkeys(chain, first))
        return holds[first] is None, plan.moments[first][START]

    end = plan.until - plan.rounding(plan.until)
    return min((task for task in plan.backwards() if plan.moments[task][FINISH] >= end), key=rank)


def late_jobs(plan: BookedPlan) -> list[int]:
    """Their last tasks, from the one whose lateness weighs most. Steps may share a due date."""
    spec, finish = plan.spec, plan.columns[FINISH]
    due, earlier, later = spec.dates["due"], spec.links.earlier, spec.links.later
    is_late = is_after(finish, due)
    is_late[earlier[(due[earlier] == due[later]) & (finish[earlier] <= finish[later])]] = False
    tasks = np.flatnonzero(is_late)
    lateness = (finish - due)[tasks]
    return [*tasks[np.lexsort((-lateness, -lateness * spec.dates["weight"][tasks]))].tolist()]


def critical_chains(
    plan: BookedPlan, goal: Goal, holders: Sequence[int], last: int
) -> list[list[int]]:
    counts_lateness = goal["tardiness"] or goal["late"] or goal["max-tardiness"]
    weight = plan.spec.dates["weight"]
    late = [task for task in late_jobs(plan) if counts_lateness and weight[task]]
    chains = [chain_to(task, holders, max(MOST_NAMES // len(late), 2)) for task in late]
    return [chain_to(last, holders), *chains] if goal["makespan"] or not late else chains
