import os
import shutil
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from types import SimpleNamespace

import pytest
from studies import (
    CONFIGS,
    GRID,
    LONG_TUNE,
    PROBLEMS,
    Counting,
    command,
    on_disk,
    timeless,
    wait_for_rows,
)
from support import FIXTURES

import dea


def test_rows_are_those_of_solve_wherever_they_ran(tmp_path):
    rows = dea.study(PROBLEMS, CONFIGS, out=tmp_path / "a", **GRID)
    assert len(rows) == len(on_disk(tmp_path / "a")) == 24
    for row in rows:
        options = {name: row[name] for name in ("seed", "max_evaluations")}
        result = dea.solve(PROBLEMS[row["instance"]], config=CONFIGS[row["config"]], **options)
        assert (row["makespan"], row["evaluations"]) == (result.makespan, result.evaluations)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        elsewhere = dea.study(PROBLEMS, CONFIGS, out=tmp_path / "b", executor=pool, **GRID)
    assert timeless(elsewhere) == timeless(rows)
    assert {row["instance"] for row in on_disk(tmp_path / "a")} == {"'=a", "b, é"}


def test_rows_do_not_depend_on_the_clock_when_an_island_meets_the_bound(tmp_path, monkeypatch):
    problems = {"easy": dea.Problem([14, 15, 22, 28, 2, 5, 24, 28, 8, 10, 26, 13], machines=4)}
    configs = {"islands": dea.Config(islands=2, constructed_starts=False)}
    grid = {"seeds": range(20), "max_evaluations": 20_000, "progress": False}
    rows = dea.study(problems, configs, out=tmp_path / "fast", **grid)
    clock = SimpleNamespace(perf_counter=lambda: 1e4 * time.perf_counter())
    monkeypatch.setattr("dea._search.team.time", clock)
    assert timeless(dea.study(problems, configs, out=tmp_path / "slow", **grid)) == timeless(rows)


def test_a_cut_row_is_redone_and_no_other(tmp_path):
    rows = dea.study(PROBLEMS, CONFIGS, out=tmp_path, **GRID)
    lines = (tmp_path / "runs.csv").read_bytes().splitlines(keepends=True)
    (tmp_path / "runs.csv").write_bytes(b"".join(lines[:11])[:-3])
    with Counting() as pool:
        resumed = dea.study(PROBLEMS, CONFIGS, out=tmp_path, executor=pool, **GRID)
    assert (pool.submitted, len(on_disk(tmp_path))) == (15, 24)
    assert timeless(resumed) == timeless(rows)


@pytest.mark.parametrize(
    "change",
    [
        {"objective": "flow"},
        {"problems": PROBLEMS | {"=a": dea.generate(8, 2, 5, seed=3)}},
        {"configs": CONFIGS | {"default": dea.Config(scale=1)}},
    ],
)
def test_a_folder_of_another_study_is_refused(tmp_path, change):
    arguments = {"problems": PROBLEMS, "configs": CONFIGS, "out": tmp_path} | GRID
    dea.study(**arguments)
    before = on_disk(tmp_path)
    with pytest.raises(ValueError, match="different study"):
        dea.study(**arguments | change)
    assert on_disk(tmp_path) == before


def test_a_failed_run_is_reported_and_tried_again(tmp_path, caplog, monkeypatch):
    class Fragile:
        def plan(self, statistics):
            return dea.Plan(int(os.environ["SIZE"]))

    configs = CONFIGS | {"fragile": dea.Config(policy=Fragile())}
    monkeypatch.setenv("SIZE", "many")
    rows = dea.study(PROBLEMS, configs, out=tmp_path, **GRID)
    assert {row["config"] for row in rows if row["status"] == "error"} == {"fragile"}
    assert "'many'" in caplog.text
    assert "'many'" in rows[-1]["error"]
    monkeypatch.setenv("SIZE", "9")
    with Counting() as pool:
        dea.study(PROBLEMS, configs, out=tmp_path, executor=pool, **GRID)
    assert pool.submitted == 12
    assert [row["error"] for row in on_disk(tmp_path)] == [""] * 36


def test_a_killed_study_goes_on(cli, tmp_path):
    arguments = (*LONG_TUNE, "--study", tmp_path, "--output", tmp_path / "policy.json")
    with command("dea", *arguments) as child:
        wait_for_rows(tmp_path, 5, child)
        child.kill()
    finished = on_disk(tmp_path)[:-1]
    assert cli(*arguments)[0] == 0
    rows = on_disk(tmp_path)
    assert rows[: len(finished)] == finished
    assert len({(row["config"], row["seed"]) for row in rows}) == len(rows) == 3 * 20 + 12 * 2


def test_the_first_study_format_still_opens(tmp_path):
    folder = shutil.copytree(FIXTURES / "study-1", tmp_path / "study")
    problems = {"small": dea.read(FIXTURES / "small.mm")}
    with Counting() as pool:
        rows = dea.study(
            problems, CONFIGS, seeds=[1], max_evaluations=99, out=folder, executor=pool
        )
    assert (pool.submitted, [row["makespan"] for row in rows]) == (0, [9, 9])
