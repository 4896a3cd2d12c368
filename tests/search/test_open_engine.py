"""A user's own operators and schedules in a search, why it stops, and a slow objective."""

import json
import math
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracle import problem_or_none
from random_cases import FAMILIES, random_case
from support import FIXTURES, random_project

import dea
import dea.reference
from dea._base import cores
from dea._formats.stored.checkpoint import load_checkpoint, save_checkpoint

PLAIN = dea.generate(12, 3, 6, seed=1)
SETUPS = dea.Problem([3, 4, 5, 6, 2, 7], machines=2, setup=1)
PROBLEMS = {"plain": PLAIN, "project": random_project(2, 12, tightness=0), "set-ups": SETUPS}
PAPER = dea.Config.paper(population=20, declone_every=0)


def random_trials(problem, count, seed=1):
    rng, usable = np.random.default_rng(seed), dea.Decoder(problem).usable_modes
    order = rng.random((count, len(usable))).argsort(axis=1)
    return order, np.column_stack([rng.choice(modes, count) for modes in usable])


def started(problem=PLAIN, config=PAPER, **options):
    search = dea.Search(problem, seed=1, config=config, **options)
    search.step()
    return search


def members(search):
    population = search.population
    return [*map(tuple, np.hstack((population.order, population.mode)).tolist())]


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("count", [0, 1, 20, 333])
@pytest.mark.usefixtures("kernels")
def test_trials_are_decoded_counted_and_selected(name, count):
    search, trials = started(PROBLEMS[name]), random_trials(PROBLEMS[name], count)
    before, used = search.population.fitness, search.result().evaluations
    search.step(trials=trials)
    pool = np.append(before, dea.Decoder(PROBLEMS[name])(*trials).makespan)
    assert search.population.fitness.tolist() == sorted(pool)[:20]
    assert search.result().evaluations == used + count


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("config", [dea.Config(), PAPER], ids=["default", "paper"])
def test_own_steps_mix_with_the_engines_and_with_pickles(name, config):
    def run(pickled):
        search = dea.Search(PROBLEMS[name], seed=1, config=config, max_evaluations=30_000)
        for turn in range(6):
            leaving = np.arange(len(search.population)) % 3 == 1
            search.step(trials=random_trials(PROBLEMS[name], 9, turn), replace=leaving)
            search.run(evaluations=50)
            search = pickle.loads(pickle.dumps(search)) if pickled else search
        search.run()
        return search.result()

    result = run(False)
    assert result == run(True)
    assert dea.check(PROBLEMS[name], result.schedule) == result.makespan
    assert sum(effort["evaluations"] for effort in result.effort) == result.evaluations <= 30_000


@pytest.mark.parametrize("trials", [None, random_trials(PLAIN, 5)], ids=["engine's", "own"])
def test_marked_members_give_way_to_random_ones(trials):
    search = started()
    old, used = members(search), search.result().evaluations
    search.step(trials=trials, replace=np.arange(20) < 7)
    assert len(search.population) == 20
    assert {*old[:7]}.isdisjoint(members(search)) or trials is None
    assert search.result().evaluations == used + 7 + (20 if trials is None else 5)
    assert search.result().history.clones[-1] == 7


def test_a_mask_takes_the_place_of_the_clone_test():
    best = started().population
    copies = best.order[0], np.tile(best.mode[0], (20, 1))
    kinds = []
    for replace in None, [False] * 20:
        search = started(config=dea.Config.paper(population=20, declone_every=1))
        search.step(trials=copies, replace=replace)
        kinds.append(len({*members(search)}))
    assert kinds == [20, 1]


def test_the_population_is_ranked_with_ties_in_place():
    search = started(dea.Problem([[1, 2]] * 6, machines=2), dea.Config.paper(population=300))
    lists, _, fitness = search._team.islands[0].engine.population.members()
    assert (search.population.order == lists[fitness.argsort(kind="stable")] // 2).all()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda order, mode: (order[:, 1:], mode),
        lambda order, mode: (order.clip(1), mode),
        lambda order, mode: (order, mode + 6),
        lambda order, mode: (order, mode - 0.5),
        lambda order, mode: (order[:2], mode),
    ],
)
def test_bad_trials_get_the_decoders_errors_and_change_nothing(spoil):
    search, trials = started(), spoil(*random_trials(PLAIN, 5))
    with pytest.raises(ValueError, match=r"order|mode") as expected:
        dea.Decoder(PLAIN)(*trials)
    with pytest.raises(ValueError, match=r"order|mode") as found:
        search.step(trials=trials, replace=[True] * 20)
    assert str(found.value) == str(expected.value)
    search.run(evaluations=500)
    (untouched := started()).run(evaluations=500)
    assert search.result() == untouched.result()


