"""Times are hours from Monday 08:00. The saw works from 8 to 16, and ann from 8 to 12."""

from dataclasses import replace

import numpy as np
import pytest

import dea
from dea._cli.report import describe
from dea._problem.schedule import complete
from dea.plot._levels import levels_of
from dea.plot._pauses import task_pauses

Figure = pytest.importorskip("matplotlib.figure").Figure
plot = pytest.importorskip("dea.plot")

CLOCK = {"unit": "h", "start": "2027-03-01 08:00"}
SHIFTS = {"saw": "Mon-Fri 08:00-16:00", "ann": "Mon-Fri 08:00-12:00"}
TASKS = {"durations": [5, 1], "demands": {"ann": [1, 0]}, "capacity": 1, "names": ["cut", "trim"]}
SHOP = dea.Problem(**TASKS, machine=["saw"] * 2, setup=[0, 3], shifts=SHIFTS, **CLOCK)


def placed(problem, start):
    schedule = complete(problem, np.array(start, float), np.zeros(len(start), int))
    known = {"makespan": dea.check(problem, schedule), "schedule": schedule, "problem": problem}
    return replace(dea.solve(dea.Problem([1]), seed=1), **known)


@pytest.fixture
def shop():
    return placed(SHOP, [2, 49])


def boxes(ax, **look):
    """Each box's begin, end and middle."""
    found = [c for c in ax.collections if all(c.properties()[k] == v for k, v in look.items())]
    extents = [path.get_extents() for one in found for path in one.get_paths()]
    return [(*box.intervalx, round(box.intervaly.mean(), 6)) for box in extents]


def test_tasks_and_setups_are_dotted_where_they_pause(shop):
    ax = plot.gantt(shop, Figure().subplots())
    assert boxes(ax, hatch="....") == [(4, 24, 1), (4, 24, 2), (32, 48, 1)]
    assert boxes(ax, label="set-up") == [(30, 49, 1)]
    assert sorted(boxes(ax, label="closed")) == [(4, 24, 2), (8, 24, 1), (28, 48, 2), (32, 48, 1)]


@pytest.mark.parametrize(("name", "middle"), [("cut", 25.5), ("cut the long bars", 14.5)])
def test_a_name_stands_on_the_work_if_it_fits(name, middle):
    ax = plot.gantt(placed(SHOP.replace(names=[name, "b"]), [2, 49]), Figure().subplots())
    assert (ax.texts[0].get_text(), ax.texts[0].get_position()[0]) == (name, middle)


def test_a_task_s_row_is_closed_with_its_people():
    problem = dea.Problem(**TASKS, shifts={"ann": SHIFTS["ann"]}, **CLOCK)
    ax = plot.gantt(placed(problem, [0, 40]), Figure().subplots())
    assert boxes(ax, label="closed")[:2] == [(4, 24, 1), (28, pytest.approx(41.205), 1)]


@pytest.mark.parametrize(("name", "work", "held"), [("ann", 5, 25), ("saw", 9, 45)])
def test_use_tells_work_from_what_is_only_held(shop, name, work, held):
    levels = levels_of(shop, name, spent=False)
    assert np.diff(levels.times) @ levels.working[:-1] == work
    assert np.diff(levels.times) @ levels.level[:-1] == held
    legend = plot.usage(shop, name, Figure().subplots()).get_legend()
    assert {"held in a pause", "closed"} < {text.get_text() for text in legend.get_texts()}


def test_the_page_s_figure(shop):
    pytest.importorskip("plotly")
    traces = plot.interactive(shop).data
    [paused] = (trace for trace in traces if trace.name == "paused")
    assert [moment[8:13] for moment in paused.x[:2]] == ["01T12", "02T08"]
    closed = [(trace.yaxis, trace.showlegend) for trace in traces if trace.name == "time off"]
    assert closed == [(None, True)]
    cut, trim, _ = traces[-1].hovertext
    assert "finish: 2027-03-02 11:00<br>work: 5 h<br>paused: 20 h" in cut
    assert trim.endswith("set-up: 3 h")


def test_the_printed_plan(shop):
    header, cut, _ = (line.split() for line in describe(shop, False).splitlines()[-3:])
    assert (header[3:6], cut[3:6]) == (["start", "finish", "paused"], ["2", "27", "20"])


def test_a_night_in_which_the_clock_changes():
    clock = {"unit": "h", "start": "2027-03-27 08:00", "timezone": "Europe/Berlin"}
    problem = dea.Problem(**TASKS, shifts={"ann": "Mon-Sun 08:00-12:00"}, **clock)
    assert np.hstack(task_pauses(placed(problem, [0, 0]))).tolist() == [0, 4, 23]


def test_of_too_many_pauses_the_longest_stay(monkeypatch):
    monkeypatch.setattr("dea.plot._pauses.MOST_STRETCHES", 5)
    problem = dea.Problem(**TASKS | {"durations": [60, 1]}, shifts={"ann": SHIFTS["ann"]}, **CLOCK)
    _, left, right = task_pauses(placed(problem, [0, 0]))
    assert (left.tolist(), right.tolist()) == ([100, 268], [168, 336])
