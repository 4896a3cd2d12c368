"""Each gain is backed by a schedule that the oracle accepts with one more unit."""

import logging
from copy import deepcopy
from dataclasses import replace

import pytest
from explained_cases import all_solved
from oracle import UNITS
from timed_oracle import assert_valid

import dea
from dea._explain.booked import BookedPlan
from dea._problem.problem import spec_of
from dea._search.explaining import gains as gains_module
from dea._search.explaining.gains import Gains
from dea._search.explaining.results import scarcest_first


@pytest.fixture(autouse=True)
def _counted_searches(monkeypatch):
    """They stop by evaluations, so that no test depends on the machine's speed."""

    def counted(problem, *, time_limit, **options):
        limits.append(time_limit)
        return dea.Search(problem, max_evaluations=300, **options)

    limits.clear()
    monkeypatch.setattr(gains_module, "Search", counted)


limits = []


def explanation(problem, **options):
    result = dea.solve(problem, seed=1, max_evaluations=500, **options)
    return result.explain(time_limit=100).explanation


def stocks_of(result):
    plan = BookedPlan(spec_of(result.problem), result.schedule)
    return scarcest_first(plan, result.explain(time_limit=0).explanation)


def with_one_more(case, keyword, name):
    case = deepcopy(case)
    if keyword == "nodes":
        first = int(name[1:])
        last = first + case.nodes.count(case.nodes[first])
        case.nodes.insert(last, case.nodes[first])
        for task in (task for task in case.tasks if task.node is not None):
            task.node += task.node >= last
    elif keyword != "budget" and name in case.calendar:
        case.calendar[name] = [(since, n and n + 1) for since, n in case.calendar[name]]
        for stated in case.capacity, case.machines:
            stated |= {name: max(n for _, n in case.calendar[name])} if name in stated else {}
    else:
        getattr(case, keyword)[name] += 1
    case.finishes = {}
    return case


def assert_gains_are_backed(case, result):
    """Return how many there are."""
    stocks, gains = stocks_of(result), Gains(result, 1000, 1)
    gains.search(stocks)
    value, count = dea.check(result.problem, result.schedule, case.objective), 0
    for name, gain in gains.by_name().items():
        if gain:
            found, count = gains.with_more[name], count + 1
            assert_valid(with_one_more(case, *stocks[name]), found.schedule)
            lower = dea.check(found.problem, found.schedule, case.objective)
            assert 0 < gain <= value - lower + 1e-9
    return count


@pytest.mark.parametrize("first", [0, 100])
def test_each_gain_has_a_valid_schedule(first):
    cases = [(c, r) for c, r in all_solved(range(first, first + 100)) if c.grain == UNITS[0]]
    assert sum(assert_gains_are_backed(*found) for found in cases if len(found[0].tasks) < 8) > 5


def test_the_bottleneck_is_named_and_the_rest_gains_nothing():
    problem = dea.Problem(
        [[4], [4], [1]],
        {"ann": [[0], [0], [1]]},
        machine=["saw", "saw", "drill"],
        capacity=1,
        unit="h",
    )
    found = explanation(problem)
    assert found.resources == {
        "ann": {"used": 1 / 8, "gain": 0},
        "saw": {"used": 1, "gain": 4},
        "drill": {"used": 1 / 8, "gain": 0},
    }
    assert found.sentences[-2:] == (
        "One more saw lowers the makespan by at least 4 h.",
        "The searches for gains shared 100 s.",
    )


def test_a_second_person_keeps_the_hours_of_the_first():
    calendar = {"ann": [(0, 1), (8, 0)]}
    problem = dea.Problem([[6]] * 3, {"ann": [[1]] * 3}, calendar=calendar, calendar_every=24)
    found = explanation(problem)
    assert found.resources == {"ann": {"used": 18 / 22, "gain": 24}}
    assert "A second ann lowers the makespan by at least 24." in found.sentences


def test_use_counts_open_time_set_ups_and_only_what_is_to_come():
    clock = {"unit": "h", "start": "2027-03-01 08:00", "shifts": {"ann": ["Mon-Fri 08:00-16:00"]}}
    problem = dea.Problem([[10], [28]], {"ann": [[1], [0]]}, capacity=1, **clock)
    assert explanation(problem).resources["ann"]["used"] == 10 / 12
    problem = dea.Problem([[3], [8]], machine=["oven", None], setup=[1, 0])
    assert explanation(problem).resources["oven"]["used"] == 4 / 8
    problem = dea.Problem(
        [[6], [8]], machine=["oven", None], keep={"1": (0, 0), "2": (0, 0)}, now=4
    )
    assert explanation(problem).resources["oven"]["used"] == 2 / 4


