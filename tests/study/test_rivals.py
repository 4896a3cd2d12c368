"""Time limits, other solvers, folders that grow, and code that has changed."""

import functools
import json
import math
import re
import shutil
import types

import pytest
from studies import CONFIGS, GRID, PROBLEMS, Counting, on_disk, timeless
from support import FIXTURES

import dea
import dea.plot
import dea.reference
from dea._study.code_digest import digest_of

QUIET = {"seeds": [1], "progress": False}
SOURCE = '''
import dea

SIZE = {size}
calls = 0

def period():
    return {period}

class Policy:
    def plan(self, statistics):
        """{remark}"""
        global calls
        calls += 1  # {remark}
        return dea.Plan(SIZE, period(), lasts={lasts})

def solver(problem, **limits):
    return dea.solve(problem, config=dea.Config(policy=Policy()), **limits)
'''


def one_by_one(problem, *, seed=None, max_evaluations=None, time_limit=None):
    lengths = [modes[0] for modes in problem.durations]
    return dea.Schedule([sum(lengths[:task]) for task in range(len(lengths))], [0] * len(lengths))


def test_one_call_compares_solvers_over_time(tmp_path):
    rivals = {"dea": dea.Config(), "reference": dea.reference.solve, "_$1$": one_by_one}
    rows = dea.study(PROBLEMS, rivals, time_limits=[0.01, 0.03], out=tmp_path, **QUIET)
    assert [(row["config"], row["time_limit"]) for row in rows[:6]] == [
        (name, limit) for name in rivals for limit in (0.01, 0.03)
    ]
    assert {row["max_evaluations"] for row in rows} == {None}
    assert rows[4]["makespan"] == sum(modes[0] for modes in PROBLEMS["=a"].durations)
    again = dea.study(PROBLEMS, rivals, time_limits=[0.01, 0.03], out=tmp_path, **QUIET)
    assert (again, [row.trace for row in again]) == (rows, [row.trace for row in rows])
    assert rows[0].trace[-1] == [rows[0]["seconds"], rows[0]["makespan"]]

    figures = pytest.importorskip("matplotlib.figure")
    from dea import plot

    for given in rows, [*map(dict, rows)]:
        ax = plot.convergence(given, figures.Figure().subplots())
        ax.figure.savefig(tmp_path / "quality.png")
        ends = [line.get_ydata()[-1] for line in ax.lines]
        assert len(ax.get_legend().get_texts()) == 3
        assert 0 <= min(ends[:2]) <= max(ends[:2]) < ends[2]


def test_a_rivals_schedule_is_checked_and_valued(tmp_path):
    problems = {"a": PROBLEMS["=a"]}
    rivals = {
        "cheat": lambda problem, **_: dea.Schedule([0] * 8, [0] * 8),
        "none": lambda problem, **_: None,
        "told": dea.solve,
        "untold": dea.reference.solve,
    }
    rows = dea.study(problems, rivals, max_evaluations=300, objective="flow", out=tmp_path, **QUIET)
    assert [row["status"] for row in rows[:2]] == ["error", "unknown"]
    assert rows[2]["lower_bound"] <= rows[2]["objective"] < rows[3]["objective"]
    assert rows[3]["lower_bound"] is None


@pytest.mark.parametrize("limits", [{}, {"max_evaluations": 9, "time_limits": 1}])
def test_a_study_takes_one_kind_of_limit(tmp_path, limits):
    with pytest.raises(ValueError, match="either"):
        dea.study(PROBLEMS, CONFIGS, out=tmp_path, **QUIET, **limits)


def test_more_of_anything_extends_a_folder(tmp_path):
    few = {"seeds": [1], "max_evaluations": 300, "progress": False}
    dea.study({"=a": PROBLEMS["=a"]}, {"paper": CONFIGS["paper"]}, out=tmp_path / "a", **few)
    with Counting() as pool:
        rows = dea.study(PROBLEMS, CONFIGS, out=tmp_path / "a", executor=pool, **GRID)
        assert len(dea.study(PROBLEMS, CONFIGS, out=tmp_path / "a", executor=pool, **few)) == 4
    assert (pool.submitted, len(on_disk(tmp_path / "a"))) == (23, 24)
    assert timeless(rows) == timeless(dea.study(PROBLEMS, CONFIGS, out=tmp_path / "b", **GRID))
    assert json.loads((tmp_path / "a" / "study.json").read_bytes())["seeds"] == [0, 1, 2]


@pytest.mark.parametrize("as_solver", [False, True])
@pytest.mark.parametrize("edit", [{"size": 9}, {"period": 7}, {"lasts": 3}, {"remark": "new"}])
def test_edited_code_is_noticed(tmp_path, as_solver, edit):
    def study(**changes):
        module = {"__name__": "mine"}
        exec(SOURCE.format(**{"size": 8, "period": 5, "lasts": 1, "remark": ""} | changes), module)
        config = (
            functools.partial(module["solver"])
            if as_solver
            else dea.Config(policy=module["Policy"]())
        )
        arguments = PROBLEMS, {"mine": config}
        rows = dea.study(*arguments, max_evaluations=3000, out=tmp_path, **QUIET)
        assert rows == dea.study(*arguments, max_evaluations=3000, out=tmp_path, **QUIET)
        return rows

    rows = study()
    if "remark" in edit:
        assert study(**edit) == rows
    else:
        with pytest.raises(ValueError, match="the code of 'mine' has changed"):
            study(**edit)


CALLABLE = "class A:\n {}\n def __call__(self, p): return self.size\nmine = A({})"


@pytest.mark.parametrize(
    ("source", "old", "new"),
    [
        ("def mine(p): return dea.Config(@=20)", "population", "declone_every"),
        ("C = dea.Config(population=@)\ndef mine(p): return C", "20", "50"),
        ("exec('def f(): return @', vars(part))\ndef mine(p): return part.f()", "20", "50"),
        (CALLABLE.format("def __init__(self, size): self.size = size", "@"), "20", "50"),
        (CALLABLE.format("_SIZE = @", ""), "20", "50"),
        (CALLABLE.format("@functools.cached_property\n def size(self): return @", ""), "2", "5"),
    ],
)
def test_the_digest_sees_each_kind_of_edit(source, old, new):
    def digest(value):
        module = {"__name__": "mine", "dea": dea, "functools": functools}
        module["part"] = types.ModuleType("mine.part")
        exec(re.sub("@(?!f)", value, source), module)
        return digest_of(module["mine"])

    assert digest(old) == digest(old) != digest(new)


def test_rows_that_pandas_has_read_are_plotted(tmp_path):
    dea.study(PROBLEMS, CONFIGS, out=tmp_path, **GRID)
    rows = pytest.importorskip("pandas").read_csv(tmp_path / "runs.csv").to_dict("records")
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    dea.plot.convergence(rows, ax=ax)
    assert [math.isfinite(line.get_ydata()[-1]) for line in ax.lines] == [True] * len(CONFIGS)


def test_a_folder_of_version_3_goes_on(tmp_path):
    folder = shutil.copytree(FIXTURES / "study-3", tmp_path / "study")
    arguments = {"small": dea.read(FIXTURES / "small.mm")}, {"default": dea.Config()}
    with Counting() as pool:
        rows = dea.study(*arguments, time_limits=0.01, out=folder, executor=pool, **QUIET)
    assert (pool.submitted, rows[0]["time_limit"]) == (0, 0.01)
    assert rows[0].trace[-1][1] == rows[0]["makespan"]
