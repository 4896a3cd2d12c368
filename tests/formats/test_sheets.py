"""Task lists as people write them: other headers, units, dates and planners' links."""

from datetime import datetime

import pytest


def durations(problem):
    return [durations.tolist() for durations in problem.durations]


@pytest.mark.parametrize(
    "text",
    [
        "Activity,Run time,Depends On / a,1, / b,2,a / c,3,a;b",
        'Job_Name,"Duration\n[h]",Predecessor(s) / a,1,- / b,2,A / c,3,"a, b"',
        '#,name,duration,preds / 7,a,1,0 / 8,b,2,7.0 / 9,c,3,"7FS,8"',
        "task,duration,Successors / a,1,b;c / b,2,c / c,3,",
        "task,name,duration,after,predecessors / a,x,1,,c / b,y,2,a, / c,z,3,a b,",
    ],
)
def test_links_under_any_header(read_table, text):
    problem = read_table(text)
    assert (problem.names, durations(problem)) == (("a", "b", "c"), [[1], [2], [3]])
    assert problem.after == ((), (0,), (0, 1))


def test_columns_can_be_named_or_ignored(read_table):
    chosen = {"task": "Was", "duration": "Dauer", "machine": "wer", "ignore": ["Rang"]}
    problem = read_table("Was,Dauer,Wer,Rang / a,1,Ann,2 / b,2,Bo,1", columns=chosen)
    assert (problem.names, problem.kinds) == (("a", "b"), {"Ann": 1, "Bo": 1})


@pytest.mark.parametrize(
    ("cells", "options", "unit", "values"),
    [
        (["3d", "1 day", "2 days?", "1w"], {}, "d", [3, 1, 2, 7]),
        (["1d", "2h 30m"], {}, "s", [86400, 9000]),
        (["1d", "2h30m", "4", "PT90M"], {"unit": "h"}, "h", [24, 2.5, 4, 1.5]),
        (["1:30:00", "1-02:00:00", "2 days 00:00:01.5"], {}, "s", [5400, 93600, 172801.5]),
        (["0.1h", "6"], {"unit": "min"}, "min", [6, 6]),
        (["2h", "3"], {}, "h", [2, 3]),
    ],
)
def test_durations(read_table, cells, options, unit, values):
    problem = read_table(
        "task,duration" + "".join(f" / t{i},{c}" for i, c in enumerate(cells)), **options
    )
    assert (problem.unit, durations(problem)) == (unit, [[value] for value in values])


def test_a_header_gives_the_unit_and_a_lag_has_its_own(read_table):
    problem = read_table(
        "id,task,duration (h:mm),after / 1,a,1:30, / 2,b,0:15,1FS+2 hrs", unit="min"
    )
    assert (durations(problem), problem.lag) == ([[90], [15]], {(0, 1): 120})
    assert durations(read_table("task,Duration (days) / a,2", unit="h")) == [[48]]


@pytest.mark.parametrize(
    "cells",
    [
        ("2027-03-04 06:00", "2027-03-25"),
        ("04/03/2027 6:00 AM", "25/03/2027"),
        ("Thu 3/4/27 06:00", "3/25/27"),
        ("4.3.2027 6:00", "25 Mar 2027"),
        ("2027-03-04T06:00:00", '"March 25, 2027"'),
    ],
)
def test_dates(read_table, cells):
    problem = read_table(f"task,duration,arrival,deadline / a,1h,{cells[0]},{cells[1]}")
    assert (problem.start, problem.release[0]) == (datetime(2027, 3, 4, 6), 0)
    assert problem.deadline[0] == 21 * 24 - 6


def test_a_calendar_shares_the_start_and_the_units(read_table):
    tasks = "task,duration,power,release / a,2h,500 W,2027-03-04 09:00"
    dated = "from,power / 2027-03-01,0.6kW / 2027-03-04 08:00,700 / 2027-03-04 12:00,1kW"
    assert read_table(tasks, dated, start="2027-03-04 09:00").calendar == {
        "power": [(0, 700), (3, 1000)]
    }
    daily = read_table(tasks, "from,power / 08:00,600 / 17:00,0", calendar_every="1d", unit="h")
    assert (daily.calendar, daily.calendar_every) == ({"power": [(0, 600), (8, 0), (23, 600)]}, 24)


