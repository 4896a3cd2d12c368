import json

import pytest
from support import EXAMPLE, EXAMPLE_FLAGS

import dea

QUICK = ("--seed", 1, "--evaluations", 5000)


def test_solve_prints_the_schedule(cli):
    status, output, errors = cli("solve", EXAMPLE, *EXAMPLE_FLAGS, *QUICK, "--preset", "paper")
    assert (status, errors) == (0, "")
    assert f"{dea.vector_path()} path" in output
    assert "harbour at dawn" in output


def test_json_is_the_result_and_check_reads_it(cli, tmp_path):
    document = json.loads(
        cli("solve", EXAMPLE, *EXAMPLE_FLAGS, *QUICK, "--preset", "paper", "--json")[1]
    )
    problem = dea.read(EXAMPLE, machines=3, capacity=24)
    result = dea.solve(problem, seed=1, max_evaluations=5000, config=dea.Config.paper())
    assert document | {"seconds": 0} == result.to_dict() | {"seconds": 0, "notes": []}
    assert [row["mode"] - 1 for row in document["schedule"]] == result.schedule.mode.tolist()
    path = tmp_path / "result.json"
    path.write_text(json.dumps(document), "utf-8")
    assert cli("check", EXAMPLE, path, *EXAMPLE_FLAGS)[:2] == (
        0,
        f"valid: makespan {result.makespan:g}\n",
    )
    status, output, _ = cli("check", EXAMPLE, path, "--machines", 3, "--capacity", "cores=12")
    assert status == 1
    assert "'cores'" in output


def test_generate_writes_what_python_makes(cli, tmp_path):
    assert cli("generate", "--tasks", 7, "--seed", 3, "--output", tmp_path / "a.csv")[0] == 0
    assert cli("generate", "--paper-set", tmp_path / "set")[0] == 0
    assert len(list((tmp_path / "set").glob("*-?.csv"))) == 54
    for path, problem in [
        (tmp_path / "a.csv", dea.generate(7, 2, 10, seed=3)),
        (tmp_path / "set" / "20x2x10-6.csv", dea.paper_instances()["20x2x10-6"]),
    ]:
        written = dea.read(path, capacity=10)
        assert [*map(list, written.durations)] == [*map(list, problem.durations)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("task,duration,w\na,x,1\n", "line 2, column 'duration'"),
        ("task,duration,w\na,1,1\nb,1,nan\n", "line 3, column 'w'"),
        ("task,duration,w\na,1,-1\n", "line 2, column 'w'"),
        ("task,duration,w\na,1\n", "line 2"),
        ("task,duration,w\n,1,1\n", "line 2, column 'task'"),
        ("task,span,w\na,1,1\n", "'duration'"),
        ("task,duration,w,v\na,1,1,1\n", "could be the resource"),
        ("task,duration,w\na,1,6\n", "task 'a' has no mode left"),
        ("", "bad.csv"),
    ],
)
def test_a_bad_file_exits_with_2(cli, tmp_path, text, message):
    (tmp_path / "bad.csv").write_text(text, "utf-8")
    status, output, errors = cli("solve", tmp_path / "bad.csv", "--capacity", 5)
    assert (status, output) == (2, "")
    assert message in errors


def test_names_cannot_steer_the_terminal(cli, tmp_path):
    (tmp_path / "a.csv").write_text("task,duration,w\n\x1b[2Jx,1,1\n", "utf-8")
    assert r"\x1b[2Jx" in cli("solve", tmp_path / "a.csv", "--capacity", 5, *QUICK)[1]


def test_real_training_jobs(cli, data):
    path = data / "gpu-power" / "gpu-power-v100.csv"
    output = cli("solve", path, "--machines", 4, "--capacity", 600, *QUICK, "--json")[1]
    assert len(json.loads(output)["schedule"]) == 68


def test_the_reported_flags_repeat_the_run(cli):
    arguments = ("solve", EXAMPLE, *EXAMPLE_FLAGS, "--evaluations", 9000)
    first = cli(*arguments, "--workers", 3)[1]
    flags = first.partition("to repeat    add")[2].splitlines()[0].split()
    second = cli(*arguments, "--workers", 1, *flags)[1]
    assert first.partition("to repeat")[2] == second.partition("to repeat")[2]