def test_other_bad_arguments():
    for replace in [True] * 19, np.arange(20):
        with pytest.raises(ValueError, match="truth value"):
            started().step(replace=replace)
    with pytest.raises(TypeError, match="pair"):
        started().step(trials=np.zeros((3, 12), int))
    with pytest.raises(ValueError, match="one island"):
        dea.Search(PLAIN, workers=2).step(trials=random_trials(PLAIN, 1))


def test_trials_keep_to_the_budget():
    search = started(max_evaluations=100)
    for _ in range(2):
        search.step(trials=random_trials(PLAIN, 500), replace=[True] * len(search.population))
    assert (search.result().evaluations, search.result().stopped_by) == (100, "evaluations")


@pytest.fixture(scope="module")
def good():
    problem = dea.generate(40, 4, 10, seed=1)
    return dea.solve(problem, seed=1, max_evaluations=100_000)


@pytest.mark.parametrize("way", ["at once", "pickle", "checkpoint", "spent"])
def test_an_offer_counts_at_once_and_joins_each_island(good, way, tmp_path):
    config = dea.Config.paper(population=10, islands=2)
    search = started(good.problem, config, max_evaluations=40 if way == "spent" else 4000)
    assert search.result().makespan > good.makespan
    search.offer(good.schedule)
    if way == "pickle":
        search = pickle.loads(pickle.dumps(search))
    elif way != "at once":
        search.step()
        save_checkpoint(tmp_path / "c", search)
        search = load_checkpoint(tmp_path / "c", good.problem, max_evaluations=4000)
    assert search.result().schedule == good.schedule
    assert search.result().history.best[-1] == good.makespan
    search.step()
    population = search.population
    assert {*population.island[population.fitness <= good.makespan]} == {0, 1}


def test_offers_from_a_callback_and_a_thread(good):
    for offer in (lambda call: call(), lambda call: threading.Thread(target=call).start()):
        config = dea.Config.paper(population=3000, islands=2)
        search, calls = dea.Search(good.problem, seed=1, workers=2, config=config), []

        def watch(best, search=search, calls=calls, offer=offer):
            if not calls:
                calls.append(offer(lambda: search.offer(good)))
            return (search.population.fitness <= good.makespan).sum() >= 2

        search.run(callback=watch)
        assert search.result().stopped_by == "callback"
        population = search.population
        decoded = dea.Decoder(good.problem)(population.order, population.mode)
        assert (decoded.makespan == population.fitness).all()


def test_a_bad_offer_is_refused_and_one_under_a_function_is_counted(good):
    search = dea.Search(good.problem, objective=lambda start, finish, mode: finish.max(axis=1))
    with pytest.raises(dea.InvalidSchedule, match="offered"):
        search.offer(dea.Schedule(0 * good.schedule.start, good.schedule.mode))
    search.offer(good.schedule)
    assert (search.result().objective, search.result().evaluations) == (good.makespan, 1)


def interrupt(_):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("problem", "options", "ending"),
    [
        (dea.Problem([1, 2]), {}, "proof"),
        (dea.Problem([3], deadline=1), {}, "proof"),
        (dea.Problem([]), {}, "proof"),
        (dea.Problem([1, 2]), {"config": PAPER, "max_evaluations": 50}, "evaluations"),
        (PLAIN, {"max_evaluations": 500, "time_limit": 100, "workers": 2}, "evaluations"),
        (PLAIN, {"time_limit": 0.02, "workers": 2}, "time"),
        (PLAIN, {}, "work"),
        (PLAIN, {"callback": lambda best: best.stopped_by is None}, "callback"),
        (PLAIN, {"callback": interrupt}, "interrupt"),
    ],
)
def test_a_result_says_what_stopped_it(problem, options, ending, tmp_path):
    try:
        result = dea.solve(problem, seed=1, **options)
    except dea.Interrupted as interruption:
        result = interruption.result
    dea.write(result, tmp_path / "r.json")
    stored = dea.read_result(tmp_path / "r.json")
    assert result.stopped_by == stored.stopped_by == ending
    assert stored.to_dict() == result.to_dict()
    assert np.array_equal(stored.history.seconds, result.history.seconds)


def test_proofs_say_what_stopped_them():
    pytest.importorskip("ortools")
    assert dea.solve(SETUPS, prove=True, workers=-1).stopped_by == "proof"
    assert dea.solve(PLAIN, prove=True, callback=lambda _: True).stopped_by == "callback"


def test_a_search_that_goes_on_has_not_stopped_and_old_results_do_not_say():
    assert started().result().stopped_by is None
    release = FIXTURES / "release-3"
    for old in (
        pickle.loads((release / "result.pickle").read_bytes()),
        dea.read_result(FIXTURES / "result-1.json"),
    ):
        assert (old.stopped_by, old.to_dict()["config"]) == (None, None)
        assert np.isnan(old.history.seconds).sum() == len(old.history) > 0


