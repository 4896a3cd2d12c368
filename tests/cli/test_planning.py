"""Working time and planning again, from tables to each kind of output."""

import json
import shutil
from datetime import datetime
from pathlib import Path

import pytest
from support import ROOT

import dea

WEEK = ("--hours", "Mon-Fri 08:00-12:00,13:00-17:00", "--holidays", "2027-03-29")
SITE = (*WEEK, "--timezone", "Europe/Berlin", "--capacity", "Labourer=2", "--unit", "d")
FIRST = ("shop-fitting.csv", *SITE, "--start", "2027-03-22")
SECOND = ("shop-fitting-week-2.csv", *SITE, "--now", "2027-03-30")
OFFICE = {"hours": "Mon-Fri 08:00-16:00", "start": "2027-03-01", "unit": "h"}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "examples"))


@pytest.mark.parametrize("old", ["plan.csv", "plan.xlsx", "plan.json", "printed.json"])
def test_planning_again_from_any_output(cli, old):
    if old.endswith("xlsx"):
        pytest.importorskip("openpyxl")
    printed = cli("solve", *FIRST, "--seed", 1, "--json", "--output", old.replace("printed", "x"))[
        1
    ]
    Path("printed.json").write_text(printed, "utf-8")
    again = (*SECOND, "--keep", old)
    status, output, _ = cli("solve", *again, "--json", "--output", "new.csv", "--checkpoint", "c")
    result = json.loads(output)
    assert (status, result["version"], result["makespan"]) == (0, 3, 15.5)
    assert result["moved"] == ["Build counter", "Lay floor", "Fit sink"]
    assert result["schedule"][3]["finish_date"] == "2027-03-30T12:00:00+02:00"
    assert "moved        Build counter, Lay" in cli("solve", *again, "--checkpoint", "c")[1]
    assert cli("check", again[0], "new.csv", *again[1:])[1].startswith("valid")


def test_a_result_holds_all_of_it(cli):
    cli("solve", *FIRST, "--output", "plan.json")
    cli("solve", *SECOND, "--keep", "plan.json", "--output", "new.json")
    result = dea.read_result("new.json")
    assert (len(result.moved), result.problem.now, result.problem.timezone) == (
        3,
        5,
        "Europe/Berlin",
    )
    assert cli("check", "new.json", "new.json")[0] == 0
    assert (
        "would overwrite"
        in cli("solve", *SECOND, "--keep", "plan.json", "--output", "plan.json")[2]
    )
    [row] = dea.study(
        {"site": result.problem},
        {"default": dea.Config()},
        seeds=[1],
        max_evaluations=200,
        out="s",
    )
    assert row["makespan"] == 15.5
    pytest.importorskip("pandas")
    assert str(result.to_frame("pandas")["start_date"].dt.tz) == "Europe/Berlin"


def test_dates_find_the_old_starts_when_time_0_moves(read_table):
    old = dea.solve(dea.Problem([4, 4], names="ab", after={"b": "a"}, **OFFICE))
    options = OFFICE | {"start": "2027-02-26", "unit": "min", "now": "2027-03-01 10:00"}
    problem = read_table("task,duration / a,240 / b,240", keep=old, **options)
    assert dea.solve(problem).schedule.start.tolist() == [480, 600]


@pytest.mark.parametrize(
    ("start", "hours"), [("2027-03-02", "Mon-Fri 22:00-06:00"), ("2027-10-30T23:30", "Mon-Sun")]
)
def test_a_workbook_keeps_midnight_and_the_hour_that_comes_twice(read_table, start, hours):
    pytest.importorskip("openpyxl")
    text = "task,duration,after / a,4h, / b,2h,a"
    options = {"start": start, "hours": hours, "timezone": "Europe/Berlin"}
    dea.write(dea.solve(read_table(text, **options)), "old.xlsx")
    again = dea.solve(read_table(text, keep="old.xlsx", now=5, **options))
    assert again.schedule.start.tolist() == [0, 4]


def test_an_old_plan_in_another_unit_or_format(read_table, caplog):
    text = "task,duration,after / a,4h, / b,3h,a"
    dea.write(dea.solve(read_table(text)), "old.csv")
    again = dea.solve(read_table(text + " / rush,30min,", keep="old.csv", now="1h"))
    assert again.schedule.start.tolist() == [0, 4 * 3600, 3600]
    assert "is read in h" in caplog.text
    Path("old.csv").write_text("task;start;start_date\na;0;1.3.2027 08:00", "utf-8")
    problem = read_table(text, keep="old.csv", now="2027-03-01 10:00", hours=OFFICE["hours"])
    assert (problem.start, problem.now) == (datetime(2027, 3, 1, 8), 2)


