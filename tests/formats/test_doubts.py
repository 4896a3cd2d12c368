"""Doubts are few and true, and following the first choice gives the right plan."""

import json
import random
import shlex
from pathlib import Path

import pytest

import dea

WEEK = "--hours 'Mon-Fri 08:00-16:00' --unit d --start 2027-03-01"

# A table, its flags, and the makespan that a person would work out from it.
BY_ADVICE = [
    ("key,task,hours,waits_on / k1,a,2, / k2,b,3,k1 / k3,c,1,k1;k2", "", 6),
    ("task,duration,unlocks / a,2,b / b,3,c / c,1,", "", 6),
    ("task,duration,zz / c,1,b / b,3,a / a,2,", "", 6),
    ("task,duration,zz / a,2, / b,3,1 / c,1,2", "", 6),
    ("task,duration,zz / a,2,[] / b,3,['a'] / c,1,\"['a', 'b']\"", "", 6),
    ("task,duration,after,also / a,2,, / b,5,, / c,1,a,b", "", 6),
    ("task,duration,Pred 1,Pred 2,Pred 3 / a,2,,, / b,5,,, / c,7,,, / d,1,a,b,c", "", 8),
    ("task,duration,depends on,blocked by / a,2,, / b,5,, / c,1,a,b", "", 6),
    ("task,,duration / a,,2 / b,a,3", "", 5),
    ("Nr;Vorgangsname;Dauer;Vorgänger / 1;Aushub;2 Tage; / 2;Beton;3 Tage;1EA+1 Tag", "", 6),
    ("Id,Tarea,Duración,Predecesoras / 1,Cavar,4 días, / 2,Verter,3 días,1CC+2 días", "", 5),
    ("Kod;Zadanie;Czas trwania;Poprzedniki / Z1;Wykop;2; / Z2;Beton;3;Z1", "", 5),
    ("Номер,Задача,Срок работ,Связи / 1,Копать,2, / 2,Лить,3,1", "", 5),
    ("作業,日数,先行 / 掘削,2, / 打設,3,掘削", "", 5),
    ("Ref,Name,Duration,Predecessors / W7,a,2, / W9,b,3,W7", "", 5),
    ("Lfd,Name,Duration,Predecessors / 3,a,2, / 1,b,7, / 2,c,3,1", "", 10),
    ("Summary,Issue key,Estimate,Outward (Blocks) / b,P-2,3, / a,P-1,2,P-2", "", 5),
    ("ID,Name,Duration,Predecessors,Details / 1,a,5,, / 2,b,3,1,1: SS 1", "", 5),
    ("Auftrag;Vorgang;Arbeitsplatz;Dauer / A;10;Säge;3 / A;20;Bank;2 / B;10;Säge;4", "", 7),
    ("Commande,Étape,Poste,Durée / A,1,Scie,3 / A,2,Tour,2 / B,1,Scie,4 / B,2,Tour,1", "", 8),
    ("job,step,zz,duration / A,1,1,3 / A,2,2,2 / B,1,1,4 / B,2,2,1", "", 8),
    ("job,step,Customer,zz,duration / A,1,X,p,3 / A,2,X,q,2 / B,1,X,p,4 / B,2,X,q,1", "", 8),
    ("zz,step,machine,duration / A,1,p,3 / A,2,q,2 / B,1,p,4 / B,2,q,1", "", 8),
    ("job,zz,machine,duration / A,1,p,3 / A,2,q,2 / B,1,p,4 / B,2,q,1", "", 8),
    ("task,duration,Assigned To / a,2,Ann / b,3,Ann / c,1,Bo", "", 5),
    ("task,duration,zz / a,2,mason[3] / b,3,mason[2]", "--capacity mason=4", 5),
    ("task,duration,zz / a,2,h100 / b,3,h100 / c,1,h100", "--machines h100=2", 3),
    ("task,duration,Avancement / a,10,70% / b,2,0%", "", 3),
    ("task,duration,Fortschritt / a,10,0.7 / b,2,0", "", 3),
    ("task,duration,zz / a,10,100 / b,4,25 / c,1,0", "", 3),
    ("task,duration,Status / a,10,Done / b,2,Open", "", 2),
    ("task,duration,Aktiv / a,10,Nein / b,2,Ja", "", 2),
    ("task,duration,Frühester Termin / a,2,2027-03-08 / b,3,", WEEK, 7),
    ("task,duration,zz / a,2,2027-03-08 / b,3,", WEEK, 7),
    ("task,duration,zz / a,2,46454 / b,3,", WEEK + " --column release=zz", 7),
    ("task,duration,Arrives at / a,2,5 / b,3,0", "", 7),
    ("Order,Op,Machine,Menge,Taktzeit (min) / A,10,L,100,3 / B,10,L,200,2", "", 700),
    ("Order,Step,Machine,Qty,Run Time / A,10,L,100,3 / B,10,L,200,2", "", 700),
    ("Order,Step,Machine,Qty,Total Hours / A,10,L,100,3 / B,10,L,200,2", "", 5),
    ("task,zz,Time per piece (s) / a,30,2 / b,10,3", "", 60),
    ("id,priority,votes,lead_time / 7,2,4,6 / 9,1,0,9", "--machines 1", 15),
    ("Aufgabe,Anfang,Ende / a,2027-03-01,2027-03-03 / b,2027-03-02,2027-03-02", WEEK, 3),
    ("task,duration,Ebene,after / P,7,1, / a,3,2, / b,4,2, / c,1,1,P", "", 5),
    ("task,duration,Parent,after / P,,, / a,3,P, / b,4,P, / c,1,,P", "", 5),
    ("task,duration,parent / a,3, / b,4,a / c,5,b", "", 12),
    ("task,duration,after / P,7, /   a,3, /   b,4, / c,1,P", "", 5),
    ("task,duration,after / 1,7, / 1.1,3, / 1.2,4, / 2,1,1", "", 5),
    ("Name,Duration,Predecessors / a,5, / ,, / b,9, / c,1, / d,3,3", "", 12),
    ("job,step,machine,duration,after / A,1,p,3, / A,2,q,2, / A,3,r,1,2+4", "", 10),
    ("job,step,machine,duration,after / A,1,p,3, / A,1,q,4, / A,2,q,2, / A,3,r,1,2+4", "", 10),
    ("task,duration,machine / a,2,Paint / b,3,Paint.", "", 5),
    ("task,duration,needs / a,2,Crane 1 / b,3,crane1", "", 5),
    ("task,duration,needs / a,2,ann|bo / b,3,ann|bo", "", 3),
    ("task,duration,due / a,2,46448 / b,3,46449", "--unit h --objective tardiness", 3),
    ("task,duration,Promised / a,2,4 / b,3,3", "--machines 1 --objective tardiness", 5),
    ("JobID|JobName|Elapsed|Timelimit|State / 1|a|00:00:00|02:00:00|PENDING", "--unit h", 2),
    ("id,name,duration,requires / 101,a,2, / 102,b,3,#101 / 103,c,1,Blocked by #102", "", 6),
    ("task,duration,Vorher / a,2,keine / b,3,keine / c,1,a/b / d,1,b and c", "", 5),
    ("ID;Aktivitet;Varaktighet;Föregående / 1;a;2 dagar; / 2;b;3 dagar;1 / 3;c;1 dag;1", "", 5),
    ("task,duration,after,zz / a,5,, / b,2,a,Start to Start", "", 5),
    ("task,duration,after,Wartezeit / a,5,, / b,2,a,4", "", 11),
    ("task,duration,Completed / a,9,TRUE / b,2,FALSE", "", 2),
    ("task,duration,Status / a,9,Cancelled / b,2,Open / c,5,Done", "", 2),
    ("job,step,Department,duration / A,1,p,3 / A,2,q,2 / B,1,p,4 / B,2,q,1", "", 8),
    ("job,step,machine,Alt Machine,duration / A,1,p,q,3 / B,1,p,,4", "", 4),
    ("job,step,Qty,Base Quantity,Run Time / A,1,200,100,3", "", 6),
    ("job,step,Qty,Hours per 100 pcs / A,1,200,3", "", 6),
    ("job,step,Batch,Time per piece (min) / A,1,10 pcs,3", "", 30),
    ("task,Original Duration,Remaining Duration / a,9,4 / b,2,2", "", 4),
    ("task,duration,after / P,7, / -- a,3, / -- b,4, / c,1,P", "", 5),
    ("ID,Name,Duration,Prev ID / 1,a,2, / 2,b,3,1 / 3,c,4,2", "", 9),
    ("Order,Step,Asset ID,Hours / A,1,41,3 / A,2,52,2 / B,1,41,4 / B,2,52,1", "", 8),
    ("task,duration,zz / a,2,TRUE / b,9,FALSE / c,3,TRUE", "", 3),
    ("task,duration,Cancelled / a,2,No / b,9,Yes", "", 2),
    ("task,duration,Inaktiv / a,2,Nein / b,9,Ja", "", 2),
    ("task,duration,Status / a,10,70% / b,2,0%", "", 3),
    ("Key,Estimate,zz / P-1,2, / P-2,3,is blocked by P-1", "", 5),
    ("Task Name,Duration,zz / a,2, / ,, / b,7, / ,, / c,1, / d,3,3 / e,1,5", "", 10),
    ("Order,Step,Machine,Order Size,Cycle Time / A,1,p,30,2 / A,2,q,30,3 / B,1,r,50,1", "", 150),
    ("Lot,Process,Tool,Hours / W,Etch,E,2 / W,Wash,B,1 / W,Etch,E,2", "", 5),
    ("Ordre,Phase,Poste,Temps / A,1,p,3 / A,2,q,2 / B,1,p,4 / B,2,q,1", "", 8),
    ("task,duration,after,zz / P,5,, / a,2,,P / b,3,a,P / Q,4,P, / c,4,,Q", "", 9),
    ("op,duration,zz / a,2,set() / b,3,{'a'}", "", 5),
    ("task,duration,release,Is Prerequisite For / a,4,5,b / b,6,0,", "", 15),
    ("task,duration,needs / a,2,mason (2) / b,3,mason (3)", "", 5),
    ("task,duration,needs / a,2,gpu:0 / b,3,gpu:1", "", 3),
]
CLEAN = [
    "ID,Name,Duration,Milestone,Critical,Ship To / 1,a,2,No,Yes,York / 2,b,3,Yes,No,York",
    "Order,Step,Drawing No,Hours / A,1,41,3 / A,2,52,2 / B,1,41,4 / B,2,52,1",
    ",task,duration,after / 0,a,2, / 1,b,3,a / 2,c,1,",
    "task,duration,PO Number,Unit Price,PLZ / a,2,4500012,12.5,80331 / b,3,4500013,7,10115",
    "task,duration,Notes,Customer,Colour / a,2,Call first,Acme,red / b,3,,Acme,red / c,1,a,Bo,blue",
    "task,duration,Bemerkung,Kunde,Farbe / a,2,eilig,Kern,rot / b,3,eilig,Kern,rot",
    "task,duration,zz,yy / a,2,red,Acme Ltd / b,3,red,Acme Ltd / c,1,blue,Brix GmbH",
    "task,duration,zz / a,2,Ring the bell at the back door / b,3,Ring the bell at the back door",
    "task,duration,Status,Priority,Billable / a,2,Open,High,yes / b,3,Open,High,no",
    "job,step,machine,duration,zz / A,1,p,3,Kern / A,2,q,2,Kern / B,1,p,4,Kern / B,2,q,1,Kern",
    "job,step,machine,duration,zz / A,1,p,3,Cut / A,2,q,2,Turn / B,1,p,4,Cut / B,2,q,1,Turn",
    "task,duration,Start,Finish / a,2d,2027-03-01,2027-03-02 / b,1d,2027-03-09,2027-03-09",
    "task,duration,Created,Promised / a,2d,2027-01-04,2027-03-02 / b,1d,2027-02-01,2027-03-09",
    "task,duration,after,who / a,2,,Ann / b,3,a,Ann",
    "task,duration,after,zz / a,2,,b / b,3,a,",
    "task,duration,zz / a,2,a / b,3,b",
    "task,duration,cost,Votes / a,2,$40,0 / b,3,$70,0",
    "Unique ID,Name,Duration,Predecessors,Unique ID Predecessors / 7,a,2,, / 4,b,3,1,7",
    "JOBID|NAME|USER|PARTITION|ST|TIME_LIMIT / 1|a|ann|gpu|PD|5:00 / 2|b|ann|gpu|PD|7:00",
]


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(text):
    Path("t.csv").write_text(text.replace(" / ", "\n") + "\n", "utf-8")
    return "t.csv"


