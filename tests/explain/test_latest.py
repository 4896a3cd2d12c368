"""No task of a plan that was moved late can go later alone, and the objective is no worse."""

import numpy as np
import pytest
from explained_cases import all_solved, at, is_valid, with_start

import dea

BATCHES = [range(first, first + 100) for first in range(0, 400, 100)]


def starts(problem, objective=None):
    result = dea.solve(problem, seed=1, max_evaluations=500, objective=objective)
    return result.latest().schedule.start.tolist()


def assert_is_latest(case, result):
    """Return how many tasks have moved."""
    late, problem = result.latest(), result.problem
    schedule, before = late.schedule, dea.check(problem, result.schedule, case.objective)
    value = dea.check(problem, schedule, case.objective)
    assert value <= before + 1e-11 * max(abs(before), 1)
    assert value == pytest.approx(late.makespan if late.objective is None else late.objective)
    assert (late.status, late.makespan) == (result.status, schedule.finish.max())
    assert (schedule.start >= result.schedule.start).all()
    assert (schedule.mode == result.schedule.mode).all()
    tick = float(case.unit)
    for task, own in enumerate(case.tasks):
        for start in np.arange(schedule.start[task] + tick, late.makespan, tick):
            moved = with_start(schedule, task, start)
            passes = (
                moved.start.argsort(kind="stable") != schedule.start.argsort(kind="stable")
            ).any()
            if own.progress == 1 or (passes and case.setups is not None):
                break
            if is_valid(problem, moved) and dea.check(problem, moved) <= late.makespan:
                gives_room = case.terms.keys() & {"max-tardiness"}
                assert gives_room or dea.check(problem, moved, case.objective) > value
    return (schedule.start > result.schedule.start).sum()


@pytest.mark.parametrize("seeds", BATCHES, ids=str)
def test_no_task_can_go_later(seeds):
    assert sum(assert_is_latest(*found) for found in all_solved(seeds)) > 30


def test_the_end_stays_where_it_counts():
    problem = dea.Problem([[10], [2], [3]], after=[[], [], [1]], deadline=20)
    assert starts(problem) == [0, 5, 7]


def test_orders_go_to_their_due_dates_and_late_ones_stay():
    problem = dea.Problem([[2], [2], [2]], due=[1, 9, 30], machines=1)
    assert starts(problem, "tardiness") == [0, 7, 28]
    assert starts(problem, "flow") != starts(problem, "tardiness")


def test_the_worst_tardiness_is_room_for_the_others():
    assert starts(dea.Problem([[5], [1]], due=[1, 2], weight=[1, 2]), "max-tardiness") == [0, 3]


def test_a_task_goes_to_the_last_of_equally_cheap_hours():
    prices = {"power": {"bill": [(0, 1), (4, 9), (10, 1), (13, 9)]}}
    assert starts(dea.Problem([[2]], {"power": [[1]]}, prices=prices, deadline=20), "bill") == [11]


def test_a_job_that_may_not_wait_moves_as_one():
    assert starts(dea.Problem([[10], [2], [3]], after=[[], [], [1]], max_wait=0)) == [0, 5, 7]


def test_it_drops_an_explanation_and_keeps_the_rest():
    result = dea.solve(dea.Problem([[10], [2]]), seed=1).explain(time_limit=0)
    late = result.latest()
    assert (late.explanation, late.seed, late.gap) == (None, 1, 0)
    assert late.explain(time_limit=0).explanation.held_by[1] is None
    assert is_valid(late.problem, at(late.schedule, [0, 8]))


def test_an_objective_of_your_own_is_refused():
    result = dea.solve(dea.Problem([[1]]), max_evaluations=5, objective=lambda s, f, m: f.sum(1))
    with pytest.raises(ValueError, match="function"):
        result.latest()


def test_the_same_chain_still_decides_the_end():
    problem = dea.Problem([5, 5, 1], names=["a", "b", "tiny"], after={"b": ["a"]})
    late = dea.solve(problem, seed=1).latest()
    assert late.explain(time_limit=0).explanation.critical == (("a", "b"),)


def test_a_point_of_a_front_keeps_both_objectives():
    problem, both = dea.Problem([10, 1], due=[10, 2]), ["makespan", "tardiness"]
    [point] = dea.front(problem, objective=both, seed=1, max_evaluations=500)
    assert point.latest().schedule.start.tolist() == [0, 1]
    assert point.latest().values == point.values


def test_a_note_says_that_tasks_become_late(caplog):
    assert starts(dea.Problem([50, 5], due=[100, 10])) == [0, 45]
    assert "1 more of the tasks end after their due dates" in caplog.text