@pytest.mark.parametrize(
    ("header", "cells", "limit", "amounts", "capacity"),
    [
        ("load", ["7%", "50 %"], "100%", [0.07, 0.5], 1),
        ("load (%)", ["7", "50"], "100%", [7, 50], 100),
        ("mem", ["512M", "1G"], "2GiB", [512, 1024], 2048),
        ("mem", ["16G", "8G"], 2**35, [16, 8], 32),
        ("mem (GB)", ["16", "8"], "1T", [16, 8], 1024),
        ("cost", ['"$1,500"', "$2k"], "$2,500", [1500, 2000], 2500),
        ("cores", ["1 core", "4 cores"], 8, [1, 4], 8),
    ],
)
def test_amounts_and_limits_meet_in_one_unit(read_table, header, cells, limit, amounts, capacity):
    problem = read_table(
        f"task,duration,{header} / a,1,{cells[0]} / b,1,{cells[1]}", capacity=limit
    )
    assert [amounts[0] for amounts in problem.demands[header]] == amounts
    assert problem.capacity == {header: capacity}


def test_a_wide_table(read_table):
    problem = read_table(
        "job,1 GPU,2 GPUs,4 GPUs,after / a,8h,5h,-, / b,,3h,2h,a", capacity={"gpus": 4}
    )
    assert (durations(problem), problem.after) == ([[8, 5], [3, 2]], ((), (0,)))
    assert [amounts.tolist() for amounts in problem.demands["gpus"]] == [[1, 2], [2, 4]]


def test_ids_that_links_use_tell_tasks_of_one_name_apart(read_table):
    problem = read_table("id,task,duration,after / 1,test,1, / 2,fix,5,1 / 3,test,2,2")
    assert (problem.names, problem.after) == (("test (1)", "fix", "test (3)"), ((), (0,), (1,)))


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("task,duration,rank / a,1,1", {"capacity": 2}, "'rank' is taken for its resource"),
        ("task,duration,n / a,1,1 / b,1,1 / a,2,1", {"capacity": 2}, "lines 2 and 4 were read"),
        ("site,task,duration / x,a,1 / y,a,2", {}, "differ in 'site'"),
        ("task,duration,due date / a,1d,46027", {}, "serial dates"),
        ("task,duration / a,1d / b,1h", {}, "24 hours"),
        ("task,duration,load / a,1,20%", {"capacity": 100}, "100% may be meant"),
        ("task,duration,after / Dig,1, / b,1,DIG", {}, "taken to mean 'Dig'"),
    ],
)
def test_a_guess_is_reported(read_table, caplog, text, options, note):
    read_table(text, **options)
    assert note in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("Was,Dauer / a,1", {}, r"only \['Was', 'Dauer'\].*'Dauer'}"),
        ("id,task,duration / 1,a,1", {"capacity": 2}, "no column holds amounts"),
        ("task,duration,due / a,1,5", {"capacity": 2}, "no column holds amounts"),
        ("task,duration,preds,depends on / a,1,,", {}, "could each be 'after'"),
        ("task,duration,release / a,1d,03/04/2027", {}, "could be 2027-04-03 or 2027-03-04"),
        ("task,duration,release / a,1d,13/04/2027 / b,1d,04/13/2027", {}, "differ in their order"),
        ("task,duration,release / a,1,2027-03-04", {}, "unit='d'"),
        ("task,duration,deadline / a,1d,2027-03-04", {"start": "2027-04-01"}, "before the start"),
        ("task,duration / a,1:30", {}, "minutes and seconds"),
        ("task,duration / a,1d / b,2h / c,3", {}, "line 4.*has no unit"),
        ("task,duration / a,2 months", {}, "not a number, or a time"),
        ("task,duration,after / ab,1, / AB,1, / c,1,Ab", {}, "more than one task"),
        (
            "id,task,duration,after / 2,1,1, / 1,x,1, / 3,y,1,1 / 4,z,1,3",
            {},
            "name and another's id",
        ),
        ("task,duration,mem / a,1,16G / b,1,512", {"capacity": "32G"}, "same unit"),
        ("task,duration,mem / a,1,16", {"capacity": "32G"}, "have no unit"),
        ("task,duration,cost / a,1,$5", {"budget": "€9"}, "its limit is in €"),
        ("task,duration / Total,5 / a,2 / b,3", {}, "line 2.*totals"),
        ("task,duration / a,2 / b,3 / Phase 1 subtotal,5 / c,9", {}, "line 4.*totals"),
        ("task,1,2 / a,4,2 / b,6,3 / Sum,10,5", {"capacity": 2}, "line 4.*totals"),
    ],
)
def test_what_is_in_doubt_is_refused_by_its_cause(read_table, text, options, cause):
    with pytest.raises(ValueError, match=cause):
        read_table(text, **options)


def test_names_that_only_resemble_totals_or_each_other(read_table):
    assert len(read_table("task,duration / a,2 / b,3 / Summer school,5 / c,1").names) == 4
    assert read_table("task,duration / big\xa0job,2 / big job,3").names == ("big job",)
