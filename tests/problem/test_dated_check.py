from itertools import product

import numpy as np
import pytest
from oracle import problem_or_none
from random_cases import FAMILIES, random_case

import dea

SHIFTS = {"calendar": {"watts": [(0, 6), (8, 0), (10, 4)]}, "calendar_every": 24}
KINDS = dea.Problem(
    [[2, 2], [2], [2], [0]],
    machine=[["big", "small"], ["big"], [None], ["small"]],
    machines={"big": 2},
    names="abcd",
)


def fault_of(problem, start, mode=None, **more):
    with pytest.raises(dea.InvalidSchedule) as caught:
        dea.check(problem, dea.Schedule(start, mode or [0] * len(start), **more))
    return caught.value


@pytest.mark.parametrize("family", FAMILIES)
def test_the_oracle_finds_the_best_of_all_starts(family):
    for seed in range(15):
        case = random_case(seed, family, most_tasks=2)
        choices = [product(range(24), range(len(task.modes))) for task in case.tasks]
        best = case.optimum()
        assert best is None or not case.faults(best)
        least = np.inf if best is None else case.value(best)
        assert all(case.value(plan) >= least or case.faults(plan) for plan in product(*choices))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_checker_agrees_with_the_oracle(family):
    rng, verdicts = np.random.default_rng(1), []
    for seed in range(100 if family == "mixed" else 30):
        case = random_case(seed, family, most_tasks=4 - (family in ("plans", "setups", "shops")))
        if not (problem := problem_or_none(case)):
            continue
        plan = case.optimum() or [(0, 0)] * len(case.tasks)
        for _ in range(20):
            tried, task = list(plan), rng.integers(len(plan))
            start = max(plan[task][0] + int(rng.integers(-3, 5)), 0)
            tried[task] = start, int(rng.integers(len(case.tasks[task].modes)))
            faults = case.faults(tried)
            verdicts.append(not faults)
            if faults and family == "setups":
                with pytest.raises(dea.InvalidSchedule):
                    dea.check(problem, case.schedule(tried))
            elif faults:
                schedule = case.schedule(tried)
                fault = fault_of(problem, schedule.start, schedule.mode.tolist())
                assert fault.resource in faults or faults & {"dates", "after"}, (seed, tried)
            else:
                plan, value = tried, dea.check(problem, case.schedule(tried), case.objective)
                assert value == pytest.approx(float(case.value(tried)), abs=1e-12), (seed, tried)
    assert 0.2 < np.mean(verdicts) < 0.8


@pytest.mark.parametrize(
    ("stated", "start", "message"),
    [
        ({"release": {"b": 5}}, [0, 4], "'b' at time 4: it starts before its release at 5"),
        ({"deadline": {"b": 6}}, [0, 4], "'b' at time 4: it ends at 7, after its deadline 6"),
        ({"after": {"b": "a+2"}}, [0, 3], "wait for 'a', which ends at 2, and 2 more"),
        ({"machine": ["gpu", "gpu"]}, [0, 1], "'b' at time 1: the use of 'gpu' is 2"),
        ({"calendar": {"machines": [(0, 2), (3, 1)]}}, [2, 2], "time 3: the use of 'machines'"),
    ],
)
def test_the_fault_is_named(stated, start, message):
    assert message in str(fault_of(dea.Problem([2, 3], names="ab", **stated), start))


@pytest.mark.parametrize(
    ("start", "time"), [(6, 8), (9, 9), (22, 22), (54, 56), (24e9 + 7, 24e9 + 8)]
)
def test_the_step_of_the_calendar_is_named(start, time):
    fault = fault_of(dea.Problem([3], {"watts": [5]}, **SHIFTS), [start])
    assert (fault.task, fault.time, fault.resource) == ("1", time, "watts")


def test_a_task_may_run_into_the_next_period():
    problem = dea.Problem([22], {"watts": [4]}, **SHIFTS)
    assert dea.check(problem, dea.Schedule([34], [0])) == 56
    assert fault_of(problem, [34.5]).time == 56


@pytest.mark.parametrize("start", [0, 1e6, 1e15, 1e90])
def test_a_tiny_period_with_huge_times(start):
    calendar = {"calendar": {"watts": [(0, 2), (1e-9, 1)]}, "calendar_every": 2e-9}
    problem = dea.Problem([[start + 1] * 2], {"watts": [[1, 2]]}, **calendar)
    assert dea.check(problem, dea.Schedule([start], [0])) == 2 * start + 1
    assert fault_of(problem, [start], [1]).resource == "watts"


def test_a_huge_peak_forgives_nothing_at_another_step():
    problem = dea.Problem([1, 1], {"watts": [3, 2.5]}, calendar={"watts": [(0, 1e30), (4, 5)]})
    assert dea.check(problem, dea.Schedule([3, 3], [0, 0])) == 4
    assert fault_of(problem, [4, 4]).resource == "watts"


@pytest.mark.parametrize(
    "stated",
    [
        {"deadline": 0.3},
        {"calendar": {"machines": [(0, 1), (0.3, 0)]}},
        {"calendar": {"machines": [(0, 1), (0.3, 0)]}, "calendar_every": 0.7},
    ],
)
def test_rounding_is_forgiven_but_no_more(stated):
    problem = dea.Problem([0.2], due=0.3, **stated)
    assert dea.check(problem, dea.Schedule([0.1], [0]), {"late": 1, "tardiness": 1}) == 0
    fault_of(problem, [0.1 + 1e-11])


def test_a_start_may_round_to_just_before_a_release_or_an_opening():
    opening = {"machines": [(0, 0), (0.1 + 0.2, 1)]}
    problem = dea.Problem([1], release=0.1 + 0.2, calendar=opening)
    assert dea.check(problem, dea.Schedule([0.3], [0])) == 1.3


@pytest.mark.parametrize("machine", [[0, 1, -1, 2], [1, 0, -1, -1]])
def test_machines_are_numbered_kind_by_kind(machine):
    assert dea.check(KINDS, dea.Schedule([0] * 4, [0] * 4, machine=machine)) == 2


@pytest.mark.parametrize(
    ("machine", "task"),
    [
        ([0, 0, -1, 2], "b"),
        ([2, 1, -1, 2], "a"),
        ([-1, 1, -1, 2], "a"),
        ([0, 1, 2, 2], "c"),
        ([0, 1, -2, 2], "c"),
        ([0, 1, -1, 3], "d"),
    ],
)
def test_a_wrong_machine_is_named(machine, task):
    assert fault_of(KINDS, [0] * 4, machine=machine).task == task


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ("makespan", 7),
        ("flow", 2 * 2 + 3 * 6),
        ("tardiness", 3 * 2),
        ("late", 3),
        ("cost", 30),
        ({"makespan": 1, "cost": 0.5, "late": 0}, 22),
    ],
)
def test_objectives(objective, value):
    stated = {"release": [0, 1], "due": [2, 5], "weight": [2, 3], "unlimited": "cost"}
    problem = dea.Problem([2, 3], {"cost": [10, 20]}, **stated)
    assert dea.check(problem, dea.Schedule([0, 4], [0, 0]), objective) == value


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ("tardiness", "'tardiness' needs due dates"),
        ("late", "'late' needs due dates"),
        ("speed", "'speed' is none of"),
        ({"flow": -1}, "the weight of 'flow' must be"),
        ({"flow": 0}, "a weight above 0"),
        ({}, "a weight above 0"),
    ],
)
def test_a_bad_objective_is_named(objective, message):
    with pytest.raises(ValueError, match=message):
        dea.check(dea.Problem([1]), dea.Schedule([0], [0]), objective)
