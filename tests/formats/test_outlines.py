"""Summaries, inactive tasks, constraints and the links that planners export."""

import random
from datetime import date

import pytest

import dea

WEEK = {"hours": "Mon-Fri 08:00-16:00", "unit": "d", "start": date(2027, 3, 1)}
OUTLINED = "id,task,duration,after,outline level"


def starts(problem):
    schedule = dea.solve(problem, max_evaluations=500, seed=1).schedule
    return dict(zip(problem.names, schedule.start.tolist(), strict=True))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("task,duration,after,outline level / s,2,,1 / P,99,s,1 / a,3,,2 / b,4,,2 / z,1,P,1", {}),
        ("task,duration,after,wbs / s,2,,1 / P,,s,2 / a,3,,2.1 / b,4,,2.2 / z,1,2,3", {}),
        ("task,duration,after,wbs / s,2,,1.0 / P,,s,2.0 / a,3,,2.1 / b,4,,2.2 / z,1,P,3.0", {}),
        ("task,duration,after,Pos / s,2,,1 / P,,s,2 / a,3,,2.1 / b,4,,2.2 / z,1,2,3", {}),
        ("task,duration,before,outline level / s,2,P,0 / P,,z,0 / a,3,,1 / b,4,,1 / z,1,,0", {}),
        (
            "task,duration,after,in / a,3,,P / z,1,P, / P,,s, / s,2,, / b,4,,P",
            {"columns": {"parent": "in"}},
        ),
        (
            "task,duration,after / s,2, / P,,s / \ta,3, / \tb,4, / z,1,P",
            {"columns": {"outline": "task"}},
        ),
    ],
)
def test_a_summary_hands_its_links_to_all_under_it(read_table, text, options):
    assert starts(read_table(text, strict=True, **options)) == {"s": 0, "a": 2, "b": 2, "z": 6}


@pytest.mark.parametrize("seed", range(30))
def test_outlines_agree_with_links_written_out(read_table, seed):
    rng, levels = random.Random(seed), [1]
    for _ in range(11):
        levels.append(rng.randint(1, levels[-1] + 1))
    ends = [next((r for r in range(n + 1, 12) if levels[r] <= levels[n]), 12) for n in range(12)]
    leaves = [[r for r in range(n, ends[n]) if ends[r] == r + 1] for n in range(12)]
    lengths, rows, after = [rng.randint(1, 9) for _ in levels], [], {}
    release = dict.fromkeys((f"t{n}" for n in range(12) if leaves[n] == [n]), 0)
    for n, level in enumerate(levels):
        earlier = [other for other in range(n) if ends[other] <= n and rng.random() < 0.3]
        links = [(other, rng.choice(["", "+2", "-1", "FF+1"])) for other in earlier]
        ready = rng.choice([0, 0, 7])
        rows.append(f"t{n},{lengths[n]},{';'.join(f't{o}{s}' for o, s in links)},{level},{ready}")
        for leaf in leaves[n]:
            release[f"t{leaf}"] = max(release[f"t{leaf}"], ready)
            after.setdefault(f"t{leaf}", []).extend(f"t{o}{s}" for m, s in links for o in leaves[m])
    read = read_table(" / ".join(["task,duration,after,outline level,release", *rows]))
    durations = [lengths[int(name[1:])] for name in release]
    assert starts(read) == starts(
        dea.Problem(durations, names=release, after=after, release=release)
    )


def test_a_summarys_dates_hold_for_all_under_it(read_table):
    problem = read_table(
        "task,duration,outline level,release,deadline,due,needs / P,9,1,2,20,8,ann / "
        "a,3,2,5,,9,bo / b,4,2,,15,7, / c,1,1,,,,",
        objective="tardiness",
    )
    assert problem.release.tolist() == [5, 2, 0]
    assert (problem.deadline[:2].tolist(), problem.due[:2].tolist()) == ([20, 15], [8, 7])
    assert problem.capacity == {"bo": 1}


def test_one_name_under_two_summaries_is_two_tasks(read_table):
    problem = read_table("task,duration,outline level / A,,1 / check,3,2 / B,,1 / check,4,2")
    assert problem.names == ("check (A)", "check (B)")


def test_a_link_from_a_summarys_start_is_a_doubt(read_table):
    problem = read_table(f"{OUTLINED} / 1,P,,,1 / 2,a,3,,2 / 3,b,4,2,2 / 4,z,1,1SS,1")
    assert "summary's start" in problem.doubts[0]["text"]
    assert starts(problem)["z"] == 3


