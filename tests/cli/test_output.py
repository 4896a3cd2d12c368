import csv
import json
import os
import subprocess
import sys

import pytest
from support import EXAMPLE, EXAMPLE_FLAGS, FIXTURES, PROJECT, PROJECT_FLAGS, random_project

import dea

NAMES = ["=SUM(A1)", "'=x", "-1", " @a ", "007", 'é, "b"\nc', "$\\bad{$", "<b>"]
ODD = dea.Problem(
    [[1 / 3, 2]] * len(NAMES),
    {"start": [[2, 1]] * len(NAMES), "+$\\x$": [[1, 0]] * len(NAMES)},
    machines=3,
    capacity={"start": 4},
    budget={"+$\\x$": 5},
    names=NAMES,
    labels=[["=1", ""]] * len(NAMES),
    after={"007": "-1"},
)
SOLVE = ("solve", EXAMPLE, *EXAMPLE_FLAGS)
ENDLESS = ("--time-limit", 10**5)


@pytest.mark.parametrize(
    "problem", [ODD, random_project(2, 30), random_project(1, 9, tightness=1), dea.Problem([1])]
)
def test_problems_and_results_round_trip(tmp_path, problem):
    result = dea.solve(problem, seed=1, max_evaluations=900, config=dea.Config.paper())
    dea.write(problem, tmp_path / "problem.json")
    dea.write(result, tmp_path / "result.json")
    assert dea.read(tmp_path / "problem.json") == dea.read(tmp_path / "result.json") == problem
    assert dea.read_result(tmp_path / "result.json") == result
    (tmp_path / "printed.json").write_text(json.dumps(result.to_dict()), "utf-8")
    assert dea.read_result(tmp_path / "printed.json", problem).to_dict() == result.to_dict()


def test_the_first_formats_still_open(cli):
    problem = dea.read(FIXTURES / "problem-1.json")
    assert problem.names[:3] == ("survey", "excavate", "order steel")
    assert (problem.machines, problem.budget, problem.after[1]) == (3, {"cost": 150}, (0,))
    assert (problem.labels[1], problem.durations[1].tolist()) == (("by hand", "digger"), [9, 3])
    result = dea.read_result(FIXTURES / "result-1.json")
    assert (result.problem, result.evaluations, result.history.evaluations[-1]) == (problem, 60, 60)
    for name in ("result-1.json", "schedule-1.csv"):
        output = cli("check", FIXTURES / "problem-1.json", FIXTURES / name)[1]
        assert output == f"valid: makespan {result.makespan:g}\n"


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [
        ('"version": 1', '"version": 5', "newer"),
        ('"budget"', '"budgets"', "key 'budgets'"),
        ('"machines": 3', '"machines": 3, "machines": 4', "twice"),
        ('"durations": [2.0]', '"durations": 2', "must be a list"),
        ('"durations": [2.0]', '"durations": [NaN]', "nan"),
        ('"after": ["survey"]', '"after": [1]', "in quotes"),
        ('"name": "survey"', '"name": null', "task 1"),
    ],
)
def test_a_bad_json_problem_is_refused(tmp_path, good, bad, message):
    (tmp_path / "p.json").write_text(
        (FIXTURES / "problem-1.json").read_text("utf-8").replace(good, bad), "utf-8"
    )
    with pytest.raises(ValueError, match=f"p.json: .*{message}"):
        dea.read(tmp_path / "p.json")


@pytest.mark.parametrize("name", ["plan.csv", "plan.JSON"])
def test_check_reads_back_what_solve_wrote(cli, tmp_path, name):
    dea.write(ODD, tmp_path / "odd.json")
    assert (
        cli("solve", tmp_path / "odd.json", "--evaluations", 500, "--output", tmp_path / name)[0]
        == 0
    )
    assert cli("check", tmp_path / "odd.json", tmp_path / name)[0] == 0
    assert cli("check", tmp_path / "odd.json", tmp_path / name, "--machines", 1)[0] == 1


