import io
from dataclasses import replace

import numpy as np
import pytest

import dea
from dea._problem.schedule import complete

Figure = pytest.importorskip("matplotlib.figure").Figure
plot = pytest.importorskip("dea.plot")

SHOP = dea.Problem(
    [2, 3, 4, 1, 2],
    {"watts": [5, 3, 2, 0, 0], "$cost$": [1, 2, 3, 4, 5]},
    names=["a", "b", "c", "dry", "cure"],
    machine=["$gpu$", "$gpu$", "cpu", None, None],
    machines={"$gpu$": 3},
    calendar={"watts": [(0, 10), (3, 4)], "cpu": [(0, 0), (2, 1)]},
    calendar_every=7,
    unlimited=["$cost$"],
    release={"b": 1},
    due={"a": 2, "b": 3, "c": 1},
    deadline={"dry": 8.5},
)


def result_of(problem, starts, **fields):
    schedule = complete(problem, np.array(starts, float), np.zeros(len(starts), int))
    known = {"makespan": dea.check(problem, schedule), "schedule": schedule, "problem": problem}
    base = dea.solve(dea.Problem([1]), seed=1)
    return replace(base, **known | {"status": "feasible", "lower_bound": None} | fields)


@pytest.fixture
def shop():
    return result_of(SHOP, [0, 1, 9, 0, 0.5])


@pytest.fixture
def ax():
    return Figure().subplots()


def drawn(ax, label):
    [artist] = [artist for artist in ax.get_children() if artist.get_label() == label]
    return artist


def spans(boxes):
    """Each box's begin, end and row."""
    extents = [path.get_extents() for path in boxes.get_paths()]
    return [(*box.intervalx, pytest.approx(box.intervaly.mean())) for box in extents]


def test_machines_have_names_and_other_tasks_have_lanes(shop, ax):
    labels = plot.gantt(shop, ax).get_yticklabels()
    names = ["$gpu$ 1", "$gpu$ 2", "$gpu$ 3", "cpu", "no machine", "no machine"]
    assert [label.get_text() for label in labels] == names
    assert not any(label.get_parse_math() for label in labels)
    assert spans(ax.collections[0]) == [(0, 2, 1), (1, 4, 2), (9, 13, 4), (0, 1, 5), (0.5, 2.5, 6)]


def test_of_many_machines_only_those_in_use_are_drawn(ax):
    problem = dea.Problem([1, 1], machine=["a", "b"], machines={"a": 5000, "b": 5000})
    plot.gantt(result_of(problem, [0, 0]), ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["a 1", "b 1"]


def test_dates_late_parts_and_closures_are_marked(shop, ax):
    plot.gantt(shop, ax)
    dates = {name: list(drawn(ax, name).get_xdata()) for name in ("release", "due", "deadline")}
    assert dates == {"release": [1], "due": [2, 3, 1], "deadline": [8.5]}
    assert spans(drawn(ax, "late")) == [(3, 4, 2), (9, 13, 4)]
    assert spans(drawn(ax, "closed")) == [(0, 2, 4), (7, 9, 4)]


def test_a_rounding_error_is_not_late(ax):
    plot.gantt(result_of(dea.Problem([0.2], due=0.3), [0.1]), ax)
    assert ax.get_legend_handles_labels()[1] == ["due"]


@pytest.mark.parametrize(
    ("name", "steps", "area"),
    [
        ("watts", [[0, 10], [3, 4], [7, 10], [10, 4]], 2 * 5 + 3 * 3 + 4 * 2),
        ("cpu", [[0, 0], [2, 1], [7, 0], [9, 1]], 4),
    ],
)
def test_usage_follows_a_repeating_calendar(shop, ax, name, steps, area):
    plot.usage(shop, name, ax)
    assert drawn(ax, "capacity").get_xydata()[:-1].tolist() == steps
    x, y = drawn(ax, "in use").get_paths()[0].vertices.T
    assert abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == area


@pytest.mark.parametrize(
    ("rows", "every"),
    [([(hour, 2 + hour % 24) for hour in range(8760)], None), ([(0, 2), (1e-6, 25)], 2e-6)],
)
def test_a_dense_calendar_is_drawn_as_its_range(ax, rows, every):
    problem = dea.Problem([8700], calendar={"machines": rows}, calendar_every=every)
    plot.usage(result := result_of(problem, [0]), ax=ax)
    high, _, low = drawn(ax, "range of capacity").get_data()
    assert ({*low}, {*high}) == ({2}, {25})
    plot.overview(result, Figure())


@pytest.mark.parametrize(
    ("fields", "title"),
    [
        ({}, "Makespan 13"),
        ({"objective": 2.5}, "Objective 2.5; makespan 13"),
        (
            {"objective": 13, "terms": {"tardiness": 1}, "lower_bound": 10},
            "Tardiness 13 is 3 (30.00%) above the lower bound; makespan 13",
        ),
        (
            {"objective": 3.5, "terms": {"late": 1, "$cost$": 0.1}, "status": "optimal"},
            "Late + 0.1 × $cost$ = 3.5, optimal; makespan 13",
        ),
    ],
)
def test_the_title_names_the_objective(shop, fields, title):
    figure = plot.overview(replace(shop, **fields), Figure())
    assert figure.axes[0].get_title("left") == f"{title}; 2 of 5 late"
    panels = ["watts", *["$cost$"] * ("$cost$" in title)]
    assert [axes.get_ylabel() for axes in figure.axes[2:-1]] == panels
    figure.savefig(io.BytesIO(), format="svg")
    texts = figure.findobj(lambda artist: hasattr(artist, "get_text") and "$" in artist.get_text())
    assert not any(text.get_parse_math() for text in texts)
