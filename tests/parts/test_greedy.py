"""Constructed starts for thousands of tasks."""

import pickle

import numpy as np
import pytest
from support import random_project

import dea

CORES = np.array([1, 2, 4, 8])


def moldable(tasks, **more):
    rng = np.random.default_rng(1)
    work, serial = rng.integers(20, 400, (tasks, 1)), rng.uniform(0.02, 0.3, (tasks, 1))
    durations = np.ceil(work * (serial + (1 - serial) / CORES))
    demands = {
        "cores": np.tile(CORES, (tasks, 1)),
        "memory": rng.integers(1, 30, (tasks, 1)) + CORES,
    }
    return dea.Problem(durations, demands, capacity={"cores": 64, "memory": 400}, **more)


def test_a_few_passes_come_near_the_bound(kernels):
    assert dea.solve(moldable(3000, machines=24), seed=1, max_evaluations=5).gap < 0.03


def test_wide_tasks_are_not_left_to_the_end():
    rng = np.random.default_rng(1)
    needs = np.where(
        np.arange(2000) % 50, rng.integers(1, 5, (2, 2000)), rng.integers(35, 55, (2, 2000))
    )
    demands = dict(zip("ab", needs, strict=True))
    problem = dea.Problem(rng.integers(1, 99, 2000), demands, capacity={"a": 100, "b": 100})
    assert dea.solve(problem, seed=1, max_evaluations=8).gap < 0.04


@pytest.mark.parametrize("objective", ["makespan", "flow", "tardiness", "late"])
def test_passes_beat_the_papers_first_population_under_dates(objective):
    release = np.random.default_rng(2).integers(0, 2000, 600)
    calendar = {"cores": [(0, 64), (100, 32), (150, 16)]}
    dates = {"release": release, "due": release + 300, "deadline": {"7": 9000}}
    problem = moldable(600, calendar=calendar, calendar_every=160, **dates)
    ours = dea.solve(problem, seed=1, max_evaluations=5, objective=objective)
    assert dea.check(problem, ours.schedule, objective) == (ours.objective or ours.makespan)
    problem = moldable(600, calendar=calendar, calendar_every=160, **dates | {"deadline": None})
    config = dea.Config.paper()
    paper = dea.solve(problem, seed=1, max_evaluations=100, objective=objective, config=config)
    assert (ours.objective or ours.makespan) < 0.8 * (paper.objective or paper.makespan)


@pytest.mark.parametrize("seed", range(6))
def test_odd_large_projects_get_valid_schedules_and_resume(seed):
    problem = random_project(
        seed, 300, resources=seed % 3, budgets=seed % 2, unit=[1, 1 / 3][seed % 2]
    )
    options = {"seed": 1, "max_evaluations": 120}
    search = dea.Search(problem, **options)
    search.run(evaluations=4)
    search = pickle.loads(pickle.dumps(search))
    search.run()
    assert search.result() == dea.solve(problem, **options)
    assert search.result().schedule is not None