def doubts_of(cli, path, flags):
    return json.loads(cli("read", path, *flags, "--json")[1])["doubts"]


def followed(cli, path, flags):
    """The flags after the first choice of the first doubt, twice. Every choice must read."""
    for _ in range(2):
        doubts = doubts_of(cli, path, flags)
        for choice in (choice for doubt in doubts for choice in doubt["choices"]):
            assert cli("read", path, *flags, *choice)[0] == 0, choice
        flags = [*flags, *(doubts[0]["choices"][0] if doubts else ())]
    return flags


def solved(cli, path, flags):
    status, output, errors = cli("solve", path, *flags, "--evaluations", 2000, "--json")
    assert status == 0, errors
    return json.loads(output)


@pytest.mark.parametrize(("text", "flags", "makespan"), BY_ADVICE)
def test_the_first_choice_gives_the_right_plan(cli, text, flags, makespan):
    flags = followed(cli, table(text), shlex.split(flags))
    result = solved(cli, "t.csv", [*flags, "--strict"])
    assert (result["makespan"], result["doubts"]) == (makespan, []), flags


@pytest.mark.parametrize("text", CLEAN)
def test_what_would_change_nothing_is_no_doubt(text):
    assert dea.read(table(text), strict=True).doubts == []


@pytest.mark.parametrize(("text", "flags", "_"), BY_ADVICE)
def test_each_choice_settles_its_doubt(cli, text, flags, _):
    flags = shlex.split(flags)
    for doubt in doubts_of(cli, table(text), flags):
        for choice in doubt["choices"]:
            left = doubts_of(cli, "t.csv", [*flags, *choice])
            assert doubt["text"] not in [other["text"] for other in left], choice