def test_no_cell_is_a_formula(tmp_path):
    dea.write(dea.solve(ODD, max_evaluations=99), tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert "'=SUM(A1)" in cells
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


@pytest.mark.parametrize("flag", ["--output", "--plot", "--checkpoint"])
def test_a_bad_path_fails_before_the_search(cli, tmp_path, flag):
    status, _, errors = cli(*SOLVE, *ENDLESS, flag, tmp_path / "absent" / "plan.csv")
    assert status == 2
    assert "cannot be written" in errors
    copy = tmp_path / "jobs.csv"
    copy.write_bytes(EXAMPLE.read_bytes())
    assert "overwrite" in cli("solve", copy, *EXAMPLE_FLAGS, *ENDLESS, flag, copy)[2]


def test_a_missing_extra_says_how_to_install_it(cli, tmp_path, monkeypatch):
    for module in ("matplotlib", "plotly", "openpyxl", "distributed"):
        monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / "a.xlsx").write_bytes(b"PK\3\4")
    for extra, arguments in {
        "plot": (*SOLVE, *ENDLESS, "--plot", tmp_path / "a.png"),
        "html": (*SOLVE, *ENDLESS, "--plot", tmp_path / "a.html"),
        "xlsx": ("solve", tmp_path / "a.xlsx"),
        "dask": ("tune", *SOLVE[1:], "--scheduler", "unused", "--output", tmp_path / "p.json"),
    }.items():
        status, _, errors = cli(*arguments)
        assert status == 2
        assert f'pip install ".[{extra}]"' in errors


def test_help_and_version(cli):
    assert cli("--version")[1] == f"dea {dea.__version__} ({dea.vector_path()} path)\n"
    for command in ("solve", "check", "generate", "study", "tune"):
        assert f"examples:\n  dea {command} " in cli(command, "--help")[1]


def command(*arguments, **streams):
    return subprocess.run([sys.executable, "-m", "dea", *map(str, arguments)], **streams)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes and terminals")
def test_a_closed_pipe_ends_quietly_and_loses_no_file(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    arguments = "solve", PROJECT, *PROJECT_FLAGS, "--output", tmp_path / "plan.json"
    done = command(*arguments, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")
    assert dea.read_result(tmp_path / "plan.json").schedule is not None


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(cli, monkeypatch, terminal):
    monkeypatch.setattr("dea._base.progress.QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    errors = cli(*SOLVE, "--evaluations", 20_000)[2]
    assert (" left  makespan " in errors and errors.endswith(" \r")) if terminal else not errors


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_plots_keep_names_as_text(cli, tmp_path, suffix, mark):
    pytest.importorskip("matplotlib")
    dea.write(ODD, tmp_path / "odd.json")
    path = tmp_path / f"plan.{suffix}"
    status, _, errors = cli("solve", tmp_path / "odd.json", "--evaluations", 500, "--plot", path)
    assert (status, errors) == (0, "")
    assert mark in path.read_bytes()[:300]


def test_plots_draw_the_true_figures_on_given_axes():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    from dea import plot

    problem = dea.Problem([4, 2, 3], [2, 1, 3], capacity=3, names=["a", "$b$", "c"])
    config = dea.Config.paper(population={0: 5, 100: 9}, declone_every=5)
    result = dea.solve(problem, seed=1, max_evaluations=300, config=config)
    chart, use, course = figure.subplots(3)
    assert plot.gantt(result, chart) is chart
    spans = [tuple(bar.get_extents().intervalx) for bar in chart.collections[0].get_paths()]
    assert spans == list(zip(result.schedule.start, result.schedule.finish, strict=True))
    assert not any(label.get_parse_math() for label in chart.get_yticklabels())
    x, y = plot.usage(result, ax=use).collections[0].get_paths()[0].vertices.T
    assert abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == 4 * 2 + 2 * 1 + 3 * 3
    labels = plot.convergence(result, course).get_legend_handles_labels()[1]
    assert {"clones replaced", "size changes", "lower bound"} <= {*labels}


def test_a_bound_of_zero_gives_no_percent(cli, tmp_path):
    dea.write(dea.Problem([[5, 0]] * 40), tmp_path / "p.json")
    output = cli("solve", tmp_path / "p.json", "--preset", "paper", "--evaluations", 1)[1]
    assert "gap          5\n" in output


def test_the_read_line_has_nodes_shifts_and_maximum_lags(cli, tmp_path):
    nodes = {"big": {"count": 2, "gpus": 8}} | {f"n{n}": {"gpus": 1} for n in range(9)}
    rules = {"nodes": nodes, "shifts": {"gpus": "Mon-Fri"}, "after": {"2": "1+0..5"}}
    problem = dea.Problem([1, 1], {"gpus": [1, 1]}, unit="h", start="2027-03-01", **rules)
    dea.write(problem, tmp_path / "p.json")
    output = cli("solve", tmp_path / "p.json", "--evaluations", 10, "--seed", 1)[1]
    assert "; maximum lags: 1; nodes: big (2), n0, n1, n2, n3, n4, n5, n6 and 2 more; " in output
    assert "; shifts for gpus\n" in output
