import numpy as np
import pytest

import dea

PROBLEM = dea.Problem(
    [[4, 2], [3], [1], [0]],
    {"watts": [[1, 4], [2], [1], [99]]},
    machines=2,
    capacity=5,
    names="abcd",
)
VALID = {"start": [0, 0, 3, 1], "mode": [0, 0, 0, 0]}


def test_a_valid_schedule_gives_its_makespan():
    assert dea.check(PROBLEM, dea.Schedule(**VALID, machine=[0, 1, 1, 0], finish=[4, 3, 4, 1])) == 4


@pytest.mark.parametrize(
    ("change", "task", "time", "resource"),
    [
        ({"mode": [1, 0, 0, 0], "start": [1, 0, 3, 1]}, "a", 1, "watts"),
        ({"start": [0, 0, 2.999999999, 1]}, "c", 2.999999999, "machines"),
        ({"machine": [0, 1, 0, 0]}, "c", 3, "machines"),
        ({"machine": [0, 2, 1, 0]}, "b", 0, "machines"),
        ({"mode": [0, 1, 0, 0]}, "b", 0, None),
        ({"mode": [-1, 0, 0, 0]}, "a", 0, None),
        ({"start": [0, -1, 3, 1]}, "b", -1, None),
        ({"start": [0, np.inf, 3, 1]}, "b", np.inf, None),
        ({"finish": [4, 3, 3.5, 1]}, "c", 3, None),
        ({"finish": [4, 3, np.nan, 1]}, "c", 3, None),
        ({"start": [0], "mode": [0]}, None, None, None),
    ],
)
def test_the_fault_is_named(change, task, time, resource):
    with pytest.raises(dea.InvalidSchedule) as caught:
        dea.check(PROBLEM, dea.Schedule(**VALID | change))
    fault = caught.value
    assert (fault.task, fault.time, fault.resource) == (task, time, resource)
    assert task is None or f"task {task!r} at time {time}" in str(fault)


@pytest.mark.parametrize(
    ("amounts", "capacity"), [([0.3, 0.7 + 1e-14], 1), ([5e14, 5e14 + 1], 1e15), ([0, 1e-9], 1e-10)]
)
def test_the_least_excess_is_caught(amounts, capacity):
    problem = dea.Problem([[1, 1]] * 2, [[amount, 0] for amount in amounts], capacity=capacity)
    with pytest.raises(dea.InvalidSchedule):
        dea.check(problem, dea.Schedule([0, 0], [0, 0]))


@pytest.mark.parametrize("limit", ["capacity", "budget"])
@pytest.mark.parametrize(("amount", "most"), [(2.0**64, 3), (2.0**51, 2.0**51), (0.5, 0.5), (1, 0)])
def test_a_vast_excess_does_not_wrap_round(limit, amount, most):
    tasks = 2**13
    problem = dea.Problem([[1, 1]] * tasks, {"r": [[amount, 0]] * tasks}, **{limit: {"r": most}})
    with pytest.raises(dea.InvalidSchedule) as caught:
        dea.check(problem, dea.Schedule([0] * tasks, [0] * tasks))
    assert caught.value.task == problem.names[amount <= most]


def test_rounding_in_times_is_forgiven():
    problem = dea.Problem([0.2, 1], [1, 1], capacity=1)
    assert dea.check(problem, dea.Schedule([0.1, 0.3], [0, 0])) == 1.3


def test_modes_must_be_whole():
    with pytest.raises(ValueError, match="mode must be whole numbers"):
        dea.Schedule([0], [0.5])