def test_links_through_two_columns_of_ids_do_not_clash(cli):
    text = "task,duration,k1,k2,zz,yy / a,2,p,u,, / b,3,q,v,p, / c,1,r,w,,u"
    assert doubts_of(cli, table(text), [])
    assert dea.read("t.csv").doubts


def random_table(rng):
    """A table that reads without a doubt, with its keywords."""
    count, options = rng.randint(4, 9), {}
    some = lambda values: [rng.choice(values) for _ in range(count)]  # noqa: E731
    people = ["ann", "bo", "ann;crane", ""]
    days = [f"2027-03-{day:02}" for day in range(2, 20)]
    if rng.random() < 0.4:
        count *= 2
        columns = {"job": [f"J{row // 2}" for row in range(count)], "step": [10, 20] * (count // 2)}
        columns["machine"] = [m for _ in range(count // 2) for m in rng.sample(["saw", "mill"], 2)]
    else:
        names = [f"t{row}" for row in range(count)]
        columns = {"task": names} if rng.random() < 0.5 else {"id": names, "task": names[::-1]}
        columns["task"] = [name.replace("t", "job " * ("id" in columns) or "t") for name in names]
        links = [
            ";".join(rng.sample(names[:row], min(row, rng.randint(0, 2)))) for row in range(count)
        ]
        columns[rng.choice(["after", "before"])] = links
        if rng.random() < 0.4:
            columns["machine"] = some(["M1", "M2", "M1;M2"])
    columns["duration"] = some(range(1, 10))
    for role in rng.sample(["needs", "release", "progress", "due", "cores", "customer"], 3):
        columns[role] = some(
            {
                "needs": people,
                "release": rng.choice([range(9), days]),
                "progress": rng.choice([[0, 25, 50], ["0%", "40%"]]),
                "due": range(3, 30),
                "cores": range(1, 5),
                "customer": ["Acme", "Brix"],
            }[role]
        )
    options |= {"objective": "tardiness"} if "due" in columns else {}
    options |= {"capacity": {"cores": 5}} if "cores" in columns else {}
    return columns, options | {"unit": "d", "start": "2027-03-01"}


@pytest.mark.parametrize("seed", range(40))
def test_under_a_meaningless_header_the_plan_stays_or_the_column_is_named(seed):
    rng = random.Random(seed)
    columns, options = random_table(rng)

    def read(headers):
        rows = [headers, *zip(*columns.values(), strict=True)]
        return dea.read(table(" / ".join(",".join(map(str, row)) for row in rows)), **options)

    right = read([*columns])
    assert right.doubts == []
    for role in columns:
        header = "".join(rng.choices("bcdfghjklmnpqrstvwxz", k=6))
        try:
            problem = read([header if other == role else other for other in columns])
            said = str(problem.doubts)
        except ValueError as refusal:
            problem, said = None, str(refusal)
        if header not in said:
            assert problem is not None, (role, said)
            plan = dea.solve(
                problem, objective=options.get("objective"), max_evaluations=300, seed=1
            )
            same = dea.Schedule(plan.schedule.start, plan.schedule.mode)
            value = dea.check(right, same, options.get("objective"))
            assert value == (plan.makespan if plan.objective is None else plan.objective), role


def test_a_column_named_as_the_objective_is_a_doubt():
    path = table("task,duration,flow,cores / a,1,5,1")
    for capacity in {"cores": 2}, {"flow": 9, "cores": 2}:
        doubts = dea.read(path, capacity=capacity, objective="flow").doubts
        assert "does not sum the column" in doubts[0]["text"]
        assert not dea.read(
            path, capacity=capacity, objective="flow", flags=doubts[0]["choices"][0]
        ).doubts


def test_links_with_a_slip_stay_a_doubt_and_say_why():
    [doubt] = dea.read(table("task,duration,zz / a,1, / b,1,a / c,1,b / d,1,x")).doubts
    assert "line 5, column 'zz': there is no task 'x'" in doubt["text"]
    assert doubt["choices"] == [["--column", "ignore=zz"]]


@pytest.mark.parametrize(
    "text",
    ["job,M1,M2 / A,3,2 / B,1,5", "job,Saw,Mill,Paint / A,3,2,4", "order,priority / A,2 / B,1"],
)
def test_no_advice_is_better_than_absurd_advice(cli, text):
    assert [doubt["choices"] for doubt in doubts_of(cli, table(text), [])] == [[]]
