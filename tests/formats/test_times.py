"""Lengths, times of day and dates are told apart, in tasks and in calendars."""

from datetime import date, datetime

import pytest

import dea

AT_EIGHT = {"start": "2027-03-01T08:00", "unit": "h"}


def releases(header, *cells):
    return f"task,duration,{header}" + "".join(f" / t{i},1,{c}" for i, c in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (["1-02:00:00"], [26]),
        (["26:00", "10:00"], [26, 10]),
        (["9am", "26:00"], [1, 26]),
        (["0 days 10:00:00"], [10]),
        (["10:00", "24:00", "5:30 PM"], [2, 16, 9.5]),
        (["20270302", "2027-03-03"], [16, 40]),
        (["202703011030", "20270301T1100", "20270301 12:00"], [2.5, 3, 4]),
        (["2027年3月2日"], [16]),
        (["20270302", "5"], [20270302, 5]),
    ],
)
def test_moments(read_table, cells, hours):
    assert read_table(releases("release", *cells), **AT_EIGHT).release.tolist() == hours


@pytest.mark.parametrize("text", ["2027-03-04 08.30", "2027-03-04+01:00", "2027-03-04T08:30.5"])
def test_what_only_resembles_an_iso_date(read_table, text):
    with pytest.raises(ValueError, match="line 2"):
        read_table(releases("release", text), unit="h")
    with pytest.raises(ValueError, match="start must be a date"):
        dea.Problem([1], unit="h", start=text)


@pytest.mark.parametrize(
    ("form", "text"),
    [("dd/mm/yyyy", "03/04/2027"), ("mm.dd.yyyy", "04.03.2027"), ("yy-mm-dd", "27-04-03")],
)
def test_a_header_shows_the_order_of_day_and_month(read_table, form, text):
    assert read_table(releases(f"release ({form})", text), unit="h").start == datetime(2027, 4, 3)


@pytest.mark.parametrize(
    ("header", "options", "length", "unit"),
    [
        ("duration_ms", {}, 7200, None),
        ("duration (ms)", {"unit": "s"}, 7.2, "s"),
        ("DurationHours", {"unit": "d"}, 300, "d"),
        ("Estimated Hours", {}, 7200, "h"),
        ("Task Duration (working days)", {}, 7200, "d"),
        ("run_time_sec", {"unit": "h"}, 2, "h"),
        ("Duration/h", {"unit": "d"}, 300, "d"),
        ("Hours needed", {"unit": "d", "columns": {"duration": "Hours needed"}}, 300, "d"),
        ("duration (months)", {}, 7200, None),
        ("duration (est.)", {"unit": "h"}, 7200, "h"),
    ],
)
def test_a_headers_unit(read_table, header, options, length, unit):
    problem = read_table(f"task,{header} / a,7200", **options)
    assert (problem.durations[0][0], problem.unit) == (length, unit)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("task,duration (shifts) / a,2", {"unit": "h"}, "shifts is not converted to h"),
        ("task,duration (min/pc),due / a,2,3h", {}, "min/pc is not converted to h"),
        ("task,duration / a,5:30", {}, r"end the header in \(h:mm\) or \(mm:ss\)"),
        (releases("release date", 20270228, 20270230), {"unit": "d"}, "'20270230' is no date"),
        (releases("release date", 5, 20270228), {"unit": "d"}, "'5' is no date"),
        (releases("release date", 36448), AT_EIGHT, "serial dates"),
    ],
)
def test_times_in_doubt(read_table, text, options, cause):
    with pytest.raises(ValueError, match=cause):
        read_table(text, **options)


def test_overdue_work_is_late_already(read_table, tmp_path):
    text = "task,duration,due / a,4h,2027-02-28 12:00 / b,2h,-1h"
    problem = read_table(text, machines=1, **AT_EIGHT)
    tasks = {
        "a": {"duration": 4, "due": datetime(2027, 2, 28, 12)},
        "b": {"duration": 2, "due": -1},
    }
    assert problem == dea.Problem.from_tasks(tasks, machines=1, **AT_EIGHT)
    assert dea.Problem([1], due=date(2027, 2, 28), **AT_EIGHT).due[0] == -32
    result = dea.solve(problem, objective="tardiness", seed=1)
    assert result.lower_bound <= result.objective == 3 + 26
    dea.write(result, tmp_path / "result.json")
    assert dea.read_result(tmp_path / "result.json").problem == problem
    assert result.to_dict()["version"] == 3


DAILY = {"calendar_every": "24h", "start": "2027-03-01", "unit": "h"}