def test_nodes_gain_by_the_node_and_budgets_by_the_unit():
    nodes = {"big": {"count": 1, "gpus": 4}, "small": {"count": 2, "gpus": 1}}
    demands = {"gpus": [[3, 3], [3]], "cost": [[0, 1], [0]]}
    found = explanation(dea.Problem([[5, 4], [5]], demands, nodes=nodes, budget={"cost": 0}))
    assert found.resources == {
        "gpus": {"used": 0.5, "gain": None},
        "big": {"used": 0.75, "gain": 5},
        "small": {"used": 0, "gain": 0},
        "cost": {"used": 0, "gain": 1},
    }


def test_what_more_search_finds_is_not_put_down_to_a_resource():
    problem = dea.Problem([[2], [2]], {"crew": [[1], [1]]}, capacity=5)
    idle = dea.Schedule([0, 7], [0, 0], finish=[2, 9])
    poor = replace(dea.solve(problem, seed=1), schedule=idle, makespan=9.0, status="feasible")
    found = poor.explain(time_limit=100).explanation
    assert found.resources["crew"]["gain"] == 0
    assert "More search alone lowers the makespan by 7." in found.sentences


def test_the_scarcest_come_first_and_all_share_the_time(monkeypatch):
    machine = [f"m{n}" for n in range(12)] + ["m0"]
    result = dea.solve(dea.Problem([[n + 1] for n in range(12)] + [[12]], machine=machine), seed=1)
    monkeypatch.setattr(gains_module, "perf_counter", lambda: sum(limits))
    found = result.explain(time_limit=4).explanation
    searched = {name for name, use in found.resources.items() if use["gain"] is not None}
    assert searched == {"m0", *(f"m{n}" for n in range(5, 12))}
    assert sum(limits) == 4
    assert found.sentences[-1].endswith("shared 4 s, which left no time for m4, m3, m2 and m1.")


def test_no_search_without_time_or_for_an_objective_of_your_own():
    problem = dea.Problem([[2], [2]], machines=1)
    own = dea.solve(problem, max_evaluations=5, objective=lambda start, finish, mode: finish.sum(1))
    for result in own.explain(), dea.solve(problem).explain(time_limit=0):
        assert result.explanation.resources == {"machines": {"used": 1, "gain": None}}
    assert not limits


def test_notes_on_the_problem_are_not_repeated(caplog):
    problem = dea.Problem([[2], [2]], machine=["saw"] * 2, machines={"saw": 1, "lathe": 1})
    assert "no task wants" in caplog.text
    caplog.clear()
    assert explanation(problem).resources["saw"]["gain"] == 2
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


@pytest.mark.parametrize("nodes", [{"n": {"count": 1, "g": 4}}, {"m": {"count": 1, "g": 4}}])
def test_nodes_that_are_gone_are_not_listed(nodes):
    old = dea.solve(dea.Problem([4, 4], {"g": [4, 4]}, nodes={"n": {"count": 2, "g": 4}}))
    found = explanation(dea.Problem([4] * 4, {"g": [4] * 4}, nodes=nodes, keep=old, now=1))
    assert [*found.resources] == ["g", *nodes]
    assert found.resources[next(iter(nodes))]["gain"] == 4


def test_a_point_of_a_front_is_not_searched():
    problem = dea.Problem([[2, 5]] * 2, {"cost": [[9, 1]] * 2}, unlimited=["cost"], machines=1)
    front = dea.front(problem, objective=["makespan", "cost"], seed=1, max_evaluations=1000)
    assert [point.explain().explanation.resources["machines"]["gain"] for point in front] == [
        None
    ] * 3


def test_at_least_is_rounded_down():
    for duration, shown in (1234567, "1,234,567"), (2 / 3, "0.666666"), (0.1 + 0.7, "0.8"):
        found = explanation(dea.Problem([duration] * 2, machines=1))
        assert f"One more machine lowers the makespan by at least {shown}." in found.sentences