def test_a_workbook_has_local_dates(cli):
    openpyxl = pytest.importorskip("openpyxl")
    cli("solve", *FIRST, "--seed", 1, "--output", "plan.xlsx")
    header, first, *_ = openpyxl.load_workbook("plan.xlsx").active.values
    assert first[header.index("finish_date")] == datetime(2027, 3, 23, 17)


def test_a_plot_shows_real_time_and_shades_the_time_off():
    pytest.importorskip("matplotlib").use("agg")
    from matplotlib.figure import Figure

    from dea import plot

    result = dea.solve(dea.Problem([12], **OFFICE | {"start": "2027-03-05"}))
    ax = plot.gantt(result, Figure().subplots())
    spans = {
        bars.get_label(): [tuple(path.get_extents().intervalx) for path in bars.get_paths()]
        for bars in ax.collections
    }
    assert spans.pop("time off")[:2] == [(0, 8), (16, 80)]
    assert [*spans.values()] == [[(8, 84)]]


@pytest.mark.parametrize(
    ("text", "lengths"),
    [
        ("task,duration / a,1d 2h / b,1w / c,1.5 days", [10, 40, 12]),
        (
            "task,Start,Finish / a,2027-03-05,2027-03-08 / b,2027-03-01 15:00,2027-03-02 09:00",
            [16, 2],
        ),
        ("task,duration,% Complete / a,8,25 / b,8,100% / c,8,", [6, 0, 8]),
        ("task,duration,progress / a,8,0.25 / b,8,1", [6, 0]),
        ("task,duration,progress / a,8,Done / b,8,50% / c,8,In progress", [0, 4, 8]),
        ("task,duration,progress,fixed / a,8,begun,yes", [8]),
    ],
)
def test_lengths_in_working_time(read_table, text, lengths):
    assert [durations[0] for durations in read_table(text, **OFFICE).durations] == lengths


def test_links_of_all_types_in_a_table(read_table):
    text = 'id,task,duration,after / 1,a,1d, / 2,b,1d,"1SS+1d,1ff" / 3,c,1d,2FS-4 hrs;a-1'
    assert read_table(text, **OFFICE).lag == {
        (0, 1, "SS"): 8,
        (0, 1, "FF"): 0,
        (1, 2): -4,
        (0, 2): -1,
    }


def test_a_fixed_start_in_time_off_is_reported(read_table, caplog):
    problem = read_table("task,duration,fixed / a,1,2027-03-02 / b,1,2027-03-06 10:00", **OFFICE)
    assert problem.fixed.tolist() == [8, 40]
    [note] = caplog.messages
    assert "'2027-03-06 10:00' is in time off, and so means 2027-03-08 08:00" in note


def test_what_only_resembles_a_lead_or_a_fixed_start(read_table, caplog):
    read_table("task,duration,after / T,4, / T-1,3, / T-3,1,T-2")
    assert "'T-2' is read as a task and a lead" in caplog.text
    with pytest.raises(ValueError, match="say how much there is of 'fixed"):
        read_table("task,duration,fixed ($) / a,4,100")


def test_holidays_from_a_file(read_table):
    Path("off.csv").write_text("Date,To,Name\n24.12.2027,26.12.2027,Christmas\n1.1.2028,,", "utf-8")
    problem = read_table("task,duration / a,1", holidays=["off.csv", "2027-05-01"], **OFFICE)
    assert [f"{holiday:%m-%d}" for holiday in problem.holidays] == [
        "05-01",
        "12-24",
        "12-25",
        "12-26",
        "01-01",
    ]


def test_a_calendar_of_shifts_in_working_time(read_table):
    calendar = "from,to,machines / 10:00,12:00,1"
    problem = read_table("task,duration / a,1", calendar, calendar_every="1d", **OFFICE)
    assert (problem.calendar["machines"][:4], problem.calendar_every) == (
        [(0, 0), (2, 1), (4, 0), (10, 1)],
        40,
    )


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("task,duration / a,2ed", {}, "line 2.* elapsed time"),
        ("task,duration,after / a,1, / b,1,aFS+2 edays", {}, "line 3.* elapsed time"),
        ("task,duration,progress / a,1,120%", {}, "line 2.* from 0% to 100%"),
        ("task,begin,end / a,2027-03-05,2027-03-02", {}, "line 2.* ends before it begins"),
        (
            "task,duration,due / a,1,2027-03-28 02:30",
            {"timezone": "Europe/Berlin"},
            "line 2.* not exist",
        ),
        ("task,duration / a,1", {"holidays": "nowhere.csv"}, "no date .* and no file"),
        ("task,duration / a,1", {"now": "soon"}, "now: 'soon'"),
    ],
)
def test_refusals(read_table, text, options, cause):
    with pytest.raises(ValueError, match=cause):
        read_table(text, **OFFICE | options)
