import gc
import pickle
import signal
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import random_problem, random_project

import dea
from dea._search.search import team_of

PROBLEM = dea.generate(15, 3, 10, seed=1)
GROWING = dea.Config.paper(population={0: 10, 180: 25}, declone_every=10)
CASES = {
    "paper": (dea.generate(3, 2, 2, seed=1), {"config": GROWING}),
    "default": (PROBLEM, {"max_evaluations": 60_000}),
    "islands": (dea.generate(40, 4, 10, seed=1), {"max_evaluations": 200_000, "workers": 2}),
    "project": (random_project(2, 36), {"max_evaluations": 20_000}),
    "min-conflicts": (random_project(2, 60), {"max_evaluations": 400_000}),
}
TEN_MORE_STEPS = """
import pickle, sys, dea._search.team
dea._search.team.STINT_SECONDS = float("inf")
search = pickle.load(sys.stdin.buffer)
for _ in range(10):
    search.step()
pickle.dump(search, sys.stdout.buffer)
"""


def stepped(search, steps):
    for _ in range(steps):
        search.step()
    return search


def members(search):
    return [column.tolist() for column in vars(search.population).values()]


@pytest.mark.parametrize("case", CASES)
def test_ten_steps_a_pickle_and_ten_more_equal_twenty(case, monkeypatch):
    monkeypatch.setattr("dea._search.team.STINT_SECONDS", np.inf)
    problem, options = CASES[case]
    half, whole = (stepped(dea.Search(problem, seed=1, **options), steps) for steps in (10, 20))
    command = [sys.executable, "-c", TEN_MORE_STEPS]
    child = subprocess.run(command, input=pickle.dumps(half), capture_output=True, check=True)
    resumed = pickle.loads(child.stdout)
    assert resumed.result() == whole.result()
    assert members(resumed) == members(whole)
    assert whole.result().evaluations > half.result().evaluations
    if case == "paper":
        assert (half.result().size, whole.result().size) == (10, 25)
        assert whole.result().history.clones[-1] > half.result().history.clones[-1] > 0


@pytest.mark.parametrize("case", ["default", "islands", "project", "min-conflicts"])
def test_any_way_of_advancing_equals_solve(case):
    problem, options = CASES[case]
    by_steps, by_budgets = (dea.Search(problem, seed=1, **options) for _ in range(2))
    while not by_steps.done:
        by_steps.step()
    while not by_budgets.done:
        by_budgets = pickle.loads(pickle.dumps(by_budgets))
        by_budgets.run(evaluations=3000)
    watched = dea.solve(problem, seed=1, callback=lambda result: None, **options)
    expected = dea.solve(problem, seed=1, **options)
    assert by_steps.result() == by_budgets.result() == watched == expected


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("objective", ["makespan", "flow"])
def test_waiting_within_generations_changes_nothing(workers, objective, monkeypatch):
    monkeypatch.setattr("dea._search.team.STINT_SECONDS", 1e-4)
    problem, config = CASES["min-conflicts"][0], dea.Config(islands=3)
    options = {"seed": 1, "max_evaluations": 30_000, "objective": objective, "config": config}
    search, waits = dea.Search(problem, workers=workers, **options), 0
    while not search.done:
        search.step()
        waits += team_of(search).is_in_a_generation
        if waits % 20 == 19:
            search, waits = pickle.loads(pickle.dumps(search)), waits + 1
    assert waits > 20
    watched = dea.solve(problem, workers=workers, callback=lambda best: None, **options)
    assert search.result() == watched == dea.solve(problem, **options)


def test_a_search_that_waits_leaves_no_thread_behind(monkeypatch):
    monkeypatch.setattr("dea._search.team.STINT_SECONDS", 1e-4)
    before, problem = {*threading.enumerate()}, CASES["min-conflicts"][0]
    dea.solve(problem, time_limit=60, callback=lambda best: best.evaluations > 5000)
    search = dea.Search(problem, time_limit=60, workers=2)
    while not team_of(search).is_in_a_generation:
        search.step()
    threads = {*threading.enumerate()} - before
    assert threads
    del search
    for thread in threads:
        thread.join(30)
    assert not any(thread.is_alive() for thread in threads)


def test_the_history_shows_the_gains_within_an_anneal():
    rng = np.random.default_rng(1)
    problem = dea.Problem(rng.integers(1, 99, 300), rng.integers(1, 9, 300), capacity=20)
    search = dea.Search(problem, seed=1, max_evaluations=400_000, objective="flow")
    search.run()
    result, [island] = search.result(), team_of(search).islands
    assert len({*result.history.best}) > 10 + island.engine.generations
    assert result.history.best[-1] == result.objective


