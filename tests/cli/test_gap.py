"""The gap as it is shown: in time, and whatever time 0 is."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dea
from dea._cli.report import Summary, describe
from dea._problem.schedule import complete
from dea._search.gap import gap_of

UNIX = 1_800_000_000


def placed(problem, start, bound, objective=None):
    schedule = complete(problem, np.array(start, float), np.zeros(len(start), int))
    known = {"makespan": dea.check(problem, schedule), "schedule": schedule, "problem": problem}
    if objective:
        known |= {
            "terms": objective,
            "objective": dea.check(problem, schedule, objective=objective),
        }
    return replace(dea.solve(dea.Problem([1])), status="feasible", lower_bound=bound, **known)


def late_by_release():
    problem = dea.Problem([60, 40], machines=1, release=UNIX, unit="s")
    return placed(problem, [UNIX, UNIX + 60], UNIX + 80)


def late_by_calendar():
    problem = dea.Problem([60, 40], calendar={"machines": [(0, 0), (UNIX, 1)]}, unit="s")
    return placed(problem, [UNIX, UNIX + 60], UNIX + 80)


def late_but_for_one_task():
    problem = dea.Problem([60, 40, 5], machines=1, release=[UNIX, UNIX, 0], unit="s")
    return placed(problem, [UNIX, UNIX + 60, 0], UNIX + 80)


def late_by_now():
    old = dea.solve(dea.Problem([5], names=["a"], machines=1, unit="s"))
    problem = dea.Problem([5, 60, 40], names=[*"abc"], machines=1, unit="s", keep=old, now=UNIX)
    return placed(problem, [0, UNIX, UNIX + 60], UNIX + 80)


@pytest.mark.parametrize(
    "late", [late_by_release, late_by_calendar, late_but_for_one_task, late_by_now]
)
def test_a_far_time_zero_does_not_flatter(late):
    result = late()
    report = describe(result, False)
    assert f"gap          20 s (25.00%, counting from time {UNIX})\n" in report
    assert "weak side" in report
    assert "20 s       25.00%" in Summary([Path("a")], None).row(Path("a"), result)
    assert result.to_dict()["gap"] == pytest.approx(20 / UNIX, rel=1e-3)


def test_the_title_says_it_too():
    pytest.importorskip("dea.plot")
    from dea.plot._tasks import title_of

    title = "Makespan 1,800,000,100 s is 20 s (25.00%) above the lower bound"
    assert title_of(late_by_release()) == title


def test_flow_without_releases_counts_from_the_first_opening():
    problem = late_by_calendar().problem
    gap = gap_of(placed(problem, [UNIX, UNIX + 60], 2 * UNIX + 128, {"flow": 1}))
    assert gap == (32, "s", 0.25, UNIX)


@pytest.mark.parametrize(
    ("objective", "weight", "bound", "shown"),
    [
        (None, 1, 8, "2 h (25.00%)"),
        (None, 1, 9.9999, "0.0001 h (<0.01%)"),
        ({"tardiness": 1}, 1, 0, "7 h"),
        ({"tardiness": 1}, 2, 10, "4 (40.00%)"),
        ({"late": 1}, 1, 0, "1"),
    ],
)
def test_only_a_time_has_the_unit(objective, weight, bound, shown):
    result = placed(dea.Problem([10], due=3, weight=weight, unit="h"), [0], bound, objective)
    assert f"gap          {shown}\n" in describe(result, False)
