"""A task can be delayed by its float, and where the order leaves no choice, by no more."""

from random import Random

import numpy as np
import pytest
from explained_cases import all_solved, at

import dea

BATCHES = [range(first, first + 100) for first in range(0, 400, 100)]


def floats(result):
    return result.explain(time_limit=0).explanation.float


def followers(case, schedule, task):
    """With the task: all that wait for it by any link, or start once it has ended, and so on."""
    ties = [(e, t) for t, own in enumerate(case.tasks) for e in own.after]
    ties += [(e, t) for t, own in enumerate(case.tasks) for e, *_ in own.links]
    ties += [(later, earlier) for earlier, later, *_ in case.maximum_lags()]
    ties += zip(*(schedule.finish[:, None] <= schedule.start * (1 + 1e-9)).nonzero(), strict=True)
    found = {task}
    while more := {later for earlier, later in ties if earlier in found} - found:
        found |= more
    return np.isin(np.arange(len(schedule)), [*found])


def assert_floats_hold(case, result):
    """Return how many tasks have some."""
    schedule, spare = result.schedule, floats(result)
    assert (spare >= 0).all()
    for task in spare.nonzero()[0]:
        pushed = at(schedule, schedule.start + spare * followers(case, schedule, task))
        assert dea.check(result.problem, pushed) == pytest.approx(result.makespan, rel=1e-12)
    return np.count_nonzero(spare)


@pytest.mark.parametrize("seeds", BATCHES, ids=str)
def test_a_delay_by_the_float_moves_only_what_follows_and_not_the_end(seeds):
    assert sum(assert_floats_hold(*found) for found in all_solved(seeds)) > 40


def longest_paths(durations, links, end):
    """The latest starts by the critical path method, from (earlier, later, type, lag)."""
    latest = [end - duration for duration in durations]
    for _ in durations:
        for earlier, later, kind, lag in links:
            limit = latest[later] + durations[later] * (kind[1] == "F") - lag
            latest[earlier] = min(latest[earlier], limit - durations[earlier] * (kind[0] == "F"))
    return latest


@pytest.mark.parametrize("seed", range(20))
def test_without_resources_it_is_the_total_float(seed):
    random = Random(seed)
    durations = [random.randint(0, 9) for _ in range(25)]
    lag = {
        (
            random.randrange(later),
            later,
            random.choice(["FS", "FS", "SS", "FF", "SF"]),
        ): random.randint(-8, 4)
        for later in random.choices(range(1, 25), k=40)
    }
    result = dea.solve(dea.Problem([[d] for d in durations], lag=lag), seed=1)
    latest = longest_paths(durations, [(*link, n) for link, n in lag.items()], result.makespan)
    assert (result.schedule.start + floats(result)).tolist() == latest


@pytest.mark.parametrize("no_wait", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_in_a_job_shop_it_is_the_most_that_the_order_allows(seed, no_wait):
    random = Random(seed)
    durations = [random.randint(1, 9) for _ in range(24)]
    machine = [name for _ in range(6) for name in random.sample("abcd", 4)]
    after = [[task - 1] * (task % 4 > 0) for task in range(24)]
    problem = dea.Problem(
        [[d] for d in durations], machine=machine, after=after, max_wait=0 if no_wait else None
    )
    result = dea.solve(problem, seed=1, max_evaluations=200)
    links = [(e, task, "FS", 0) for task in range(24) for e in after[task]]
    links += [(later, earlier, "SF", 0) for earlier, later, *_ in links] * no_wait
    order = result.schedule.start.argsort().tolist()
    links += [
        (one, other, "FS", 0)
        for place, one in enumerate(order)
        for other in order[place + 1 :]
        if machine[one] == machine[other]
    ]
    latest = longest_paths(durations, links, result.makespan)
    assert (result.schedule.start + floats(result)).tolist() == latest


def test_a_limit_that_never_binds_takes_no_float():
    arguments = {"after": [[], [0], [], []], "capacity": 10}
    result = dea.solve(dea.Problem([[5], [5], [2], [3]], [[2]] * 4, **arguments), seed=1)
    assert floats(result).tolist() == [0, 0, 8, 7]


def test_a_deadline_and_a_fixed_start_end_it():
    problem = dea.Problem([[10], [2], [2]], deadline=[None, 5, None], fixed=[None, None, 1])
    assert floats(dea.solve(problem, seed=1)).tolist() == [0, 3, 0]


@pytest.mark.parametrize("night", [0, 1])
def test_it_reaches_over_the_nights_of_a_calendar(night):
    calendar = {"crew": [(0, 3), (8, night)]}
    problem = dea.Problem([[50], [4]], {"crew": [[0], [2]]}, calendar=calendar, calendar_every=24)
    assert floats(dea.solve(problem, seed=1)).tolist() == [0, 28]


def test_a_task_that_fits_a_dip_may_move_into_it():
    calendar = {"crew": [(0, 4), (2, 2), (17, 4)]}
    problem = dea.Problem([2, 4], {"crew": [2, 3]}, release=[0, 17], calendar=calendar)
    assert floats(dea.solve(problem, seed=1)).tolist() == [15, 0]
    calendar = {"crew": [(0, 4), (2, 3), (8, 4)]}
    problem = dea.Problem([2, 2], {"crew": [2, 2]}, fixed=[None, 7], calendar=calendar)
    assert floats(dea.solve(problem, seed=1)).tolist() == [5, 0]


def test_it_reaches_over_a_weekend_of_shifts():
    clock = {"unit": "h", "start": "2027-03-05 08:00", "shifts": {"ann": ["Mon-Fri 08:00-16:00"]}}
    problem = dea.Problem([[74], [4]], {"ann": [[0], [1]]}, capacity=1, **clock)
    assert floats(dea.solve(problem, seed=1)).tolist() == [0, 6]
    problem = problem.replace(pause=False)
    assert floats(dea.solve(problem, seed=1)).tolist() == [0, 4]
    assert floats(dea.solve(problem.replace(durations=[[78], [4]]), seed=1)).tolist() == [0, 74]


def test_fractions_leave_no_float_of_rounding():
    problem = dea.Problem([[0.1]] * 300, machines=1, release=1.7e9)
    assert not floats(dea.solve(problem, seed=1)).any()