def test_a_step_is_one_generation():
    search = dea.Search(PROBLEM, seed=1, config=dea.Config.paper(population=20, declone_every=0))
    assert (search.result().status, len(search.population)) == ("unknown", 0)
    assert [stepped(search, 1).result().evaluations for _ in range(3)] == [40, 60, 80]


def test_a_budget_goes_past_the_default_effort_but_not_past_a_limit():
    unlimited, limited = (
        dea.Search(dea.generate(5, 2, 9, seed=1), seed=1, max_evaluations=m) for m in (None, 500)
    )
    unlimited.run()
    effort = unlimited.result().evaluations
    unlimited.run(evaluations=1000)
    limited.run(seconds=30)
    assert unlimited.result().evaluations >= effort + 1000
    assert limited.result().evaluations == 500


def test_the_population_is_read_only_and_true():
    problem = random_problem(3, 12, 3)
    config = dea.Config.paper(population=9, islands=2)
    search = stepped(dea.Search(problem, seed=1, config=config), 3)
    population = search.population
    assert np.bincount(population.island).tolist() == [9, 9]
    assert population.fitness[0] == search.result().makespan
    decoded = dea.Decoder(problem)(population.order, population.mode)
    assert decoded.makespan.tolist() == sorted(population.fitness)
    assert not any(column.flags.writeable for column in vars(population).values())


def test_problems_configs_and_results_pickle():
    problem = random_project(1, 9)
    for value in (problem, GROWING, dea.solve(problem, max_evaluations=100)):
        assert pickle.loads(pickle.dumps(value)) == value
    assert problem != random_project(1, 9, unit=2)


@pytest.mark.parametrize("config", [dea.Config(), dea.Config.paper()])
@pytest.mark.parametrize("problem", [random_problem(4, 30, 4), random_project(2, 60)])
def test_a_warm_start_enters_the_population_and_is_never_lost(problem, config):
    good = dea.solve(problem, seed=1, max_evaluations=20_000)
    poor = dea.solve(problem, seed=1, max_evaluations=3000, config=dea.Config.paper()).schedule
    late = dea.Schedule(poor.start + 3, poor.mode)
    search = dea.Search(problem, config=config, initial=[late, good], max_evaluations=1)
    assert search.population.fitness[0] <= good.makespan
    assert search.result().makespan <= good.makespan
    assert search.result().evaluations == 1
    assert dea.Search(problem, config=config, initial=late).result().makespan <= poor.finish.max()


def test_a_bad_warm_start_is_refused():
    with pytest.raises(dea.InvalidSchedule, match=r"initial schedule 0: task .* 'machines'"):
        dea.solve(PROBLEM, initial=dea.Schedule([0] * 15, [0] * 15))
    with pytest.raises(TypeError, match=r"dea\.Schedule\(start, mode\)"):
        dea.solve(PROBLEM, initial=([0] * 15, [0] * 15))


@pytest.mark.parametrize("limit", [{"max_evaluations": 10**12}, {"time_limit": 1e4}])
@pytest.mark.parametrize("workers", [1, 2])
def test_a_callback_sees_progress_and_stops_the_run(workers, limit):
    seen = []

    def watch(result):
        seen.append(result)
        return len(seen) == 6

    result = dea.solve(PROBLEM, seed=1, workers=workers, callback=watch, **limit)
    assert result == seen[-1]
    assert seen[0].evaluations < seen[-1].evaluations
    assert seen[0].seconds < seen[-1].seconds
    assert all(best.size and dea.check(PROBLEM, best.schedule) == best.makespan for best in seen)
    with pytest.raises(ZeroDivisionError):
        dea.solve(PROBLEM, workers=workers, callback=lambda result: 1 / 0, **limit)


def test_an_own_policy_decides():
    class Doubling:
        def __init__(self):
            self.seen = []

        def plan(self, statistics):
            self.seen.append(statistics)
            return dea.Plan(size=min(max(2 * statistics.size, 5), 40), declone_every=1)

    config = dea.Config.paper(policy=Doubling())
    result = dea.solve(PROBLEM, seed=1, max_evaluations=9000, config=config)
    assert [seen.size for seen in config.policy.seen[:6]] == [0, 5, 10, 20, 40, 40]
    assert [seen.generations for seen in config.policy.seen[:4]] == [0, 1, 2, 3]
    assert result.history.clones[-1] > 0