@pytest.mark.parametrize(
    ("rows", "options", "steps"),
    [
        ("13:00,17:00,2 / 08:00,12:00,1", DAILY, [(0, 0), (8, 1), (12, 0), (13, 2), (17, 0)]),
        ("22:00,06:00,2 / 06:00,14:00,1", DAILY, [(0, 2), (6, 1), (14, 0), (22, 2)]),
        ("22,6,2", DAILY, [(0, 2), (6, 0), (22, 2)]),
        ("16:00,24:00,2", DAILY | {"capacity": {"crew": 1}}, [(0, 1), (16, 2)]),
        ("06:00,14:00,2", DAILY | AT_EIGHT, [(0, 2), (6, 0), (22, 2)]),
        ("2027-03-02 22:00,06:00,1", AT_EIGHT, [(0, 0), (38, 1), (46, 0)]),
        ("2,4,0", {"capacity": {"crew": 3}}, [(0, 3), (2, 0), (4, 3)]),
        ("2,4,1 / 6,,2", {}, [(0, 0), (2, 1), (4, 0), (6, 2)]),
        ("2027-03-02,2027-03-03,1", AT_EIGHT, [(0, 0), (16, 1), (64, 0)]),
        ("2027-03-01,2027-03-02,1 / 2027-03-02,2027-03-03,2", AT_EIGHT, [(0, 1), (16, 2), (40, 0)]),
    ],
)
def test_a_calendar_from_and_to(read_table, rows, options, steps):
    problem = read_table("task,duration,crew / a,1,1", f"From,To,crew / {rows}", **options)
    assert problem.calendar == {"crew": steps}


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        ("8,12,1 / 11,14,2", {}, "line 3.* overlaps that on line 2"),
        ("05:00,14:00,1 / 22:00,06:00,2", DAILY, "line 2.* overlaps that on line 3"),
        ("8,8,1", {}, "does not end after it begins"),
        ("8,12,0", {}, "never above 0.*capacity={'crew': 1}"),
    ],
)
def test_a_bad_calendar_from_and_to(read_table, rows, options, cause):
    with pytest.raises(ValueError, match=cause):
        read_table("task,duration,crew / a,1,1", f"from,to,crew / {rows}", **options)


def test_each_limit_has_its_own_last_days(read_table):
    rows = "From Date,To Date,Ann,Bo / 2027-03-01,2027-03-03,0, / 2027-03-03,2027-03-05,,0"
    options = {"capacity": {"Ann": 1, "Bo": 1}, "start": "2027-03-01", "unit": "d"}
    problem = read_table("task,duration,needs / a,1,Ann;Bo", rows, **options)
    assert problem.calendar == {"Ann": [(0, 0), (3, 1)], "Bo": [(0, 1), (2, 0), (5, 1)]}


@pytest.mark.parametrize(
    ("calendar", "cause"),
    [
        ("from,to,machines / 08:00,16:00,1", "calendar_every='24h'"),
        ("day,from,machines / Mon,08:00,1", "'day' is not read"),
    ],
)
def test_a_calendar_in_doubt(read_table, calendar, cause):
    every = 1440 if "to" in calendar else None
    with pytest.raises(ValueError, match=cause):
        read_table("task,duration (min) / a,1", calendar, calendar_every=every)


def test_a_calendar_says_what_its_numbers_count_from(read_table, caplog):
    read_table("task,duration / a,1", "from,machines / 9,1 / 17,0", **DAILY | AT_EIGHT)
    [note] = caplog.messages
    assert "'9' counts from time 0, which is 08:00" in note


@pytest.mark.parametrize("header", ["due", "due date"])
def test_serial_dates_near_the_start_are_dates(read_table, header):
    text = f"task,duration,{header} / a,30,46448 / b,1,46448.5"
    problem = read_table(text, unit="h", start="2027-03-01", strict=True)
    assert problem.due.tolist() == [24, 36]
    as_numbers = read_table(text, unit="h", start="2027-03-01", means={header: "numbers"})
    assert as_numbers.due[0] == 46448
    assert read_table(text, unit="h").doubts[0]["choices"][0] == ["--start", "2027-03-02"]


def test_a_calendar_of_two_columns_may_have_tabs(read_table):
    problem = read_table("task,duration,watts / a,1,5", "from\twatts / 0\t9 / 4\t6")
    assert problem.calendar == {"watts": [(0, 9), (4, 6)]}


def test_a_day_without_a_midnight_begins_when_the_clock_has_skipped_it(read_table):
    problem = read_table("task,duration / a,5h", start="2027-04-30", timezone="Africa/Cairo")
    assert problem.start.isoformat() == "2027-04-30T01:00:00+03:00"
    assert problem == dea.Problem(
        [5], names="a", unit="h", start="2027-04-30", timezone="Africa/Cairo"
    )


def test_a_dateutil_zone_keeps_its_rules(read_table, caplog):
    zones = pytest.importorskip("dateutil.tz")
    start = datetime(2027, 3, 27, tzinfo=zones.gettz("Europe/Berlin"))
    problem = read_table("task,duration,release / a,1h,2027-03-29", start=start)
    assert (problem.timezone, problem.release[0]) == ("Europe/Berlin", 47)
    named = dea.Problem([1], unit="h", start="2027-03-27", timezone=start.tzinfo)
    assert named.timezone == dea.Problem([1], unit="h", start=start).timezone == "Europe/Berlin"
    dea.Problem([1], unit="h", start=start.replace(tzinfo=zones.tzstr("CET-1CEST,M3.5.0,M10.5.0")))
    assert "its offset holds all year" in caplog.text
