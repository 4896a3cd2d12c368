import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from types import SimpleNamespace

import numpy as np
import pytest
from support import EXAMPLE, EXAMPLE_FLAGS, FIXTURES

import dea
from dea._study.intervals import gain

PROBLEMS = {"=a": dea.generate(8, 2, 5, seed=1), "b, é": dea.generate(9, 3, 5, seed=2)}
CONFIGS = {"default": dea.Config(), "paper": dea.Config.paper(population=20, declone_every=20)}
GRID = {"seeds": range(3), "max_evaluations": [300, 900], "progress": False}
TUNE = ("tune", EXAMPLE, *EXAMPLE_FLAGS, "--preset", "paper")
LONG_TUNE = (*TUNE, "--evaluations", 150_000, "--repeats", 3)


def timeless(rows):
    return sorted(str(row | {"seconds": 0}) for row in rows)


def on_disk(folder):
    with (folder / "runs.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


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
    monkeypatch.setattr(
        "dea._search.team.time", SimpleNamespace(monotonic=lambda: 1e4 * time.monotonic())
    )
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
        {"seeds": range(4)},
        {"max_evaluations": 300},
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


def command(*arguments, **options):
    return subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **options)


def wait_for_rows(folder, count, process):
    table = folder / "runs.csv"
    while not table.exists() or table.read_bytes().count(b"\n") <= count:
        assert process.poll() is None
        time.sleep(0.005)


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


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_dask_cluster_gives_the_same_rows_though_a_worker_dies(cli, tmp_path):
    pytest.importorskip("distributed")
    contact, quiet = tmp_path / "scheduler.json", {"stderr": subprocess.DEVNULL}
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    scheduler = "distributed.cli.dask_scheduler", *local, "--port", 0, "--scheduler-file", contact
    processes = [command(*scheduler, **quiet)]
    try:
        while not (contact.exists() and contact.read_text().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.05)
        address = json.loads(contact.read_text())["address"]
        worker = "distributed.cli.dask_worker", address, *local, "--nthreads", 1, "--no-nanny"
        folder, output = tmp_path / "dask", ("--output", tmp_path / "policy.json")
        study = command("dea", *LONG_TUNE, *output, "--study", folder, "--scheduler", address)
        # The first worker is alone until it is killed, so it surely dies with runs in hand.
        processes += [study, doomed := command(*worker, **quiet)]
        wait_for_rows(folder, 5, study)
        doomed.send_signal(signal.SIGKILL)
        processes += [command(*worker, **quiet) for _ in range(2)]
        assert study.wait(300) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert cli(*LONG_TUNE, *output, "--study", tmp_path / "local")[0] == 0
    assert timeless(on_disk(folder)) == timeless(on_disk(tmp_path / "local"))


def test_intervals_cover_the_truth():
    rng = np.random.default_rng(1)
    means = rng.uniform(50, 150, 9)
    estimates = [
        gain(rng.normal(0.98 * means, means / 50, (2, 9)), rng.normal(means, means / 50, (2, 9)))
        for _ in range(1000)
    ]
    assert 0.93 < np.mean([own.low < 2 < own.high for own in estimates]) < 0.99


def test_tune_finds_a_gain_on_other_seeds_and_solve_loads_it(cli, tmp_path):
    path, budget = tmp_path / "policy.json", ("--evaluations", 1500)
    status, output, _ = cli(
        *TUNE, *budget, "--sizes", 20, 40, "--output", path, "--study", tmp_path
    )
    assert status == 0
    assert "better" in output
    rows = on_disk(tmp_path)
    tuned_on, tested_on = (
        {row["seed"] for row in rows if row["config"].startswith(name)}
        for name in ("size", "tuned")
    )
    assert len(tuned_on | tested_on) == len(tuned_on) + len(tested_on) == 25
    [entry] = json.loads(path.read_text())["budgets"]
    fixed = "--population", entry["population"], "--declone-every", entry["declone_every"]
    solve = "solve", EXAMPLE, *EXAMPLE_FLAGS, *budget, "--seed", 1, "--json"
    by_policy, by_flags = cli(*solve, "--policy", path), cli(*solve, "--preset", "paper", *fixed)
    assert json.loads(by_policy[1])["schedule"] == json.loads(by_flags[1])["schedule"]


def test_tune_says_when_there_is_no_gain(cli, tmp_path):
    flags = "--evaluations", 500, "--repeats", 1, "--output", tmp_path / "policy.json"
    assert "it shows no gain" in cli("tune", FIXTURES / "small.mm", *flags)[1]


@pytest.mark.parametrize(("budget", "size", "period"), [(9000, 8, 8), (80_000, 16, 1000)])
def test_the_first_policy_format_still_opens(budget, size, period):
    loaded, fixed = (
        dea.solve(PROBLEMS["=a"], seed=1, max_evaluations=budget, config=config)
        for config in (
            dea.Config.load(FIXTURES / "policy-1.json"),
            dea.Config(population=size, declone_every=period),
        )
    )
    assert loaded == fixed


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [('"version": 1', '"version": 2', "newer"), (": 16", ": 1", "size"), ("{", "", "JSON")],
)
def test_a_bad_policy_file_is_refused(tmp_path, good, bad, message):
    (tmp_path / "p.json").write_text((FIXTURES / "policy-1.json").read_text().replace(good, bad))
    with pytest.raises(ValueError, match=f"p.json: .*{message}"):
        dea.Config.load(tmp_path / "p.json")


def test_the_first_study_format_still_opens(tmp_path):
    folder = shutil.copytree(FIXTURES / "study-1", tmp_path / "study")
    problems = {"small": dea.read(FIXTURES / "small.mm")}
    with Counting() as pool:
        rows = dea.study(
            problems, CONFIGS, seeds=[1], max_evaluations=99, out=folder, executor=pool
        )
    assert (pool.submitted, [row["makespan"] for row in rows]) == (0, [9, 9])