def test_a_bad_policy_is_refused():
    class Careless:
        def plan(self, statistics):
            return 20, 20

    with pytest.raises(TypeError, match=r"dea\.Plan"):
        dea.solve(PROBLEM, config=dea.Config(policy=Careless()))
    with pytest.raises(ValueError, match="size"):
        dea.Plan(2)
    with pytest.raises(ValueError, match="leave them out"):
        dea.Config(policy=Careless(), population=9)


@pytest.mark.parametrize("workers", [1, 3])
def test_ctrl_c_keeps_the_best_so_far(workers):
    threads = threading.active_count()
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(dea.Interrupted) as stop:
        dea.solve(PROBLEM, time_limit=1e4, workers=workers)
    timer.join()
    assert dea.check(PROBLEM, stop.value.result.schedule) == stop.value.result.makespan
    assert threading.active_count() <= threads


@pytest.mark.parametrize("started", [1, 2, 3])
def test_ctrl_c_while_threads_start_leaves_none_running(monkeypatch, started):
    start, threads = threading.Thread.start, []

    def interrupted_start(thread):
        start(thread)
        threads.append(thread)
        if len(threads) == started:
            raise KeyboardInterrupt

    search = dea.Search(PROBLEM, seed=1, time_limit=1e4, workers=3)
    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", interrupted_start)
        with pytest.raises(KeyboardInterrupt):
            search.run()
    for thread in threads:
        thread.join(20)
        assert not thread.is_alive()
    search.run(evaluations=1000)
    assert dea.check(PROBLEM, search.result().schedule) == search.result().makespan


def test_solves_in_threads_do_not_disturb_each_other(capfd):
    jobs = [(problem, seed) for problem in (PROBLEM, random_project(2, 60)) for seed in range(4)]

    def solve(job):
        return dea.solve(job[0], seed=job[1], max_evaluations=8000)

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(solve, jobs))
    assert together == list(map(solve, jobs))
    assert capfd.readouterr() == ("", "")


def test_a_generator_is_a_seed():
    rng = np.random.default_rng(1)
    first, second = (dea.solve(PROBLEM, seed=rng, max_evaluations=99) for _ in range(2))
    assert first.seed != second.seed
    assert first == dea.solve(PROBLEM, seed=np.random.default_rng(1), max_evaluations=99)
    assert first == dea.solve(PROBLEM, seed=first.seed, max_evaluations=99)


def test_import_needs_only_numpy():
    script = "import sys, numpy; old = {*sys.modules}; from dea import *; "
    script += "print(*{*sys.modules} - old)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, encoding="utf-8"
    ).stdout
    foreign = {name.partition(".")[0] for name in loaded.split()} - sys.stdlib_module_names
    foreign -= {"numpy", "_missing_stdlib_info"}  # which is Python's own
    assert {name for name in foreign if "cython" not in name} == {"dea"}


def test_small_solves_leak_no_memory():
    def held_after(solves):
        for seed in range(solves):
            dea.solve(dea.generate(10, 3, 10, seed=seed), seed=seed, max_evaluations=100)
        gc.collect()
        # Python's cache of attribute names would pass for a leak.
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        # A leak shows in every round, and one of Python's tables that grows in only one.
        assert min(np.diff([held_after(150) for _ in range(4)])) < 7_500
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("script", "unloaded"),
    [
        ("import dea", {"_formats", "_study", "plot", "_model", "_parts", "_cli"}),
        ("import dea; dea.solve(dea.generate(5, 2, 3))", {"_formats", "_study", "plot", "_cli"}),
        (
            "from dea._cli import main; main(['solve', 'none.csv'])",
            {"_study.runner", "_reproduction", "plot"},
        ),
    ],
)
def test_what_is_not_used_is_not_loaded(script, unloaded):
    script += "; import sys; print('', *sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], encoding="utf-8").split()
    assert "dea._core" in loaded
    assert {f"dea.{name}" for name in unloaded}.isdisjoint(loaded)


def test_a_result_pickles_under_public_names_that_nobody_asked_for():
    script = "import dea; r = dea.solve(dea.generate(5, 2, 3)); "
    script += "print(*{type(o).__module__ for o in (r, r.problem, r.schedule, r.history)})"
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"dea"]
    assert {getattr(dea, name).__module__ for name in dea.__all__} == {"dea", "dea._core"}
    assert {*dea.__all__} <= {*dir(dea)}
