import json
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from support import FIXTURES

import dea
from dea._formats.stored.checkpoint import load_checkpoint

JOBS = """task,machine,duration,watts,cost,release,deadline,due,weight,after
train,gpu,4,500,8,1,,6,2,
train,cpu,12,100,3,,,,,
test,gpu,1,300,2,,,7,3,train+2
report,,1,0,0,,30,,,test
"""
LIMITS = ("--machines", "gpu=2", "--machines", 3, "--calendar", "hours.csv", "--calendar-every", 24)
GOAL = ("--objective", "tardiness", "--objective", "cost=0.5")
TERMS = {"cost": 0.5, "tardiness": 1}
SOLVE = ("solve", "jobs.csv", *LIMITS, "--seed", 1, "--workers", 1, "--evaluations", 300)
# Training on the GPU from 1 to 5 makes the test 1 late, at a weight of 3. The cost is 10.
BEST = 3 + 0.5 * 10


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("jobs.csv").write_text(JOBS, "utf-8")
    Path("hours.csv").write_text("from,watts\n0,600\n8,400\n", "utf-8")


def test_the_report(cli):
    status, output, errors = cli(*SOLVE, *GOAL)
    assert (status, errors) == (0, "")
    assert "objective    8 (0.5 * cost + tardiness)\nlower bound" in output
    assert output.splitlines()[-4:] == [
        "task    mode  machine  start  finish  due  late  watts  cost",
        "train   1       gpu 1      1       5    6          500     8",
        "test    1       gpu 1      7       8    7     1    300     2",
        "report  1                  8       9                 0     0",
    ]


@pytest.mark.parametrize("name", ["plan.csv", "plan.json"])
def test_check_reads_back_what_solve_wrote(cli, name):
    assert cli(*SOLVE, *GOAL, "--output", name)[0] == 0
    check = "check", "jobs.csv", name, *LIMITS, *GOAL
    assert cli(*check)[:2] == (0, "valid: makespan 9, objective 8 (0.5 * cost + tardiness)\n")
    Path("hours.csv").write_text("from,watts\n0,600\n3,400\n", "utf-8")
    assert "over the calendar's 400" in cli(*check)[1]


def test_a_result_round_trips_and_its_objective_is_checked(cli):
    problem = dea.read(FIXTURES / "problem-2.json")
    result = dea.solve(problem, objective=TERMS, seed=1, max_evaluations=300)
    dea.write(result, "result.json")
    assert dea.read_result("result.json") == result
    assert dea.read("result.json") == problem
    document = json.loads(Path("result.json").read_bytes())
    assert (document["version"], document["problem"]["version"]) == (2, 2)
    Path("result.json").write_text(json.dumps(document | {"objective": 7}), "utf-8")
    with pytest.raises(ValueError, match=r"objective is 8\.0, not 7"):
        dea.read_result("result.json")


@pytest.mark.parametrize(("objective", "version"), [("makespan", 1), ("flow", 2)])
def test_the_version_is_the_oldest_that_serves(cli, objective, version):
    arguments = "solve", FIXTURES / "small.mm", "--objective", objective, "--evaluations", 50
    printed = json.loads(cli(*arguments, "--json", "--output", "r.json", "--checkpoint", "c")[1])
    written = json.loads(Path("r.json").read_bytes())
    assert (printed["version"], written["version"]) == (version, version)
    with np.load("c") as saved:
        assert json.loads(saved["header"].tobytes())["version"] == version
    assert written["problem"]["version"] == 1


def test_no_schedule_has_a_cause(cli):
    Path("jobs.csv").write_text(JOBS.replace(",30,", ",8,"), "utf-8")
    status, output, _ = cli(*SOLVE, *GOAL, "--output", "result.json")
    result = dea.read_result("result.json")
    assert (status, result.status, result.late) == (1, "infeasible", ("report",))
    assert f"cause        {result.cause}" in output
    assert "'train'" in result.cause


