"""Seeded problems with all features mixed, each with a plan in the oracle's ticks."""

from functools import cache
from random import Random

import numpy as np
from random_cases import FAMILIES, RULES, add_rules, random_case
from timed_oracle import TimedCase, ruled_case, timed_case, timed_problem_or_none

import dea

PARTS = 4  # of a tick, so that a task can be moved by less than any duration


def _case(seed):
    random = Random(f"explained {seed}")
    rules = [rule for rule in RULES if random.random() < 0.4]
    if seed % 3 == 0:
        case = ruled_case(seed // 3, rules) if rules else timed_case(seed // 3)
        for task in case.tasks:
            task.deadline = task.deadline or 40
        return case
    case = TimedCase(**vars(random_case(seed, FAMILIES[seed % len(FAMILIES)], 5 + seed % 5)))
    for task in case.tasks:
        task.deadline = task.deadline and task.deadline * 6
    case.budget = {name: 2 * limit for name, limit in case.budget.items()}
    add_rules(case, random, rules)
    return case


@cache
def solved(seed):
    """The case and a result, or None if there is no plan."""
    case = _case(seed)
    if (problem := timed_problem_or_none(case)) is None:
        return None
    config = dea.Config.paper(population=10) if seed % 4 == 0 else None
    options = {"objective": case.objective, "max_evaluations": 200, "config": config}
    result = dea.solve(problem, seed=seed, **options)
    return None if result.schedule is None else (case, result)


def all_solved(seeds):
    return [found for found in map(solved, seeds) if found]


def at(schedule, start):
    """On the same machines and nodes."""
    return dea.Schedule(start, schedule.mode, machine=schedule.machine, node=schedule.node)


def with_start(schedule, task, start):
    return at(schedule, np.where(np.arange(len(schedule)) == task, start, schedule.start))


def is_valid(problem, schedule):
    try:
        dea.check(problem, schedule)
    except dea.InvalidSchedule:
        return False
    return True


def in_parts(case, schedule):
    """The case in finer ticks and the plan in those, or None if some start is between them."""
    fine = case.finer(PARTS)
    ticks = schedule.start / float(fine.unit)
    is_whole = abs(ticks - ticks.round()).max() < 1e-9
    return (fine, fine.plan(schedule.start, schedule.mode)) if is_whole else None
