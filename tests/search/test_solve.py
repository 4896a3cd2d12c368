import numpy as np
import pytest
from support import brute_force, random_problem

import dea
import dea.reference

PROBLEM = dea.generate(12, 3, 10, seed=1)
paper = dea.Config.paper
solvers = pytest.mark.parametrize("solve", [dea.solve, dea.reference.solve], ids=["core", "python"])
presets = pytest.mark.parametrize("preset", [dea.Config, paper], ids=["default", "paper"])


@presets
@pytest.mark.parametrize("problem", [PROBLEM, dea.Problem([1] * 9, [1] * 9, capacity=2)])
def test_one_seed_gives_one_result(preset, problem):
    config = preset(population=20, declone_every=20)
    runs = [dea.solve(problem, seed=s, max_evaluations=5000, config=config) for s in (7, 7, 8)]
    assert runs[0] == runs[1]
    assert runs[0].schedule != runs[2].schedule or runs[0].status == "optimal"


@presets
@pytest.mark.parametrize(("tasks", "machines"), [(10, 2), (21, 3), (70, 5), (400, 60)])
def test_both_paths_give_one_result(preset, tasks, machines, monkeypatch):
    problem = dea.generate(tasks, machines, 64, seed=2)
    first = dea.solve(problem, seed=1, max_evaluations=4000, config=preset())
    monkeypatch.setenv("DEA_VECTOR_PATH", "portable")
    assert dea.vector_path() == "portable"
    assert dea.solve(problem, seed=1, max_evaluations=4000, config=preset()) == first


def test_an_unknown_path_is_refused(monkeypatch):
    monkeypatch.setenv("DEA_VECTOR_PATH", "sse9")
    with pytest.raises(ValueError, match="DEA_VECTOR_PATH is 'sse9'"):
        dea.solve(PROBLEM)


@solvers
def test_a_drawn_seed_is_reported(solve):
    first, second = (solve(PROBLEM, max_evaluations=500) for _ in range(2))
    assert first.seed != second.seed
    assert solve(PROBLEM, max_evaluations=500, seed=first.seed) == first


@solvers
@pytest.mark.parametrize("budget", [1, 2, 19, 20, 21, 37, 40, 1003])
def test_the_budget_is_used_exactly(solve, budget):
    config = paper(population={0: 20, 990: 90}, declone_every=1)
    result = solve(PROBLEM, seed=1, max_evaluations=budget, config=config)
    assert result.evaluations == result.history.evaluations[-1] == budget
    assert dea.check(PROBLEM, result.schedule) == result.makespan


@presets
def test_the_time_limit_includes_set_up(preset):
    # Set-up alone outlasts this limit, so no more than the first batch is evaluated.
    problem = dea.generate(3000, 8, 16, seed=1)
    result = dea.solve(problem, time_limit=1e-6, config=preset(population=1000))
    assert 1 <= result.evaluations <= 32
    assert result.status == "feasible"


@solvers
@pytest.mark.parametrize("clone_test", ["paper", "exact"])
def test_the_best_survives_decloning_and_resizing(solve, clone_test):
    config = paper(population={0: 30, 900: 4, 2000: 60}, declone_every=1, clone_test=clone_test)
    result = solve(PROBLEM, seed=1, max_evaluations=5000, config=config)
    history = result.history
    assert (np.diff(history.best) <= 0).all()
    assert (history.best <= history.mean * (1 + 1e-12)).all()
    assert history.best[-1] == result.makespan
    assert history.clones[-1] > 0
    assert list(dict.fromkeys(history.size)) == [30, 4, 60]
    assert 900 <= history.evaluations[history.size == 4][0] < 1000


@solvers
@pytest.mark.parametrize("durations", [[[3]], [[3, 5]]])
def test_a_population_of_clones_keeps_its_size_and_ends(solve, durations):
    problem = dea.Problem(durations, durations, capacity=9)
    config = paper(population=20, declone_every=20)
    result = solve(problem, seed=1, max_evaluations=2000, config=config)
    assert (result.makespan, result.evaluations, result.status) == (3, 2000, "optimal")
    assert set(result.history.size) == {20}
    assert result.history.clones[-1] > 800