@pytest.mark.parametrize("solve", [dea.solve, dea.reference.solve])
def test_a_history_has_its_times_and_a_result_its_origin(solve):
    result = solve(PLAIN, seed=1, max_evaluations=2000, config=PAPER)
    seconds = result.history.seconds
    assert len(seconds) == len(result.history)
    assert (np.diff([0, *seconds, result.seconds]) >= 0).all()
    stored = json.loads(json.dumps(result.to_dict()))
    assert (dea.Config(**stored["config"]), stored["dea_version"]) == (PAPER, dea.__version__)


def test_a_seed_sequence_is_a_seed():
    seeds = [*np.random.SeedSequence(1).spawn(2), np.random.SeedSequence(1).spawn(1)[0]]
    first, second, again = (dea.solve(PLAIN, seed=seed, max_evaluations=9).seed for seed in seeds)
    assert first == again != second


@pytest.mark.parametrize(
    ("own", "files", "count"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, 3),
        ("0::/outside", {"cpu.max": "50000 100000"}, 1),
        ("4:cpu,cpuacct:/x", {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"}, 4),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_all_cores_are_those_of_the_quota(own, files, count, tmp_path, monkeypatch):
    for name, text in (files | {"own": own}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n", "utf-8")
    monkeypatch.setattr(cores, "GROUPS", tmp_path)
    monkeypatch.setattr(cores, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert dea.solve(PLAIN, workers=-1, max_evaluations=64).islands == count


@pytest.mark.parametrize("config", [dea.Config(), dea.Config.paper()], ids=["default", "paper"])
def test_a_slow_objective_gets_no_more_than_the_time_holds(config):
    counts = []

    def slow(start, finish, mode):
        counts.append(len(start))
        threading.Event().wait(0.005 * len(start))
        return finish.max(axis=1)

    result = dea.solve(PLAIN, config=config, objective=slow, time_limit=0.1)
    assert result.evaluations == sum(counts) <= 21
    assert result.objective == result.makespan < math.inf


def test_how_calls_are_cut_changes_no_result():
    options = {"seed": 1, "max_evaluations": 3000, "objective": lambda s, f, m: f.sum(axis=1)}
    config = dea.Config.paper(population=100, declone_every=100)
    timed = dea.solve(PLAIN, config=config, time_limit=1e4, **options)
    assert timed == dea.solve(PLAIN, config=config, **options)


@pytest.mark.parametrize("family", FAMILIES)
def test_trials_offers_and_executors_work_with_every_feature(family):
    for seed in range(12):
        case = random_case(seed, family, most_tasks=7)
        if (problem := problem_or_none(case)) is None:
            continue
        options = {"seed": 1, "max_evaluations": 6000, "objective": case.objective}
        with ThreadPoolExecutor(1) as pool:
            best = dea.solve(problem, workers=2, executor=pool, **options)
        assert best == dea.solve(problem, workers=2, **options)
        if best.schedule is None:
            continue
        search = dea.Search(problem, config=(PAPER, dea.Config())[seed % 2], **options)
        for turn in range(3):
            leaving = np.arange(len(search.population)) % 2 == 0
            search.step(trials=random_trials(problem, 7, turn), replace=leaving)
        search.offer(best)
        search = pickle.loads(pickle.dumps(search))
        search.step()
        found, offered = (
            dea.check(problem, r.schedule, case.objective) for r in (search.result(), best)
        )
        assert found <= offered * (1 + 1e-9) + 1e-9, seed


class Halving:
    def plan(self, statistics):
        assert statistics.mean < math.inf or not statistics.size
        return dea.Plan(40 if statistics.evaluations < 70 else 20, declone_every=0, lasts=1)


def test_only_marked_members_leave_a_population_that_shrinks():
    search = started(config=dea.Config.paper(policy=Halving()))
    before = members(search)
    search.step(trials=random_trials(PLAIN, 0), replace=np.arange(40) >= 20)
    assert sorted(members(search)) == sorted(before[:20])


@pytest.mark.parametrize("marked", [1, 20])
def test_an_offer_takes_a_marked_members_place(marked):
    search, good = started(), dea.solve(PLAIN, seed=1)
    before = members(search)
    search.offer(good)
    search.step(trials=random_trials(PLAIN, 0), replace=np.arange(20) < marked)
    assert {*before[marked:]} <= {*members(search)}
    assert search.population.fitness[0] <= good.makespan * (1 + 1e-9)


def test_trials_stay_where_no_newcomer_can_be_paid_for():
    search = started(max_evaluations=55)
    search.step(replace=np.ones(20, bool))
    assert len(search.population) == 15
    assert np.isfinite(search.result().history.mean[-1])