def test_many_files_have_their_own_notes_and_objectives(cli):
    Path("more.csv").write_text(JOBS.replace("deadline", "remark"), "utf-8")
    arguments = "solve", "more.csv", "absent.csv", *SOLVE[1:], *GOAL
    _, output, errors = cli(*arguments, "--json")
    lines = [json.loads(line) for line in output.splitlines()]
    note = "more.csv: the columns ['remark'] are not used"
    assert [line["notes"] for line in lines] == [[note], [], []]
    assert note in errors
    assert [row["machine_name"] for row in lines[2]["schedule"]] == ["gpu 1", "gpu 1", None]
    header, *_, last = map(str.split, cli(*arguments)[1].splitlines())
    assert (header[2:5], last[2:4]) == (["makespan", "objective", "bound"], ["9", "8"])


def test_the_progress_bar_shows_the_objective(cli, monkeypatch):
    monkeypatch.setattr("dea._base.progress.QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    arguments = "solve", FIXTURES / "problem-1.json", "--objective", "flow", "--evaluations", 9000
    assert re.search(r" left  objective [\d.]+, gap [\d.]+ \([\d.]+%\)", cli(*arguments)[2])


def test_a_checkpoint_keeps_its_objective(cli):
    saving = *SOLVE, "--checkpoint", "run.ckpt", "--json"
    assert cli(*saving, *GOAL)[0] == 0
    before = Path("run.ckpt").read_bytes()
    for other in ("makespan", "cost"):
        status, _, errors = cli(*saving, "--objective", other)
        assert (status, Path("run.ckpt").read_bytes()) == (2, before)
        assert "has the objective 0.5 * cost + tardiness" in errors
    for flags in (), GOAL:
        resumed = json.loads(cli(*saving, *flags)[1])
        assert (resumed["objective"], resumed["terms"]) == (BEST, TERMS)


def test_the_third_formats_still_open():
    problem = dea.read(FIXTURES / "problem-3.json")
    assert problem.lag == {(1, 2): -1, (0, 2, "SS"): 1}
    assert (problem.due[0], problem.fixed[3], problem.durations[0][0]) == (-20, 9, 3)
    assert problem.calendar["machines"][:3] == [(0, 2), (7, 1), (8, 2)]
    result = dea.read_result(FIXTURES / "result-3.json")
    assert (result.problem, result.objective, result.moved) == (problem, 23, ())
    assert result.to_dict()["schedule"][3]["start_date"] == "2027-03-30T09:00:00+02:00"
    assert load_checkpoint(FIXTURES / "checkpoint-3.ckpt", problem).result().objective == 23


def test_the_second_formats_still_open(cli):
    problem = dea.read(FIXTURES / "problem-2.json")
    machines = {"gpu": 2, "machines": 3}
    assert problem == dea.read(
        "jobs.csv", machines=machines, calendar="hours.csv", calendar_every=24, objective=TERMS
    )
    result = dea.read_result(FIXTURES / "result-2.json")
    assert (result.problem, result.terms, result.objective) == (problem, TERMS, BEST)
    assert result.schedule.machine.tolist() == [0, 0, -1]
    output = cli("check", FIXTURES / "problem-2.json", FIXTURES / "schedule-2.csv", *GOAL)[1]
    assert output.startswith("valid: makespan 9, objective 8 ")
    assert load_checkpoint(FIXTURES / "checkpoint-2.ckpt", problem).result().objective == BEST
    shutil.copy(FIXTURES / "checkpoint-2.ckpt", "run.ckpt")
    assert json.loads(cli(*SOLVE, "--checkpoint", "run.ckpt", "--json")[1])["objective"] == BEST


def test_the_last_plain_count_of_machines_holds(cli):
    Path("two.csv").write_text("task,duration\na,1\nb,1\n", "utf-8")
    assert "makespan     2\n" in cli("solve", "two.csv", "--machines", 2, "--machines", 1)[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--machines", "tpu=1"), "unknown kind 'tpu'"),
        (("--machines", "gpu=1"), "names 'gpu' twice"),
        (("--machines", "cpu=1.5"), "'1.5' is not a whole number"),
        (("--objective", "cost"), "names 'cost' twice"),
        (("--objective", "flow=-1"), "the weight of 'flow'"),
        (("--objective", "speed"), "the objective 'speed' is none of"),
        (("--calendar-every", 12), "--calendar-every is given twice"),
        (("--output", "hours.csv"), "would overwrite hours.csv"),
    ],
)
def test_bad_flags(cli, flags, message):
    status, output, errors = cli(*SOLVE, *GOAL, *flags)
    assert (status, output) == (2, "")
    assert message in errors