def test_decloning_follows_its_period():
    problem = dea.Problem([1], [1], capacity=1)
    config = paper(population=10, declone_every=30)
    history = dea.solve(problem, seed=1, max_evaluations=110, config=config).history
    assert history.evaluations.tolist() == [10, 20, 39, 49, 59, 78, 88, 98, 110]
    assert history.clones.tolist() == [0, 0, 9, 9, 9, 18, 18, 18, 20]


def test_decloning_helps_a_small_population():
    def total(period):
        config = paper(population=20, declone_every=period)
        problems = (dea.generate(10, 2, 20, seed=seed) for seed in range(10))
        return sum(
            dea.solve(p, seed=1, max_evaluations=20_000, config=config).makespan for p in problems
        )

    assert total(20) < 0.97 * total(0)


def test_the_history_is_bounded_and_spans_the_run():
    history = dea.solve(PROBLEM, seed=1, max_evaluations=60_000, config=paper(population=3)).history
    assert 500 < len(history) <= 1025
    assert (history.evaluations[0], history.evaluations[-1]) == (3, 60_000)
    assert 0 < np.diff(history.evaluations).min() <= np.diff(history.evaluations).max() < 300


@presets
@pytest.mark.parametrize("seed", range(30))
def test_brute_force_agrees(preset, seed):
    problem = random_problem(seed, 1 + seed % 4, [1, 2, 3, 9, None][seed % 5], most_modes=3)
    result = dea.solve(problem, seed=seed, max_evaluations=8000, config=preset())
    assert result.lower_bound <= result.makespan == brute_force(problem)


@presets
@pytest.mark.parametrize(
    ("amounts", "capacity", "makespan"),
    [
        ([0.1, 0.2, 0.7], 1, 1),
        ([0.1, 0.2], 0.3, 1),
        ([1 / 6, 5 / 6], 1, 1),
        ([1 / 7] * 7, 1, 1),
        ([0.1 * 3, 0.7], 1, 1),
        ([0, 0, 0], 0, 1),
        ([1e-300, 2e-300], 3e-300, 1),
        ([0.1, 0.2, 0.7000000000001], 1, 2),
        ([1 / 3, 2 / 3 + 1e-14], 1, 2),
        ([5e14, 5e14 + 1], 1e15, 2),
        ([1e-300, 2e-300], 2.9e-300, 2),
    ],
)
def test_amounts_fit_exactly(preset, amounts, capacity, makespan):
    problem = dea.Problem([1] * len(amounts), amounts, capacity=capacity)
    assert dea.solve(problem, seed=1, max_evaluations=500, config=preset()).makespan == makespan


@presets
def test_a_mode_above_the_capacity_is_dropped(preset):
    problem = dea.Problem([[1, 9, 5], [0, 2]], [[11, 1, 10], [99, 1]], capacity=10)
    result = dea.solve(problem, seed=1, max_evaluations=500, config=preset())
    assert (result.makespan, result.schedule.mode.tolist()) == (5, [2, 0])


def test_the_order_of_modes_changes_nothing():
    flipped = dea.Problem(
        np.fliplr(PROBLEM.durations),
        np.fliplr(PROBLEM.demands["resource"]),
        machines=3,
        capacity=10,
    )
    one, other = (dea.solve(p, seed=1, max_evaluations=3000) for p in (PROBLEM, flipped))
    assert one.history == other.history
    assert (one.schedule.mode == 9 - other.schedule.mode).all()


@solvers
@pytest.mark.parametrize(
    "option",
    [
        {"seed": -1},
        {"seed": 1.5},
        {"seed": "1"},
        {"max_evaluations": 0},
        {"max_evaluations": True},
        {"max_evaluations": 10**30},
        {"time_limit": 0},
        {"time_limit": float("nan")},
        {"config": "paper"},
    ],
    ids=str,
)
def test_a_senseless_option_is_named(solve, option):
    with pytest.raises((ValueError, TypeError), match=next(iter(option))):
        solve(PROBLEM, **option)


def test_a_huge_population_is_refused():
    with pytest.raises(ValueError, match="population of 1,000,000 × 500 tasks"):
        dea.solve(dea.generate(500, 2, 2, seed=1), config=paper(population=10**6))