def test_what_follows_an_inactive_task_waits_for_its_predecessors(read_table):
    problem = read_table(
        "id,task,duration,after,active,outline level / 1,a,2,,Yes,1 / 2,P,9,1,No,1 / "
        "3,b,9,,Yes,2 / 4,c,9,2,No,1 / 5,d,1,4;3,Yes,1"
    )
    assert starts(problem) == {"a": 0, "d": 2}


@pytest.mark.parametrize(
    ("kind", "role", "value"),
    [
        ("Start No Earlier Than", "release", 5),
        ("Finish No Earlier Than", "release", 4),
        ("Start No Later Than", "deadline", 7),
        ("Finish On or Before", "deadline", 6),
        ("Must Start On", "fixed", 5),
        ("Must Finish On", "fixed", 4),
    ],
)
def test_constraints(read_table, kind, role, value):
    problem = read_table(
        f"Name,Duration,Constraint Type,Constraint Date,Deadline / a,2,{kind},2027-03-08,NA / "
        "b,1,As Soon As Possible,NA,NA",
        strict=True,
        **WEEK,
    )
    assert getattr(problem, role)[0] == value


@pytest.mark.parametrize(
    ("link", "start"),
    [
        *[("1FS+50%", 6), ("1-25%", 3), ("1SS+25 %", 1), ("1: FS 2", 6), ("1: SS", 0)],
        *[("1: FS -1", 3), ("1-FS=P2D", 6), ("1-SS=P1D", 1), ("1 (SS+1)", 1), ("1EA+1 Tag", 5)],
        *[("1DD+2 jours", 2), ("{1}", 4), ("set()", 0), ("dig (FF)", 2)],
    ],
)
def test_links_as_planners_write_them(read_table, link, start):
    problem = read_table(f"ID,Name,Duration,Predecessors / 1,dig,4d, / 2,pour,2d,{link}")
    assert starts(problem)["pour"] == start


def test_a_links_type_and_lag_may_have_columns(read_table):
    problem = read_table("task,duration,after,type,lag (h) / a,4h,,, / b,2h,a,SS,1 / c,1h,a,FS,-2")
    assert starts(problem) == {"a": 0, "b": 1, "c": 2}


@pytest.mark.parametrize("ids", [("ID,", "1,", "2,", "3,"), ("",) * 4])
def test_unique_ids_stand_beside_row_numbers(read_table, ids):
    rows = "Unique ID,Name,Duration,Unique ID Predecessors,Successors", "3,a,1,,2", "1,b,2,3,3"
    text = " / ".join(map(str.__add__, ids, (*rows, "2,c,4,1,")))
    assert starts(read_table(text, strict=True)) == {"a": 0, "b": 1, "c": 3}


def test_an_empty_row_keeps_its_number(read_table):
    problem = read_table("ID,Name,Duration,Predecessors / 1,a,5, / 2,,, / 3,b,1, / 4,c,1,3")
    assert starts(problem) == {"a": 0, "b": 0, "c": 1}
    problem = read_table("Name,Duration,Predecessors / c,1,4 / ,, / a,5, / b,2,")
    assert starts(problem)["c"] == 2


def test_a_second_table_is_left_with_a_note(read_table, caplog):
    problem = read_table("ID,Name,Duration / 0,a,3 /  / ID,Name,e-mail / 0,Ann,")
    assert problem.names == ("a",)
    assert "another table begins on line 4" in caplog.text


def test_work_under_way_asks_for_the_present(read_table):
    text = "Name,Duration,Start,Finish,% Complete / a,4d,2027-03-01,2027-03-04,50%"
    [doubt] = read_table(text, **WEEK).doubts
    assert doubt["choices"][0] == ["--now", "2027-03-03"]
    assert read_table(text, **WEEK, flags=doubt["choices"][0], strict=True).now == 2


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (f"{OUTLINED} / 1,P,,,1 / 2,a,3,1,2", {}, "line 3.*a summary with a row under it"),
        (f"{OUTLINED} / 1,P,,,1 / 2,a,3,,2 / 3,b,1,,2 / 4,c,1,1+9%,1", {}, "has no length"),
        (f"{OUTLINED} / 1,P,,,1 / 2,a,3,,", {}, "line 3.*level is empty"),
        ("task,duration,up / a,1,b / b,1,a", {"columns": {"parent": "up"}}, "under itself"),
        ("task,duration,up / a,1, / b,1,x", {"columns": {"parent": "up"}}, "no task 'x'"),
        ("task,duration,Summary / P,4,Yes / a,4,No", {}, "line 2.*no outline shows"),
        ("task,duration,active / a,1,No", {}, "no task is active"),
        ("task,mode,duration,after / a,x,1, / a,y,2, / b,x,1,a+50%", {}, "line 4.*no one length"),
    ],
)
def test_refusals(read_table, text, options, cause):
    with pytest.raises(ValueError, match=cause):
        read_table(text, **options)
