import pytest

import dea


@pytest.mark.parametrize(
    "setting",
    [
        {"population": 2},
        {"population": 20.5},
        {"population": {100: 20}},
        {"population": {0: 20, -1: 30}},
        {"declone_every": -1},
        {"scale": 0},
        {"scale": float("inf")},
        {"position_crossover": 1.1},
        {"mode_crossover": float("nan")},
        {"clone_test": "fuzzy"},
    ],
    ids=str,
)
def test_a_senseless_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        dea.Config.paper(**setting)


@pytest.mark.parametrize(
    ("budget", "population", "size", "period"),
    [
        (1000, None, 100, 100),
        (37_800, None, 100, 100),
        (37_800, 200, 200, 17_400),
        (450_000, None, 200, 200),
        (720_000, None, 1000, 51_000),
        (720_000, 200, 200, 2400),
        (720_000, 25, 25, 550),
    ],
)
def test_the_papers_tables(budget, population, size, period):
    # With one schedule only, the first decloning replaces all members but one.
    problem = dea.Problem([1], [1], capacity=1)
    config = dea.Config.paper(population=population)
    history = dea.solve(problem, max_evaluations=budget, config=config).history
    cycles = budget / (period + size - 1)
    assert set(history.size) == {size}
    assert history.clones[-1] / (size - 1) == pytest.approx(cycles, abs=1)


@pytest.mark.parametrize("scale", [1e-9, 100])
@pytest.mark.parametrize("rate", [0, 1e-9, 1])
@pytest.mark.parametrize("tasks", [5, 600])
def test_extreme_settings_give_valid_schedules(kernels, scale, rate, tasks):
    problem = dea.generate(tasks, 2, 9, seed=1)
    config = dea.Config.paper(
        population=3, scale=scale, position_crossover=rate, mode_crossover=rate
    )
    result = dea.solve(problem, seed=1, max_evaluations=300, config=config)
    assert dea.check(problem, result.schedule) == result.makespan


def test_the_preset_alone_gives_the_papers_algorithm():
    config = dea.Config(preset="paper")
    assert config == dea.Config.paper()
    assert (config.share_fitting, config.mode_crossover, config.islands) == (False, 0.1, 1)
