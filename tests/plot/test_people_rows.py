"""People have rows, and no panel repeats a row."""

import numpy as np
import pytest

import dea

Figure = pytest.importorskip("matplotlib.figure").Figure
plot = pytest.importorskip("dea.plot")
pytest.importorskip("plotly")

NEEDS = {"fitter 10": [1, 1, 0], "fitter 2": [1, 0, 0], "watts": [1, 2, 3]}
CAPACITY = {"fitter 10": 1, "fitter 2": 1, "watts": 9}


def solved(**fields):
    problem = dea.Problem([2, 3, 4], NEEDS, capacity=CAPACITY, names=[*"abc"], **fields)
    return dea.solve(problem, seed=1, max_evaluations=50)


def rows_and_panels(result):
    """Which the picture and the page must agree on."""
    chart, *panels, _ = plot.overview(result, Figure()).axes
    rows = [label.get_text() for label in chart.get_yticklabels()]
    layout = plot.interactive(result).layout
    assert [*layout.yaxis.ticktext] == rows
    titles = [layout[name].title.text for name in sorted(layout) if name.startswith("yaxis")][1:]
    assert titles == [panel.get_ylabel() for panel in panels]
    return rows, titles


def test_people_follow_the_machines():
    result = solved(machines=1)
    assert rows_and_panels(result) == (["Machine 1", "fitter 2", "fitter 10"], ["watts"])
    bars = plot.interactive(result).data[-1]
    assert [*zip(bars.text, bars.y, strict=True)][3:] == [("a", 1), ("a", 2), ("b", 2)]


@pytest.mark.parametrize(("saws", "panels"), [(0, ["watts"]), (1, ["saw", "watts"])])
def test_only_a_count_that_rows_cannot_show_has_a_panel(saws, panels):
    calendar = {"saw": [(0, 2), (3, saws), (5, 2)], "fitter 2": [(0, 0), (1, 1)]}
    result = solved(machine=["saw"] * 3, calendar=calendar)
    assert rows_and_panels(result)[1] == panels
    [shade] = (c for c in plot.gantt(result, Figure().subplots()).collections if c.zorder == 0)
    closed = [path.get_extents().extents.tolist() for path in shade.get_paths()]
    assert closed == [[3, 0.5, 5, 2.5]] * (not saws) + [[0, 2.5, 1, 3.5]]


def test_people_take_the_place_of_too_many_tasks():
    needs = {"ann": np.arange(60) < 40, "bob": (np.arange(60) > 20) & (np.arange(60) < 59)}
    problem = dea.Problem(
        [1] * 60, {name: 1 * held for name, held in needs.items()}, capacity=dict.fromkeys(needs, 1)
    )
    result = dea.solve(problem, seed=1, max_evaluations=50)
    assert rows_and_panels(result) == (["ann", "bob", "other tasks"], [])
    assert np.bincount(plot.interactive(result).data[-1].y).tolist() == [40, 38, 1]


def test_the_axis_leaves_out_a_long_empty_past():
    calendar = {"fitter 2": [(0, 1), (90, 0)]}
    result = solved(release=1_800_000_095, calendar=calendar, calendar_every=100)
    chart = plot.overview(result, Figure()).axes[0]
    for begin, end in chart.get_xlim(), plot.interactive(result).layout.xaxis.range:
        assert (begin, end) == pytest.approx(
            (result.schedule.start.min(), result.makespan), abs=0.1
        )
    assert "closed" in chart.get_legend_handles_labels()[1]
