"""What `held_by` names forbids an earlier start, and the critical chains follow it."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from explained_cases import all_solved, in_parts, is_valid, with_start
from support import random_project

import dea

BATCHES = [range(first, first + 200) for first in range(0, 600, 200)]


def explanation(problem, **options):
    result = dea.solve(problem, seed=1, max_evaluations=500, **options)
    return result.explain(time_limit=0).explanation


def texts(problem, **options):
    return [hold and hold["text"] for hold in explanation(problem, **options).held_by]


def link_is_broken(case, plan, task, other):
    def end(index, which):
        start, mode = plan[index]
        return start if which == "S" else case.finish(case.tasks[index].modes[mode], start)

    own = case.tasks[task]
    links = [*own.links, *((e, "FS", lag) for e, lag in own.after.items())]
    links += [(b, kind[::-1], -most) for a, b, kind, most in case.maximum_lags() if a == task]
    return any(e == other and end(task, k[1]) < end(e, k[0]) + lag for e, k, lag in links)


def assert_forbids(case, plan, result, task, hold, start):
    """By the oracle, of a start in its ticks."""
    moved = [
        (start, mode) if index == task else (old, mode) for index, (old, mode) in enumerate(plan)
    ]
    own, name = case.tasks[task], hold["resource"]
    mode = own.modes[plan[task][1]]
    other = hold["task"] and result.problem.names.index(hold["task"])
    schedule = with_start(result.schedule, task, case.time(start))
    if hold["kind"] == "price" or hold["text"] in ("its due date", "the earlier plan"):
        assert case.value(moved, schedule.machine) > case.value(plan, schedule.machine)
        assert name is None or any(resource == name for resource, _ in case.prices)
    elif hold["kind"] == "task":
        assert link_is_broken(case, moved, task, other)
    elif hold["kind"] == "date":
        assert start < own.release or not case.allows(own, *moved[task]) or own.progress == 1
    elif hold["kind"] == "time off":
        setup = range(start - 8 * case.day - 24, start) if case.setups is not None else ()
        needs = case.held(mode, start).items()
        assert (
            not case.is_open([name] if name else case.holdings(mode), start)
            or any(n == name and amount > case.room(n, tick) for (n, tick), amount in needs)
            or (
                any(not case.room(name, tick) for tick in setup if tick >= 0)
                and not is_valid(result.problem, schedule)
            )
        )
    else:
        assert not is_valid(result.problem, schedule)
        is_local = name not in hold["text"].split(" (") or "set-up" in hold["text"]
        faults = {name, *["nodes"] * (name in case.on_nodes)} & case.faults(moved)
        assert is_local or case.setups is not None or faults
        if other is not None:
            held = case.tasks[other].modes[plan[other][1]]
            assert name in ("machines", held.kind) or held.amounts[name]
            assert plan[other][0] < plan[task][0] or case.setups is not None
            assert case.finish(held, plan[other][0]) > start or case.setups is not None


def assert_holds_are_true(case, result):
    """Return the kinds that were checked."""
    found = result.explain(time_limit=0).explanation
    if (whole := in_parts(case, result.schedule)) is None:
        return []
    (case, plan), kinds = whole, []
    for task, hold in enumerate(found.held_by):
        sooner = plan[task][0] - 1
        if hold is None:
            assert is_valid(result.problem, with_start(result.schedule, task, case.time(sooner)))
            continue
        assert_forbids(case, plan, result, task, hold, sooner)
        kinds += [hold["kind"], *["before"] * ("before" in hold)]
        if (before := hold.get("before")) and before["kind"] == "task":
            own, other = case.tasks[task], result.problem.names.index(before["task"])
            for start in range(own.release, sooner):
                moved = [*plan[:task], (start, plan[task][1]), *plan[task + 1 :]]
                assert link_is_broken(case, moved, task, other) or not is_valid(
                    result.problem, with_start(result.schedule, task, case.time(start))
                )
    return kinds


@pytest.mark.parametrize("seeds", BATCHES, ids=str)
def test_what_is_named_forbids_an_earlier_start(seeds):
    kinds = Counter(kind for found in all_solved(seeds) for kind in assert_holds_are_true(*found))
    assert kinds.keys() == {"task", "resource", "date", "time off", "price", "before"}


@pytest.mark.parametrize("seeds", BATCHES, ids=str)
def test_chains_follow_the_holds_to_the_end_or_to_a_late_job(seeds):
    for _, result in all_solved(seeds):
        found, names = result.explain(time_limit=0).explanation, result.problem.names
        held_by, finish = dict(zip(names, found.held_by, strict=True)), result.schedule.finish
        assert found.critical
        for chain in found.critical:
            last = names.index(chain[-1])
            assert finish[last] == result.makespan or finish[last] > result.problem.due[last]
            for holder, task in pairwise(chain):
                assert held_by[task].get("before", held_by[task])["task"] == holder
            first = held_by[chain[0]]
            assert not first or first.get("before", first)["task"] in (None, *chain)


@pytest.mark.parametrize("seed", range(10))
def test_the_chain_that_decides_the_end_has_no_float(seed):
    result = dea.solve(random_project(seed, 40, budgets=0), seed=1, max_evaluations=100)
    found = result.explain(time_limit=0).explanation
    [chain] = [[*map(result.problem.names.index, chain)] for chain in found.critical]
    assert not found.float[chain].any()
    assert result.schedule.start[chain] == pytest.approx([0, *result.schedule.finish[chain[:-1]]])


def test_links_resources_and_dates():
    tasks = {
        name: {"duration": 2, "crew": crew} for name, crew in zip("abcd", (2, 0, 2, 0), strict=True)
    }
    problem = dea.Problem.from_tasks(
        tasks, capacity=3, after={"b": ["a"]}, release={"d": 1, "c": 1}
    )
    assert explanation(problem).held_by == (
        {"kind": "date", "text": "the start of the plan", "task": None, "resource": None},
        {"kind": "task", "text": "a", "task": "a", "resource": None},
        {"kind": "resource", "text": "crew (a)", "task": "a", "resource": "crew"},
        {"kind": "date", "text": "its release", "task": None, "resource": None},
    )


def test_a_chain_goes_on_across_a_night():
    calendar = {"saw": [(0, 1), (8, 0)]}
    problem = dea.Problem(
        [[6], [4]],
        names="ab",
        machine=["saw"] * 2,
        calendar=calendar,
        calendar_every=24,
        deadline=[6, None],
    )
    found = explanation(problem)
    assert found.held_by[1]["text"] == "time off for saw, and before it saw (a)"
    assert found.critical == (("a", "b"),)
    assert str(found) == (
        "The end at 28 is decided by a, then b. "
        "That chain spends 18 in time off, 6 waiting for saw and 4 in work."
    )


def test_a_resource_that_is_low_and_in_use():
    calendar = {"power": [(0, 3), (5, 6)]}
    problem = dea.Problem([[9], [2]], {"power": [[2], [2]]}, names="ab", calendar=calendar)
    assert texts(problem)[1] == "power (a) until its calendar rises"


def test_a_job_that_may_not_wait_is_held_by_what_holds_its_later_step():
    problem = dea.Problem(
        [[1], [1], [5]],
        names=["mix", "pour", "other"],
        machine=["mixer", "mould", "mould"],
        after={"pour": ["mix"]},
        max_wait=0,
        fixed={"other": 0},
    )
    assert texts(problem) == ["the maximum lag to pour", "mould (other)", "its fixed start"]


def test_a_set_up_and_a_node():
    problem = dea.Problem([[2], [2]], names="ab", machine=["oven"] * 2, setup=1, deadline=[3, None])
    assert texts(problem) == ["its set-up on oven", "oven (a) and a set-up"]
    nodes = {"big": {"count": 1, "gpus": 4}, "small": {"count": 1, "gpus": 2}}
    problem = dea.Problem(
        [[2], [2]], {"gpus": [[3], [3]]}, names="ab", nodes=nodes, deadline=[2, None]
    )
    assert texts(problem)[1] == "gpus on big (a)"


def test_a_price_and_a_due_date():
    prices = {"power": {"bill": [(0, 9), (5, 1)]}}
    problem = dea.Problem([[2]], {"power": [[1]]}, prices=prices, deadline=7, due=6)
    assert texts(problem, objective="bill") == ["the price of power"]
    assert texts(problem, objective={"earliness": 1, "tardiness": 1}) == ["its due date"]


def test_one_chain_for_each_late_job_the_worst_first():
    problem = dea.Problem(
        [[2], [3], [4], [1]],
        names=["a 1", "a 2", "b", "c"],
        after={"a 2": ["a 1"]},
        due=[1, 1, 1, 9],
        weight=[1, 1, 5, 1],
        unit="h",
    )
    found = explanation(problem, objective="tardiness")
    assert found.critical == (("b",), ("a 1", "a 2"))
    assert found.sentences[1:] == (
        "2 jobs are late: b and a 2.",
        "b is late by 3 h. It spends 4 h in work.",
        "a 2 is late by 4 h, for the reasons that decide the end.",
    )


def test_the_chains_of_many_late_jobs_do_not_grow_with_the_square():
    found = explanation(dea.Problem(np.ones((2000, 1)), machines=1, due=0), objective="tardiness")
    assert len(found.critical) == 2000
    assert sum(map(len, found.critical)) <= 200_000


FRIDAY = {"unit": "h", "start": "2027-03-05 15:00", "shifts": {"r": ["Mon-Fri 08:00-16:00"]}}


@pytest.mark.parametrize(
    ("durations", "arguments", "spent"),
    [
        (
            [1],
            {"demands": {"r": [1]}, "calendar": {"r": [(0, 0), (9, 1)]}},
            "9 in time off and 1 in work",
        ),
        ([1, 20], {"release": [10, 0], "lag": {(1, 0, "SS"): (0, 4)}}, "20 in work"),
        (
            [1, 1],
            {"machines": 1, "setup": 50},
            "100 in set-ups, 1 waiting for machines and 1 in work",
        ),
        ([1, 2], {"lag": {(0, 1): 7}}, "7 in lags and 3 in work"),
        (
            [12, 80],
            {"demands": {"r": [1, 0]}, "capacity": 1, "lag": {(0, 1, "SS"): 20}, **FRIDAY},
            "81 h in work and 19 h in time off",
        ),
        (
            [5, 2],
            {"demands": {"r": [1, 1]}, "capacity": 1, "fixed": [0, None], **FRIDAY},
            "64 h in time off, 5 h waiting for r and 2 h in work",
        ),
    ],
)
def test_where_a_chains_time_goes(durations, arguments, spent):
    assert f" spends {spent}." in explanation(dea.Problem(durations, **arguments)).sentences[0]


@pytest.mark.parametrize("zero", [0, 1.8e9])
def test_a_price_holds_only_at_the_edge_of_a_valley(zero):
    prices = {"r": {"bill": [(0, 9), (zero + 3600, 1), (zero + 4205, 9)]}}
    problem = dea.Problem([600], {"r": [1]}, release=zero, deadline=zero + 9000, prices=prices)
    result = dea.solve(problem, seed=1, objective="bill")
    assert result.explain(time_limit=0).explanation.held_by[0]["kind"] == "price"
    assert result.latest().explain(time_limit=0).explanation.held_by == (None,)


def test_a_late_job_that_weighs_nothing_is_not_critical():
    problem = dea.Problem([3, 9], names="ab", due=[1, 20], weight=[0, 1])
    assert explanation(problem, objective="tardiness").critical == (("b",),)
