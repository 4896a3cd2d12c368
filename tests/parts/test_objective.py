import pickle
from itertools import permutations, product

import numpy as np
import pytest
from support import random_problem, random_project

import dea

PROBLEM = dea.generate(8, 2, 5, seed=1)


def total_finish(start, finish, mode):
    return finish.sum(axis=1)


@pytest.mark.parametrize("config", [dea.Config(), dea.Config.paper(population=40)])
@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 7])
def test_the_search_matches_enumeration(seed, config):
    problem = random_project(seed, 5, tightness=0.1) if seed % 2 else random_problem(seed, 5, 2)
    weight = np.random.default_rng(seed).random(5)

    def objective(start, finish, mode):
        return (weight * finish - 0.3 * mode).sum(axis=1)

    decoder, orders = dea.Decoder(problem), list(permutations(range(5)))
    batches = [decoder(orders, modes) for modes in product(*decoder.usable_modes)]
    least = min(objective(b.start, b.finish, b.mode).min() for b in batches if not b.excess.any())
    result = dea.solve(problem, seed=1, max_evaluations=20_000, objective=objective, config=config)
    schedule = result.schedule
    assert result.objective == least == objective(None, schedule.finish[None], schedule.mode)[0]
    assert result.makespan == dea.check(problem, schedule)
    assert (result.status, result.lower_bound, result.gap) == ("feasible", None, None)


def test_slow_modes_stay_and_every_call_counts():
    problem, scored = dea.Problem([[1, 9]] * 4, [[1, 2]] * 4, capacity=3), []

    def slowness(start, finish, mode):
        scored.append(len(start))
        return (start - finish).sum(axis=1)

    given = dea.Schedule(range(4), [0] * 4)
    result = dea.solve(problem, seed=1, max_evaluations=999, objective=slowness, initial=given)
    assert result.schedule.mode.tolist() == [1] * 4
    assert sum(scored) == result.evaluations == result.history.evaluations[-1] == 999


def test_a_warm_start_that_waits_on_purpose_is_kept():
    def off_time(start, finish, mode):
        return np.abs(start - 50).sum(axis=1)

    given = dea.Schedule([50, 50], [0, 0])
    for budget in (1, 100):
        result = dea.solve(
            dea.Problem([1, 2]), objective=off_time, initial=given, max_evaluations=budget
        )
        assert (result.objective, result.makespan) == (0, 52)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda values: np.append(values[1:], np.nan), "nan"),
        (lambda values: values - np.inf, "inf"),
        (lambda values: values[:, None], "shape"),
        (lambda values: 1.0, "shape"),
        (lambda values: values.astype(str), "real numbers"),
        (lambda values: values * 1j, "real numbers"),
    ],
)
def test_a_bad_value_is_an_error_and_never_wins(spoil, message, workers):
    calls = []

    def objective(start, finish, mode):
        calls.append(None)
        values = finish.sum(axis=1)
        return spoil(values) if len(calls) > 5 else values

    search = dea.Search(PROBLEM, seed=1, objective=objective, workers=workers)
    with pytest.raises(ValueError, match=message):
        search.run()
    result = search.result()
    assert result.schedule is None or result.objective == result.schedule.finish.sum()


def test_a_search_with_an_objective_pickles():
    search = dea.Search(PROBLEM, seed=1, objective=total_finish, max_evaluations=9000)
    search.step()
    search = pickle.loads(pickle.dumps(search))
    search.run()
    assert search.result() == dea.solve(
        PROBLEM, seed=1, objective=total_finish, max_evaluations=9000
    )
